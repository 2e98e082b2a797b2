"""The tables that `pampi export` writes of an anneal or a pilot."""

from collections.abc import Iterable, Sequence
from typing import Any, TextIO

import numpy as np

from pampi.annealing.friction.profile import Profile
from pampi.annealing.job.job import Job
from pampi.annealing.job.settings import DEFAULT_STEPS, DEFAULT_SWEEPS
from pampi.annealing.job.stored import read_states
from pampi.annealing.observables.user_functions import TAKEN_ENDINGS
from pampi.annealing.results.result import Result
from pampi.base import values
from pampi.base.arrays import Arrays, Floats, JsonObject
from pampi.base.errors import InputError, within
from pampi.files import write_schedule
from pampi.files.writing import write_csv

Sheet = tuple[Sequence[str], Iterable[Iterable[Any]]]


def write_table(stream: TextIO, job: Job, options: JsonObject) -> None:
    if options["table"] == "schedule":
        write_schedule(stream, _schedule(job, options), job.problem.names)
    else:
        write_csv(stream, *_sheet(job, options["table"], options))


def _profile(job: Job, options: JsonObject) -> Profile:
    with within(options["file"]):
        return Profile(job)


def _schedule(job: Job, options: JsonObject) -> Floats:
    if job.goal == "anneal" and not {"schedule", "steps", "sweeps"} & set(options):
        if not job.table:
            raise InputError(f"{options['file']} stopped before its schedule was known: resume it first")
        return job.table.rows()
    steps, sweeps = options.get("steps", DEFAULT_STEPS), options.get("sweeps", DEFAULT_SWEEPS)
    return _profile(job, options).schedule(options.get("schedule", "auto"), steps=steps, sweeps=sweeps)


def _sheet(job: Job, table: str, options: JsonObject) -> Sheet:
    result, names = Result(job), job.problem.names
    if table == "profile" or (table == "steps" and job.goal == "pilot"):
        return _columns(_profile(job, options).measurements(options.get("window")), names)
    if not job.runs:
        raise InputError(f"{options['file']} holds no steps of an anneal")
    if table == "steps":
        betas = [values.real("--at", beta) for beta in values.items("--at", options.get("at", ()))]
        return _columns(result.reweight(betas) if betas else _marked(result.steps, result), names)
    if table == "runs":
        sheets = [_columns(_marked(run, result), names) for run in result.runs]
        return ["run", *sheets[0][0]], ([k, *row] for k, (_, rows) in enumerate(sheets) for row in rows)
    if table == "best":
        if result.best_state is None:
            raise InputError(f"{options['file']} holds no feasible state")
        return ["label", "value"], zip(
            result.labels or range(len(result.best_state)), result.best_state, strict=True
        )
    if table == "states":
        stored = read_states(options["file"], options.get("count"))
        states = stored.pop("states")
        header = [*stored, *(f"s{label}" for label in result.labels or range(states.shape[1]))]
        return header, (
            [*notes, *state.tolist()] for *notes, state in zip(*stored.values(), states, strict=True)
        )
    if table == "observables":
        if not result.observables:
            raise InputError(f"{options['file']} holds no observables of a user's own")
        return _columns(_entry_by_entry(_marked(result.observables, result)), names)
    overlaps = dict(result.overlaps)
    if not overlaps:
        raise InputError(f"{options['file']} holds no overlaps")
    q_values = overlaps.pop("q_values")
    overlaps = _marked(overlaps, result)
    if table == "overlaps":
        return _columns(overlaps, names)
    points = zip(overlaps["beta"], overlaps["distribution"], overlaps["trusted"], strict=True)
    return ["beta", "q", "probability", "trusted"], (
        (beta, *pair, int(trusted))
        for beta, row, trusted in points
        for pair in zip(q_values, row, strict=True)
    )


def _marked(table: Arrays, result: Result) -> Arrays:
    """With a column that says which rows the verdict covers, unless a user's observable has that name."""
    positions = table["position"] if "position" in table else result.runs[0]["position"][table["step"]]
    return {"trusted": result._verdict.covers(positions)} | table


def _entry_by_entry(table: Arrays) -> Arrays:
    """A column of rows becomes NAME[0], NAME[1] and so on, with NAME[0]_err beside NAME[0]."""
    flat = {name: column for name, column in table.items() if column.ndim == 1}
    for name in table.keys() - flat.keys():
        ending = next((ending for ending in TAKEN_ENDINGS if name.endswith(ending)), "")
        stem = name.removesuffix(ending)
        digits = len(str(table[name].shape[1] - 1))
        flat |= {f"{stem}[{k:0{digits}}]{ending}": entry for k, entry in enumerate(table[name].T)}
    return flat


def _columns(table: Arrays, names: Sequence[str]) -> Sheet:
    flat = {name: column for name, column in table.items() if column.ndim == 1}
    if len(names) > 1 and "forces" in table:
        for i, name in enumerate(names):
            flat |= {f"parameter_{name}": table["parameters"][:, i], f"force_{name}": table["forces"][:, i]}
            flat |= {
                f"covariance_{name}_{names[j]}": table["force_covariance"][:, i, j] for j in range(i + 1)
            }
    flat |= {name: column.astype(int) for name, column in flat.items() if column.dtype == np.bool_}
    header = sorted(flat, key=lambda name: (name != "beta", name != "step", name.split("_err")))
    return header, zip(*(np.asarray(flat[name]).tolist() for name in header), strict=True)
