"""A job as named arrays, and back. docs/file-format.md describes the names."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.annealing.history import Log, Run
from pampi.arrays import Arrays
from pampi.errors import InputError
from pampi.observables.best import Best
from pampi.problems.kinds import KINDS
from pampi.problems.protocol import Problem, ProblemRecord
from pampi.records.job import Job
from pampi.records.settings import PilotSettings, Settings
from pampi.schedules.fixed import FixedSchedule

LOGS = ("steps", "overlaps", "probes")


def as_text(value: Any) -> NDArray[np.bytes_]:
    return np.array(json.dumps(value, allow_nan=False).encode())


def from_text(array: NDArray[np.bytes_]) -> Any:
    return json.loads(array.item())


def job_arrays(job: Job) -> Arrays:
    header = {name: getattr(job, name) for name in ("goal", "complete", "seconds", "launches")}
    header["friction"] = {name: value for name, value in job.friction.items() if np.isfinite(value)}
    header |= {"settings": asdict(job.settings), "pilot": job.pilot and asdict(job.pilot)}
    arrays: Arrays = {"job": as_text(header)}
    arrays |= _problem_arrays(job.problem) | _run_arrays("pilots", job.pilots) | _run_arrays("runs", job.runs)
    if job.table:
        arrays |= {"schedule/parameters": job.table.parameters, "schedule/attempts": job.table.attempts}
    return arrays


def job_from(arrays: Arrays) -> Job:
    header = from_text(arrays["job"])
    header["settings"] = Settings(**header["settings"])
    header["pilot"] = header["pilot"] and PilotSettings(**header["pilot"])
    job = Job(
        problem=_problem_from(arrays),
        pilots=_runs_from("pilots", arrays),
        runs=_runs_from("runs", arrays),
        **header,
    )
    if "schedule/attempts" in arrays:
        job.table = FixedSchedule(arrays["schedule/parameters"], arrays["schedule/attempts"], job.size)
    return job


def _problem_arrays(problem: Problem) -> Arrays:
    record = problem.record()
    arrays = record.arrays | {"about": as_text({"kind": problem.kind} | record.about)}
    return {f"instance/{name}": array for name, array in arrays.items()}


def _problem_from(arrays: Arrays) -> Problem:
    own = _under("instance", arrays)
    about = from_text(own.pop("about"))
    kind = about.pop("kind")
    if kind not in KINDS:
        raise InputError(f"its problem is of the kind {kind!r}, which this program has not registered")
    return KINDS[kind].from_record(ProblemRecord(about, own))


def _run_arrays(prefix: str, runs: list[Run]) -> Arrays:
    """Each log is one long table over all runs, with a column that says which run a row is from."""
    if not runs:
        return {}
    width = max((len(run.best.row) for run in runs if run.best.row is not None), default=1)
    arrays: Arrays = {
        "seed": np.array([run.seed for run in runs], np.uint64),
        "number": np.array([run.number for run in runs]),
        "complete": np.array([run.complete for run in runs], np.uint8),
        "best_energy": np.array([run.best.energy for run in runs]),
        "best_row": np.array(
            [np.zeros(width, np.uint64) if run.best.row is None else run.best.row for run in runs]
        ),
    }
    for kind in LOGS:
        logs: list[Log] = [getattr(run, kind) for run in runs]
        if filled := [log for log in logs if len(log)]:
            arrays[f"{kind}/run"] = np.repeat(np.arange(len(runs)), [len(log) for log in logs])
            arrays |= {f"{kind}/{name}": np.concatenate([log[name] for log in filled]) for name in filled[0]}
    return {f"{prefix}/{name}": array for name, array in arrays.items()}


def _runs_from(prefix: str, arrays: Arrays) -> list[Run]:
    own = _under(prefix, arrays)
    runs = []
    for index, energy in enumerate(own.get("best_energy", ())):
        best = Best(float(energy), own["best_row"][index] if energy < np.inf else None)
        runs.append(
            Run(
                int(own["seed"][index]),
                int(own["number"][index]),
                best=best,
                complete=bool(own["complete"][index]),
            )
        )
    for kind in LOGS:
        if columns := _under(kind, own):
            edges = np.searchsorted(columns.pop("run"), np.arange(len(runs) + 1))
            for run, start, stop in zip(runs, edges, edges[1:], strict=False):
                if stop > start:
                    setattr(run, kind, Log({name: column[start:stop] for name, column in columns.items()}))
    return runs


def _under(prefix: str, arrays: Arrays) -> Arrays:
    return {
        name.removeprefix(prefix + "/"): array
        for name, array in arrays.items()
        if name.startswith(prefix + "/")
    }
