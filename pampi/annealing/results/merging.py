"""Pools the runs of several jobs, where that is sound."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pampi.annealing.history import Log
from pampi.annealing.job.job import Job
from pampi.annealing.observables.snapshots import Snapshots
from pampi.annealing.observables.user_functions import FunctionOutline, first_difference
from pampi.annealing.results.averaging import shared_steps
from pampi.base.errors import InputError


def merge(jobs: Sequence[Job], names: Sequence[str]) -> Job:
    if not jobs:
        raise InputError("there is nothing to combine")
    seen: dict[int, str] = {}
    for job, name in zip(jobs, names, strict=True):
        if job.goal != "anneal" or not job.complete:
            raise InputError(f"{name} is not a finished anneal")
        first, this = _identity(jobs[0]), _identity(job)
        for what in this:
            if this[what] != first[what]:
                detail = "" if what == "instances" else f" ({first[what]} and {this[what]})"
                raise InputError(f"{names[0]} and {name} have different {what}{detail}")
        for seed in {run.seed for run in job.runs}:
            if seed in seen:
                raise InputError(
                    f"{seen[seed]} and {name} have the same seed {seed}, so they are not independent"
                )
            seen[seed] = name
    _check_same_measurements(jobs, names)
    runs = sorted((run for job in jobs for run in job.runs), key=lambda run: (run.seed, run.number))
    # Kept states belong to one run, and have no average.
    runs = [replace(run, logs=defaultdict(Log, run.logs | {Snapshots.table: Log()})) for run in runs]
    base = min(jobs, key=lambda job: job.runs[0].seed)
    seconds = {part: float(np.sum([job.seconds[part] for job in jobs])) for part in base.seconds}
    moves = [move for job in jobs for move in job.settings.moves]
    settings = replace(
        base.settings,
        moves=moves,
        runs=len(runs),
        grow_from=min(job.settings.grow_from for job in jobs),
        keep_population=False,
        states_at=None,
        until_trusted=False,
    )
    launches = [launch for job in jobs for launch in job.launches]
    unchosen = replace(base, growth=None, move_choice=None, droplet_choice=None)
    return replace(unchosen, settings=settings, runs=runs, seconds=seconds, launches=launches)


def losses(job: Job) -> list[str]:
    """What the runs have that their average lacks, in words."""
    notes = []
    if any(len(rows) < len(run.steps) for rows, run in zip(shared_steps(job.runs), job.runs, strict=True)):
        notes.append("the runs took different steps, so only their end points are combined")
    for table in ("overlaps", "observables", "correlations"):
        if len({len(run.logs[table]) > 0 for run in job.runs if not run.died}) > 1:
            notes.append(f"some of the runs have no {table}, so the combined result has none")
    return notes


def _check_same_measurements(jobs: Sequence[Job], names: Sequence[str]) -> None:
    """A run may lack a lattice or an observable. But one column must not mean two things."""
    lattices: dict[object, str] = {}
    outlines: list[FunctionOutline] = []
    for job, name in zip(jobs, names, strict=True):
        if job.problem.geometry:
            lattices.setdefault(job.problem.geometry.layout, name)
        if len(lattices) > 1:
            raise InputError(f"{' and '.join(lattices.values())} lie on different lattices")
        if observable := first_difference(outlines, job.observables):
            raise InputError(f"{name} has another function for {observable!r} than the runs before it")
        outlines += [outline for outline in job.observables if outline not in outlines]


def _identity(job: Job) -> dict[str, object]:
    """What runs must share, by its name in a message."""
    return {
        "instances": job.problem.fingerprint(),
        "end points": job.runs[0].steps["parameters"][-1].tolist(),
        "population sizes": job.settings.population,
        "methods": _method(job),
    }


def _method(job: Job) -> str:
    if not job.settings.is_resampled:
        return "importance sampling"
    return "population annealing with pair moves" if job.has_islands else "population annealing"
