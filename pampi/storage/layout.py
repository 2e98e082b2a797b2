"""A job as named arrays, and back. docs/file-format.md describes the names."""

import json
from dataclasses import asdict
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.annealing.history import Log, Run, joined
from pampi.arrays import Arrays, JsonObject
from pampi.errors import InputError
from pampi.observables.functions import FunctionOutline
from pampi.observables.protocol import Best
from pampi.problems.geometry import Geometry
from pampi.problems.kinds import KINDS
from pampi.problems.protocol import Problem, ProblemRecord
from pampi.records.growth import Growth, Trial
from pampi.records.job import Friction, Job
from pampi.records.launch import Launch
from pampi.records.settings import PilotSettings, Settings
from pampi.schedules.fixed import FixedSchedule


def as_text(value: Any) -> NDArray[np.bytes_]:
    return np.array(json.dumps(value, allow_nan=False).encode())


def from_text(array: NDArray[np.bytes_]) -> Any:
    return json.loads(array.item())


def job_arrays(job: Job) -> Arrays:
    friction = asdict(job.friction)
    header = {
        "goal": job.goal,
        "complete": job.complete,
        "seconds": job.seconds,
        "launches": [asdict(launch) for launch in job.launches],
        "friction": {
            name: value for name, value in friction.items() if value is not None and np.isfinite(value)
        },
        "settings": asdict(job.settings),
        "pilot": job.pilot and asdict(job.pilot),
        "move_choice": job.move_choice,
        "helpful_move": job.helpful_move,
        "growth": job.growth and asdict(job.growth),
        "observables": [asdict(outline) for outline in job.observables],
    }
    arrays: Arrays = {"job": as_text(header)}
    arrays |= problem_arrays(job.problem)
    arrays |= _run_arrays("pilots", job.pilots)
    arrays |= _run_arrays("runs", job.runs)
    if job.table:
        arrays |= {"schedule/parameters": job.table.parameters, "schedule/attempts": job.table.attempts}
    return arrays


def job_from(arrays: Arrays) -> Job:
    """A setting that an older file lacks has its default."""
    header = from_text(arrays["job"])
    job = Job(
        goal=header["goal"],
        problem=problem_from(arrays),
        settings=Settings(**header["settings"]),
        pilot=header["pilot"] and PilotSettings(**header["pilot"]),
        pilots=_runs_from("pilots", arrays),
        runs=_runs_from("runs", arrays),
        friction=Friction(**header["friction"]),
        move_choice=header.get("move_choice"),
        helpful_move=header.get("helpful_move"),
        growth=_growth_from(header.get("growth")),
        complete=header["complete"],
        seconds=header["seconds"],
        launches=[Launch(**launch) for launch in header["launches"]],
        observables=[FunctionOutline(**outline) for outline in header.get("observables", ())],
    )
    if "schedule/attempts" in arrays:
        job.table = FixedSchedule(arrays["schedule/parameters"], arrays["schedule/attempts"], job.size)
    return job


def _growth_from(stored: JsonObject | None) -> Growth | None:
    if stored is None:
        return None
    trials = [Trial(**trial) for trial in stored["trials"]]
    return Growth(Settings(**stored["asked"]), stored["free"], trials, stored["is_final"])


def problem_arrays(problem: Problem) -> Arrays:
    record = problem.record()
    about: JsonObject = {"kind": problem.kind} | record.about
    if problem.geometry:
        about["geometry"] = asdict(problem.geometry)
    arrays = record.arrays | {"about": as_text(about)}
    return {f"instance/{name}": array for name, array in arrays.items()}


def problem_from(arrays: Arrays) -> Problem:
    own = _under("instance", arrays)
    about = from_text(own.pop("about"))
    kind = about.pop("kind")
    if kind not in KINDS:
        raise InputError(f"its problem is of the kind {kind!r}, which this program has not registered")
    geometry = about.pop("geometry", None)
    problem = KINDS[kind].from_record(ProblemRecord(about, own))
    if geometry:
        problem.geometry = Geometry.of(**geometry)
    return problem


def _run_arrays(prefix: str, runs: list[Run]) -> Arrays:
    """Each log is one long table over all runs, with a column that says which run a row is from."""
    if not runs:
        return {}
    arrays: Arrays = {
        "seed": np.array([run.seed for run in runs], np.uint64),
        "number": np.array([run.number for run in runs]),
        "complete": np.array([run.complete for run in runs], np.uint8),
        **_best_arrays("best", [run.best for run in runs]),
        **_best_arrays("descended", [run.descended for run in runs]),
    }
    for table in sorted({table for run in runs for table, log in run.logs.items() if len(log)}):
        logs = [run.logs[table] for run in runs]
        arrays[f"{table}/run"] = np.repeat(np.arange(len(runs)), [len(log) for log in logs])
        columns = joined([log.columns() for log in logs])
        arrays |= {f"{table}/{name}": column for name, column in columns.items()}
    return {f"{prefix}/{name}": array for name, array in arrays.items()}


def _runs_from(prefix: str, arrays: Arrays) -> list[Run]:
    own = _under(prefix, arrays)
    runs = [
        Run(
            seed=int(own["seed"][index]),
            number=int(own["number"][index]),
            best=_best_from("best", own, index),
            descended=_best_from("descended", own, index) if "descended_row" in own else Best(),
            complete=bool(own["complete"][index]),
        )
        for index in range(len(own.get("seed", ())))
    ]
    for table in {name.partition("/")[0] for name in own if "/" in name}:
        columns = _under(table, own)
        edges = np.searchsorted(columns.pop("run"), np.arange(len(runs) + 1))
        for run, (start, stop) in zip(runs, pairwise(edges), strict=True):
            if stop > start:
                run.logs[table] = Log({name: column[start:stop] for name, column in columns.items()})
    return runs


def _best_arrays(name: str, bests: list[Best]) -> Arrays:
    """A run that has seen no feasible state has an infinite energy, and a row of zeros."""
    width = max((len(best.row) for best in bests if best.row is not None), default=1)
    rows = [np.zeros(width, np.uint64) if best.row is None else best.row for best in bests]
    return {f"{name}_energy": np.array([best.energy for best in bests]), f"{name}_row": np.array(rows)}


def _best_from(name: str, arrays: Arrays, index: int) -> Best:
    energy = float(arrays[f"{name}_energy"][index])
    return Best(energy, arrays[f"{name}_row"][index]) if energy < np.inf else Best()


def _under(prefix: str, arrays: Arrays) -> Arrays:
    return {
        name.removeprefix(prefix + "/"): array
        for name, array in arrays.items()
        if name.startswith(prefix + "/")
    }
