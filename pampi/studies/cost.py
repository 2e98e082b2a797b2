"""What a study will cost, from a short anneal of one of its instances on this machine."""

import time
from typing import Any

from pampi.comm import Group
from pampi.errors import InputError
from pampi.problems.ising import Ising
from pampi.records.settings import DEFAULT_STEPS, Settings
from pampi.running.planning import plan_anneal
from pampi.running.runner import Runner
from pampi.schedules.adaptive import FEWEST_STEPS, culling_for
from pampi.studies.protocol import load
from pampi.studies.spec import Spec

AUTO_PILOT_SWEEPS = 4e6  # over all its replicas, measurements included
PROBE_COST = 1.6  # a sweep that is measured, against one that is not


def estimate(spec: Spec) -> dict[str, Any]:
    """Supposes that every bin is full, and that all instances are the size of the first."""
    problem, count = _first_readable(spec), len(spec.instances)
    studied = min(count, spec.bins * spec.per_bin) if spec.per_bin else count
    shared, hardness, pilot = spec.shared, spec.hardness, spec.pilot
    pilot_steps = max(culling_for(problem.spins, 1) / pilot["culling"], FEWEST_STEPS)
    pilot_sweeps = pilot_steps * (pilot["settle"] + PROBE_COST * pilot["sweeps"] / pilot["probe_every"])
    sweeps = (
        count * (hardness["population"] * hardness["sweeps"] + AUTO_PILOT_SWEEPS)
        + min(spec.bins, count) * pilot["runs"] * pilot["population"] * pilot_sweeps
        + studied * spec.runs * shared["population"] * sum(method.sweeps for method in spec.methods)
    )
    per_step = (
        sum(method.sweeps for method in spec.methods) / len(spec.methods) / (shared["steps"] or DEFAULT_STEPS)
    )
    return {
        "runs": studied * spec.runs * len(spec.methods),
        "attempts": sweeps * problem.spins,
        "core_hours": sweeps * _seconds_per_sweep(problem, shared, min(max(per_step, 0.1), 10)) / 3600,
    }


def _first_readable(spec: Spec) -> Ising:
    errors = []
    for name in spec.instances:
        try:
            return load(spec, name, None, lambda note: None)
        except InputError as error:
            errors.append(error)
    last = f"; and {errors[-1]}" * (len(errors) > 1)
    raise InputError(f"no instance could be read: {errors[0]}{last}")


def _seconds_per_sweep(problem: Ising, shared: dict[str, Any], per_step: float) -> float:
    population, steps = (
        min(shared["population"], max(30_000_000 // (problem.spins + len(problem.couplings) // 3), 256)),
        10,
    )
    trial = {"population": population, "steps": steps, "sweeps": steps * per_step, "schedule": "linear"}
    job = plan_anneal(
        problem, Settings.from_mapping(shared | trial | {"resampling": "systematic", "overlaps": 0})
    )
    started = time.process_time()
    Runner(Group()).start(job, None)
    return (time.process_time() - started) / (population * steps * per_step)
