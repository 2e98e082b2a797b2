"""A job's headline numbers, as plain values for JSON."""

import math
from typing import Any

import numpy as np

from pampi.analysis.profile import Profile
from pampi.analysis.result import Result
from pampi.analysis.verdict import verdict
from pampi.observables.overlaps import MOMENTS
from pampi.records.job import Job

FORMAT_VERSION = 1
FROM_LAST_STEP = (
    "log_z_err", "energy", "energy_err", "specific_heat", "specific_heat_err", "entropy", "entropy_err",
    "abs_magnetisation", "abs_magnetisation_err", "rho_t", "rho_f", "log_z_bias", "energy_bias", "families",
    "family_entropy", "effective_population", "best_share", "best_family_share", "feasible_share",
)  # fmt: skip


def summarise(job: Job) -> dict[str, Any]:
    settings, names = job.settings, job.problem.names
    common = {
        "format_version": FORMAT_VERSION,
        "kind": job.goal,
        "complete": job.complete,
        "problem": job.problem.description,
        "spins": job.size,
        "parameter_names": names,
        "seed": settings.seed,
        "order": settings.order,
        "update": settings.update,
        "ranks": job.launches[-1]["ranks"] if job.launches else None,
        "seconds": sum(job.seconds.values()),
        "seconds_by_part": job.seconds,
    }
    return dict(plain(common | (_pilot_summary(job) if job.goal == "pilot" else _anneal_summary(job))))


def plain(value: Any) -> Any:
    """Python's own types, with null for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _pilot_summary(job: Job) -> dict[str, Any]:
    assert job.pilot
    found = {"population": job.pilot.population, "runs": job.pilot.runs, "beta": job.settings.beta}
    found |= {"region": job.pilot.region, "grid": job.pilot.grid}
    return found | (Profile(job).summary() if job.complete and not job.pilot.region else {})


def _anneal_summary(job: Job) -> dict[str, Any]:
    result, settings = Result(job), job.settings
    last, overlaps = result._final, result.overlaps
    parameters = last.get("parameters", np.zeros(len(job.problem.names)))
    found = {
        "log_z": result.log_z,
        **{name: last.get(name) for name in FROM_LAST_STEP},
        "best_energy": result.best_energy,
        "best_objective": result.best_objective,
        "beta": parameters[0],
        "parameters": parameters,
        "forces": last.get("forces"),
        "constraints": getattr(job.problem, "constraints", ()),
        "population": settings.population,
        "final_population": last.get("population"),
        "steps": last.get("step", 0),
        "sweeps": last.get("sweeps", 0.0),
        "runs": len(result._runs),
        "schedule": settings.schedule,
        "resampling": settings.resampling,
        "thermodynamic_length": job.friction.get("thermodynamic_length"),
        "rho_f_friction": job.friction.get("rho_f_friction"),
        "overlaps": None,
        "equilibrated": None,
        "population_needed": None,
        "verdict": None,
    }
    if len(overlaps.get("step", ())) and overlaps["step"][-1] == last["step"]:
        found["overlaps"] = {
            key: overlaps[key][-1] for name in (*MOMENTS, "binder") for key in (name, f"{name}_err")
        }
    if last:
        rho, families = last["rho_t"], last["families"]
        if settings.resampling == "none":
            rho, families = settings.population / last["effective_population"], None
        judged = verdict(settings.population, len(result._runs), max(rho, last.get("rho_f", 0)), families)
        found |= {
            "equilibrated": judged.equilibrated,
            "population_needed": judged.population_needed,
            "verdict": judged.text,
        }
    return found | {"best_state": result.best_state}
