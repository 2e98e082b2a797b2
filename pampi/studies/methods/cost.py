"""What a study of methods will cost."""

from dataclasses import asdict

from pampi.errors import InputError
from pampi.problems.ising import Ising
from pampi.records.settings import DEFAULT_STEPS, PilotSettings, Settings
from pampi.schedules.adaptive import FEWEST_STEPS, culling_for
from pampi.studies.cost import (
    AUTO_PILOT_SWEEPS,
    MOST_TRIAL_SWEEPS,
    TRIAL_STEPS,
    Cost,
    trial_population,
    trial_seconds,
)
from pampi.studies.methods.spec import Spec
from pampi.studies.methods.stages import load

PROBE_COST = 1.6  # a sweep that is measured, against one that is not
TRIAL_WORK = 30_000_000


def estimate(spec: Spec) -> Cost:
    """Supposes that every bin is full, and that all instances are the size of the first."""
    problem, count = _first_readable(spec), len(spec.instances)
    studied = min(count, spec.bins * spec.per_bin) if spec.per_bin else count
    budgets = [method.sweeps for method in spec.methods]

    # Sweeps, added up over replicas.
    of_hardness = count * (spec.hardness.population * spec.hardness.sweeps + AUTO_PILOT_SWEEPS)
    of_pilots = min(spec.bins, count) * _pilot_sweeps(spec.pilot, problem)
    of_runs = studied * spec.runs * spec.shared.population * sum(budgets)
    sweeps = of_hardness + of_pilots + of_runs

    return Cost(
        runs=studied * spec.runs * len(spec.methods),
        attempts=sweeps * problem.spins,
        core_hours=sweeps * _seconds_per_sweep(spec, problem) / 3600,
        bound="up to",
    )


def _pilot_sweeps(pilot: PilotSettings, problem: Ising) -> float:
    assert pilot.sweeps
    steps = max(culling_for(problem.spins, 1) / pilot.culling, FEWEST_STEPS)
    in_a_step = pilot.settle + PROBE_COST * pilot.sweeps / pilot.probe_every
    return pilot.runs * pilot.population * steps * in_a_step


def _first_readable(spec: Spec) -> Ising:
    errors = []
    for name in spec.instances:
        try:
            return load(spec, name, lambda note: None)
        except InputError as error:
            errors.append(error)
    causes = f"{errors[0]}; and {errors[-1]}" if len(errors) > 1 else errors[0]
    raise InputError(f"no instance could be read: {causes}")


def _seconds_per_sweep(spec: Spec, problem: Ising) -> float:
    """For one replica. The trial's steps have about as many sweeps as the study's, for the same overhead."""
    mean_budget = sum(method.sweeps for method in spec.methods) / len(spec.methods)
    in_a_step = mean_budget / (spec.shared.steps or DEFAULT_STEPS)
    sweeps = TRIAL_STEPS * min(max(in_a_step, 0.1), MOST_TRIAL_SWEEPS)
    population = trial_population(problem, spec.shared.population, TRIAL_WORK)
    trial = {"population": population, "sweeps": sweeps, "overlaps": 0}
    return trial_seconds(problem, Settings.from_mapping(asdict(spec.shared) | trial)) / (population * sweeps)
