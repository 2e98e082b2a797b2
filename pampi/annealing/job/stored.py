"""A job as named arrays, and back. docs/file-format.md describes the names."""

from dataclasses import asdict
from itertools import pairwise
from pathlib import Path

import numpy as np

from pampi.annealing.history import Log, Run, joined
from pampi.annealing.job.job import Friction, Job
from pampi.annealing.job.settings import Growth, PilotSettings, Settings, Trial
from pampi.annealing.moves import FLIPS
from pampi.annealing.observables.protocol import Best
from pampi.annealing.observables.user_functions import FunctionOutline
from pampi.annealing.schedules.fixed import FixedSchedule
from pampi.base import values
from pampi.base.arrays import Arrays, JsonObject
from pampi.running.runner import Launch
from pampi.running.storage import reading
from pampi.running.storage.container import as_text, from_text, under
from pampi.running.storage.problems import problem_arrays, problem_from

GOALS = ("anneal", "pilot")
BEFORE_THEY_WERE_CHOSEN: JsonObject = {"moves": FLIPS, "resample_below": 1.0, "correlations": False}


def read_job(path: Path) -> Job:
    return reading.read_job(path, dict.fromkeys(GOALS, job_from), "an anneal or a pilot")[0]


def read_states(path: Path, count: int | None) -> Arrays:
    problem = read_job(path).problem
    stored = reading.read_rows(path, None if count is None else values.whole("count", count, 1))
    return {"states": problem.states(stored.pop("rows")), **stored}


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
        "weighs_droplets": job.weighs_droplets,
        "droplet_choice": job.droplet_choice,
        "helpful_move": job.helpful_move,
        "growth": job.growth and asdict(job.growth),
        "observables": [asdict(outline) for outline in job.observables],
    }
    arrays: Arrays = {"job": as_text(header)}
    arrays |= problem_arrays(job.problem)
    arrays |= _run_arrays("pilots", job.pilots)
    arrays |= _run_arrays("runs", job.runs)
    arrays |= {f"moves/{name}": array for name, array in job.move_data.items()}
    if job.table:
        arrays |= {"schedule/parameters": job.table.parameters, "schedule/attempts": job.table.attempts}
    return arrays


def job_from(arrays: Arrays) -> Job:
    """A setting that an older file lacks has the value that it always had then."""
    header = from_text(arrays["job"])
    job = Job(
        goal=header["goal"],
        problem=problem_from(arrays),
        settings=Settings(**BEFORE_THEY_WERE_CHOSEN | header["settings"]),
        pilot=header["pilot"] and PilotSettings(**header["pilot"]),
        pilots=_runs_from("pilots", arrays),
        runs=_runs_from("runs", arrays),
        friction=Friction(**header["friction"]),
        move_choice=header.get("move_choice"),
        move_data=under("moves", arrays),
        weighs_droplets=header.get("weighs_droplets", False),
        droplet_choice=header.get("droplet_choice"),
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
    own = under(prefix, arrays)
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
        columns = under(table, own)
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
