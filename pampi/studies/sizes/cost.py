"""What the first runs of a study of sizes will cost. How many reruns follow cannot be known."""

import math
from dataclasses import asdict, replace

from pampi.moves import AUTO
from pampi.records.settings import Settings
from pampi.studies.cost import (
    AUTO_PILOT_SWEEPS,
    MOST_TRIAL_SWEEPS,
    TRIAL_STEPS,
    Cost,
    trial_population,
    trial_seconds,
)
from pampi.studies.sizes.spec import Size, Spec

TRIAL_WORK = 5_000_000  # less than other studies take, since each size has two trials


def estimate(spec: Spec) -> Cost:
    attempts = seconds = 0.0
    for size in spec.sizes:
        effort = size.effort
        of_pilot = 0 if effort.schedule == "linear" else AUTO_PILOT_SWEEPS
        sweeps = size.instances * effort.population * effort.sweeps + of_pilot
        per_step, per_sweep = _seconds_for_a_replica(spec, size)
        attempts += sweeps * spec.spins(size.length)
        seconds += sweeps * per_sweep + size.instances * effort.population * effort.steps * per_step
    return Cost(sum(size.instances for size in spec.sizes), attempts, seconds / 3600, bound="at least")


def _seconds_for_a_replica(spec: Spec, size: Size) -> tuple[float, float]:
    """Of a step without its sweeps, and of a sweep. On small lattices the steps cost most."""
    problem, effort = spec.instance(size.length, 1), size.effort
    population = trial_population(problem, effort.population, TRIAL_WORK)
    points = math.ceil(TRIAL_STEPS * len(spec.betas) / effort.steps)
    own = {"population": population, "beta": spec.betas[-1], "overlaps": points}
    settings = Settings.from_mapping(asdict(effort) | own)
    if settings.moves == AUTO:  # which are not chosen yet
        settings.moves = Settings.moves
    # Both trials sweep in every step, because the first sweep of a step has costs of its own.
    few, many = TRIAL_STEPS, TRIAL_STEPS * (1 + MOST_TRIAL_SWEEPS)
    with_many = trial_seconds(problem, replace(settings, sweeps=many))
    with_few = trial_seconds(problem, replace(settings, sweeps=few))
    per_sweep = max(with_many - with_few, 0) / (many - few)
    per_step = max(with_few - few * per_sweep, 0) / TRIAL_STEPS
    return per_step / population, per_sweep / population
