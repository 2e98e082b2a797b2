"""The functions that Python users call. On a communicator, every rank calls them alike."""

import math
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from pampi import values
from pampi.analysis.merging import merge, share_a_schedule
from pampi.analysis.profile import Profile
from pampi.analysis.result import Result
from pampi.analysis.summary import summarise
from pampi.comm import Group, group_of
from pampi.engines.protocol import Model
from pampi.engines.user_model import outline_of
from pampi.errors import InputError, within
from pampi.files.writing import check_free
from pampi.problems.ising import Ising
from pampi.problems.lattices import is_lattice_description
from pampi.problems.protocol import Problem
from pampi.problems.terms import Terms
from pampi.problems.user_model import UserProblem
from pampi.records.job import Job
from pampi.records.settings import Settings
from pampi.running.keeper import CHECKPOINT_EVERY, Limits
from pampi.running.planning import plan_anneal, plan_pilot, split_pilot_settings
from pampi.running.resuming import extension
from pampi.running.runner import Runner
from pampi.signals import listening
from pampi.storage import Output, read_job, read_rows

if TYPE_CHECKING:
    from pampi.paths.field import FrictionField

File = str | os.PathLike[str]
Duration = str | float | timedelta

_MAKERS = {"to_numpy_vectors": "from_bqm", "edges": "from_networkx", "shape": "from_matrix"}


def anneal(
    model: Ising | Terms | Model,
    *,
    output: File | None = None,
    comm: Any = None,
    force: bool = False,
    resume: bool = False,
    checkpoint_every: Duration = CHECKPOINT_EVERY,
    max_time: Duration | None = None,
    progress: bool = False,
    **settings: Any,
) -> Result:
    """Anneals a model, with the settings of `pampi run`.

    These are population, beta, path, steps, sweeps, schedule, profile, culling, resampling, order, update,
    seed, runs, overlaps and keep_population.

    `comm` is an mpi4py communicator to share the population over; without one, this process works alone.
    With an `output`, the run is checkpointed there, and a signal or `max_time` raises `Stopped`.
    """
    with _runner(model, comm, output, checkpoint_every, max_time, progress) as runner:
        asked = Settings.from_mapping(settings)
        job = runner.group.on_root(lambda: plan_anneal(_problem(model), asked))
        runner.start(job, _path(output), force=force, resume=resume, seed_given=asked.seed is not None)
    assert runner.job
    return Result(runner.job, runner.rows)


def pilot(
    model: Ising | Terms | Model,
    *,
    output: File | None = None,
    comm: Any = None,
    force: bool = False,
    resume: bool = False,
    checkpoint_every: Duration = CHECKPOINT_EVERY,
    max_time: Duration | None = None,
    progress: bool = False,
    **settings: Any,
) -> "Profile | FrictionField":
    """Measures the friction, with the settings of `pampi pilot`. A `region` gives a FrictionField."""
    with _runner(model, comm, output, checkpoint_every, max_time, progress) as runner:
        job = runner.group.on_root(lambda: plan_pilot(_problem(model), *split_pilot_settings(settings)))
        runner.start(job, _path(output), force=force, resume=resume)
    assert runner.job
    return _pilot_outcome(runner.job)


def resume(
    file: File,
    *,
    model: Model | None = None,
    comm: Any = None,
    beta: float | None = None,
    steps: int | None = None,
    sweeps: float | None = None,
    checkpoint_every: Duration = CHECKPOINT_EVERY,
    max_time: Duration | None = None,
    progress: bool = False,
) -> "Result | Profile | FrictionField":
    """Finishes the job in a file. A `beta` carries a finished run that kept its population further."""
    with _runner(model, comm, file, checkpoint_every, max_time, progress) as runner:
        runner.resume(values.file("file", file), extension(beta, steps, sweeps))
    assert runner.job
    if runner.job.goal == "pilot":
        return _pilot_outcome(runner.job)
    return Result(runner.job, runner.rows)


def load(file: File) -> "Result | Profile | FrictionField":
    """Reads a result, a checkpoint or a pilot's file."""
    job = read_job(values.file("file", file))
    with within(file):
        return _pilot_outcome(job) if job.goal == "pilot" else Result(job)


def save(result: Result, file: File, *, force: bool = False) -> None:
    """Writes a finished result, without its population, from this process alone."""
    if not isinstance(result, Result) or not result.complete:
        raise InputError("only the Result of a finished anneal can be saved")
    path, job = values.file("file", file), result._job
    with Output(path, Group()) as output:
        check_free(path, force)
        output.write(replace(job, settings=replace(job.settings, keep_population=False)), summarise, None)


def combine(results: Iterable[Result | File]) -> Result:
    """The weighted average of independent runs of one problem."""
    if isinstance(results, Result | str | os.PathLike):
        raise InputError("combine takes a list of results or files")
    listed = list(results)
    jobs = [r._job if isinstance(r, Result) else read_job(values.file("a run to combine", r)) for r in listed]
    job = merge(
        jobs, [f"result {k}" if isinstance(item, Result) else str(item) for k, item in enumerate(listed)]
    )
    if not share_a_schedule(job):
        warnings.warn("the runs took different steps, so only their end points are combined", stacklevel=2)
    return Result(job)


def read_states(file: File, count: int | None = None) -> dict[str, NDArray[Any]]:
    """A stored population, or `count` replicas spread over it: `states`, `families` and any `log_weights`."""
    path = values.file("file", file)
    problem = read_job(path).problem
    stored = read_rows(path, None if count is None else values.whole("count", count, 1))
    return {"states": problem.states(stored.pop("rows")), **stored}


@contextmanager
def _runner(
    model: Any,
    comm: Any,
    output: File | None,
    checkpoint_every: Duration,
    max_time: Duration | None,
    progress: bool,
) -> Iterator[Runner]:
    if comm is not None and not hasattr(comm, "Dup"):
        raise InputError(f"comm must be an mpi4py communicator, not {comm!r}")
    every = values.duration("checkpoint_every", checkpoint_every)
    most = math.inf if max_time is None else values.duration("max_time", max_time)
    with listening(output is not None) as request, group_of(comm) as group:
        yield Runner(group, Limits(every, most, request), model, progress)


def _problem(model: Ising | Terms | Model) -> Problem:
    if isinstance(model, Problem):
        return model
    if not isinstance(model, Model):
        makers = [name for mark, name in _MAKERS.items() if hasattr(model, mark)]
        if isinstance(model, str | os.PathLike):
            makers = ["lattice" if is_lattice_description(str(model)) else "read_instance"]
        if makers:
            raise InputError(f"{type(model).__name__} is not a model: make one with pampi.{makers[0]}")
    return UserProblem(outline_of(model))


def _path(file: File | None) -> Path | None:
    return None if file is None else values.file("output", file)


def _pilot_outcome(job: Job) -> "Profile | FrictionField":
    if job.pilot and job.pilot.region:
        from pampi.paths.field import FrictionField

        return FrictionField(job)
    return Profile(job)
