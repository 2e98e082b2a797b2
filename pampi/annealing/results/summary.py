"""A job's headline numbers, as plain values for JSON."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from pampi.annealing.friction.profile import Profile
from pampi.annealing.job.job import Job
from pampi.annealing.observables import OBSERVABLES
from pampi.annealing.observables.protocol import STEPS
from pampi.annealing.results.estimates import Estimates
from pampi.annealing.verdict.verdict import verdict_on
from pampi.base.arrays import JsonObject
from pampi.problems.labels import listed_labels

FORMAT_VERSION = 1


def summarise(job: Job) -> JsonObject:
    settings = job.settings
    common = {
        "format_version": FORMAT_VERSION,
        "kind": job.goal,
        "complete": job.complete,
        "problem": job.problem.description,
        "spins": job.size,
        "lattice": job.problem.geometry.sides if job.problem.geometry else None,
        "parameter_names": job.problem.names,
        "seed": settings.seed,
        "order": settings.order if job.problem.has_sweep_options else None,
        "update": settings.update if job.problem.has_sweep_options else None,
        "moves": settings.moves,
        "move_choice": "; ".join(filter(None, [job.move_choice, job.droplet_choice])) or None,
        "ranks": job.launches[-1].ranks if job.launches else None,
        "seconds": sum(job.seconds.values()),
        "seconds_by_part": job.seconds,
    }
    own = _pilot_summary(job) if job.goal == "pilot" else _anneal_summary(job)
    return dict(plain(common | own))


def plain(value: Any) -> Any:
    """Python's own types, with null for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _pilot_summary(job: Job) -> JsonObject:
    assert job.pilot
    found = {
        "population": job.pilot.population,
        "runs": job.pilot.runs,
        "beta": job.settings.beta,
        "region": job.pilot.region,
        "grid": job.pilot.grid,
    }
    if job.complete and not job.pilot.region:
        found |= Profile(job).summary()
    return found


def _anneal_summary(job: Job) -> JsonObject:
    estimates, problem, settings = Estimates(job), job.problem, job.settings
    last, best = estimates.final, estimates.best
    parameters = last.get("parameters", np.zeros(len(problem.names)))
    return {
        "log_z": estimates.log_z,
        **_headlines(estimates),
        "best_energy": best.energy,
        "best_objective": problem.objective(best.energy),
        "population_best_energy": estimates.population_best.energy,
        "population_best_objective": problem.objective(estimates.population_best.energy),
        "beta": parameters[0],
        "parameters": parameters,
        "constraints": problem.constraints,
        "population": settings.population,
        "final_population": last.get("population"),
        "steps": last.get("step", 0),
        "sweeps": last.get("sweeps", 0.0),
        "runs": len(estimates.runs),
        "runs_died": estimates.deaths,
        "schedule": settings.schedule,
        "resampling": settings.resampling,
        "resample_below": settings.resample_below if settings.is_resampled else None,
        "grow_from": settings.grow_from,
        **asdict(job.friction),
        **_verdict(job, estimates),
        **_growth(job),
        "best_state": None if best.row is None else problem.states(best.row),
        "labels": listed_labels(problem.labels),
    }


def _headlines(estimates: Estimates) -> JsonObject:
    """An observable with a table of its own gets an object of its own."""
    found: JsonObject = {}
    for observable in OBSERVABLES.values():
        if not observable.is_summarised:
            continue
        table = observable.table
        row = estimates.final if table == STEPS else estimates.last_row(table)
        values = observable.headlines(row)
        if table == STEPS:
            found |= values
        else:
            found[table] = (found.get(table) or {}) | values if row else None
    return found


def _verdict(job: Job, estimates: Estimates) -> JsonObject:
    judged = verdict_on(job, estimates)
    found = {
        "equilibrated": judged.equilibrated,
        "trusted_up_to": judged.trusted_up_to,
        "log_z_at_least": judged.log_z_at_least,
        "population_needed": judged.population_needed,
        "verdict": judged.text,
    }
    return found if estimates.runs else dict.fromkeys(found)


def _growth(job: Job) -> JsonObject:
    """The trials of --until-trusted, and the options that take its place to repeat the reported run."""
    growth, settings = job.growth, job.settings
    if not growth:
        return {"trials": None, "repeat": None}
    shown = ("population", "steps", "sweeps", "rho")
    options = [f"--moves {','.join(settings.moves)}", f"-R {settings.population}"]
    options += [f"--{name} {getattr(settings, name):.12g}" for name in growth.free]
    return {
        "trials": [{name: getattr(trial, name) for name in shown} for trial in growth.trials],
        "repeat": " ".join([*options, f"--seed {settings.seed}"]) if job.complete else None,
    }
