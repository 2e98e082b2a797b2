"""The functions that Python users call. On a communicator, every rank calls them alike."""

import os
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, Never

from numpy.typing import ArrayLike, NDArray

from pampi.annealing.friction.profile import Profile
from pampi.annealing.job import stored
from pampi.annealing.job.planning import plan_anneal, plan_pilot, split_pilot_settings
from pampi.annealing.job.settings import PilotSettings, Settings
from pampi.annealing.job.stored import read_job
from pampi.annealing.job.watch import file_arrays
from pampi.annealing.observables.user_functions import Function, checked_functions
from pampi.annealing.results.merging import losses, merge
from pampi.annealing.results.result import Result
from pampi.base import values
from pampi.base.comm import Group, group_of
from pampi.base.errors import InputError
from pampi.base.signals import listening
from pampi.engines.protocol import Model
from pampi.engines.user_model import outline_of
from pampi.files.safety import check_free
from pampi.jobs import (
    ANNEALING,
    JOB_KINDS,
    SEARCH_OPTIONS,
    SEARCHING,
    further_change,
    plan_search,
    read_goal,
    read_outcome,
)
from pampi.problems.descriptions import is_lattice_description
from pampi.problems.labels import listed_labels
from pampi.problems.lattices import on_lattice
from pampi.problems.protocol import Problem
from pampi.problems.user_model import UserProblem
from pampi.running.checkpointer import CHECKPOINT_EVERY, Limits
from pampi.running.runner import JobKind, Runner
from pampi.running.storage.output import Output
from pampi.solving.solution import Solution

if TYPE_CHECKING:
    from pampi.annealing.friction.field import FrictionField

File = str | os.PathLike[str]
Duration = str | float | timedelta

_MAKERS = {
    "num_cases": "from_dqm",
    "to_hubo": "Polynomial",
    "iter_constraint_data": "from_cqm",
    "to_numpy_vectors": "from_bqm",
    "edges": "from_networkx",
    "shape": "from_matrix",
    "items": "Polynomial",
}


def anneal(
    model: Problem | Model,
    *,
    population: float | None = None,
    beta: float | None = None,
    path: Any = None,
    steps: int | None = None,
    sweeps: float | None = None,
    schedule: str | File | Profile | ArrayLike = Settings.schedule,
    profile: File | Profile | None = None,
    culling: float | None = None,
    resampling: str = Settings.resampling,
    resample_below: float | None = None,
    grow_from: float = Settings.grow_from,
    order: str = Settings.order,
    update: str = Settings.update,
    moves: str | Sequence[str] | None = None,
    until_trusted: bool = Settings.until_trusted,
    phase_check: bool = Settings.phase_check,
    seed: int | None = None,
    runs: int = Settings.runs,
    overlaps: int | Sequence[float] = Settings.overlaps,
    correlations: bool = Settings.correlations,
    states_at: Sequence[float] | None = None,
    states_kept: int = Settings.states_kept,
    lattice: str | Sequence[int] | None = None,
    observables: Mapping[str, Function] | None = None,
    keep_population: bool = Settings.keep_population,
    output: File | None = None,
    comm: Any = None,
    threads: int = 1,
    force: bool = False,
    resume: bool = False,
    checkpoint_every: Duration = CHECKPOINT_EVERY,
    max_time: Duration | None = None,
    progress: bool = False,
    **unknown: Never,
) -> Result:
    """Cools a population from β = 0, and returns ln Z, thermal averages and the best state seen.

    Args:
        model: An `Ising`, `Polynomial`, `Discrete` or `Terms` problem, or a `Model` of your own.
        population: The number of replicas R, over all ranks (default 10000). Errors fall as 1/√R.
        beta: The final inverse temperature. The default follows the problem's energy scales.
        path: For a problem of several terms, in place of `beta`: waypoints, with a value for each term.
        steps: The number of temperature steps (default 300).
        sweeps: Sweeps of each replica over the whole anneal (default 1000).
        schedule: Where the steps and sweeps go: "auto", "linear", "culling", "zeta1", "zeta2", "zeta3" or
            "zeta-even". Or rows of (β, sweeps), or a file of them.
        profile: What `pilot` returned, or its file. It takes the place of the automatic pilot.
        culling: Finds the steps on the fly, so that each culls this fraction of the population.
        resampling: "nearest-integer", "pairwise", "systematic", "stratified", "residual", "multinomial" or
            "poisson". With "none", replicas carry weights: that is annealed importance sampling.
        resample_below: Resamples only when the effective share of the weights has fallen below this, and at
            the end. With 1 it is every step. The default is 0.9 for the "auto" schedule, and otherwise 1.
        grow_from: The share of `population` to start with. It is full after half of the run.
        order: How a sweep visits the spins: "sequential" or "random".
        update: "metropolis" or "heat-bath".
        moves: "flips", with any of "droplets" for a sparse glass, "houdayer" for a planar one, and
            "swendsen-wang" for a ferromagnet, as in "flips,droplets". Or "auto", to choose from short trials.
            The default is flips, to which the "auto" schedule adds droplets where they pay.
        until_trusted: Chooses whichever of the moves, the sweeps and the steps are not given, and raises R
            until the verdict trusts a fresh run. A `population` is then the least that it may use.
        phase_check: Heats a few replicas from good states afterwards, to look for phases that cooling missed.
            It changes no estimate, but the verdict draws on it.
        seed: Fixes every number, on any ranks and threads. Without one, a seed is drawn and recorded.
            Given a NumPy `Generator` or `SeedSequence`, it is drawn from that.
        runs: Independent runs, which are combined by weighted averaging.
        overlaps: Overlaps, ξ/L and your own observables are measured at about this many values of β. With 0
            there are no overlaps, and the others are measured only at the end. With a list of β, they are
            measured exactly there, and at the end. The schedule gets a step on each.
        correlations: Measures ⟨sᵢ⟩ and ⟨sᵢsⱼ⟩ at the end, and at each β in a list of `overlaps`.
        states_at: Values of β at which to keep states, for `Result.states_at`. Each gets a step.
        states_kept: The most that are kept at each, spread evenly over the population.
        lattice: The lattice that the spins lie on, in C order, such as (8, 8, 8) or "8x8,kagome". It
            gives ξ/L, and is checked against the bonds. A generated lattice knows its own.
        observables: Your own functions to average, by name. Each gets an array with a state in each row, and
            returns a number, or a row of numbers, for each state.
        keep_population: Keeps the last population, for `Result.states` or to carry the run on.
        output: An HDF5 file for the checkpoints and the result. Without one, nothing is written.
        comm: An mpi4py communicator to share the population over. Without one, this process works alone.
        threads: Threads in each process.
        force: Overwrites the output.
        resume: Carries on with the output, if it exists and was started with these settings.
        checkpoint_every: Seconds, a timedelta, or text such as "1h30m".
        max_time: Stops with a checkpoint before this time has passed.
        progress: Shows progress on standard error.

    Raises:
        InputError: For a bad setting, file or model.
        Stopped: When a signal or `max_time` has stopped a run that has an output.
    """
    given = {
        "population": population,
        "beta": beta,
        "path": path,
        "steps": steps,
        "sweeps": sweeps,
        "schedule": schedule,
        "profile": profile,
        "culling": culling,
        "resampling": resampling,
        "resample_below": resample_below,
        "grow_from": grow_from,
        "order": order,
        "update": update,
        "moves": moves,
        "until_trusted": until_trusted,
        "phase_check": phase_check,
        "seed": seed,
        "runs": runs,
        "overlaps": overlaps,
        "correlations": correlations,
        "states_at": states_at,
        "states_kept": states_kept,
        "keep_population": keep_population,
    }
    limits = Limits(checkpoint_every, max_time, threads)
    with _runner(ANNEALING, comm, limits, progress, model, takes_signals=output is not None) as runner:
        runner.functions = runner.group.together(lambda: checked_functions(observables))
        asked = Settings.from_mapping(given | unknown)
        job = runner.group.on_root(lambda: plan_anneal(on_lattice(_problem(model), lattice), asked))
        runner.start(job, _path(output), force=force, resume=resume, seed_given=asked.seed is not None)
    return runner.result()


def solve(
    problem: Problem,
    *,
    time: Duration | None = None,
    target: float | None = None,
    rounds: int | None = None,
    keep: int = 1,
    start: Any = None,
    seed: int | None = None,
    output: File | None = None,
    comm: Any = None,
    threads: int = 1,
    force: bool = False,
    resume: bool = False,
    checkpoint_every: Duration = CHECKPOINT_EVERY,
    max_time: Duration | None = None,
    progress: bool = False,
    interrupt: Callable[[], object] | None = None,
    **unknown: Never,
) -> Solution:
    """Searches for the best state of an `Ising`, `Polynomial`, `Discrete` or `Constrained` problem.

    It stops at the first of `time`, `target` and `rounds`. Without `time` or `rounds` it takes a minute at
    most, and with none of the three it stops sooner if independent starts agree. Ctrl-C, SIGUSR1 or
    `max_time` returns the best so far, with `complete` false. The arguments that are not listed here are
    those of `anneal`.

    Args:
        time: Seconds, a timedelta, or text such as "1h30m".
        target: An objective that is good enough, for a feasible state.
        rounds: An amount of work. With a seed, it gives the same result on any ranks and threads.
        keep: Lists this many of the best distinct states. A state and its mirror image count once.
        start: States to start from as well: a result, its file, a CSV file, a mapping from labels to values,
            or an array with a state in each row.
        interrupt: Is called many times a second, and stops the search by returning True.

    Raises:
        Stopped: After SIGTERM or SIGHUP, so that the program ends. Its `solution` is the best so far.
    """
    values.check_names(unknown, SEARCH_OPTIONS, "setting")
    if interrupt is not None and not callable(interrupt):
        raise InputError(f"interrupt must be a function, not {interrupt!r}")
    given = {"time": time, "target": target, "rounds": rounds, "keep": keep, "start": start, "seed": seed}
    limits = Limits(checkpoint_every, max_time, threads)
    if interrupt:
        limits.observer = lambda job: interrupt()
    with _runner(SEARCHING, comm, limits, progress, problem) as runner:
        job = runner.group.on_root(lambda: plan_search(_problem(problem), **given))
        runner.start(job, _path(output), force=force, resume=resume, seed_given=seed is not None)
    return runner.result()


def pilot(
    model: Problem | Model,
    *,
    population: float = PilotSettings.population,
    beta: float | None = None,
    path: Any = None,
    region: Any = None,
    grid: int | Sequence[int] | None = None,
    culling: float = PilotSettings.culling,
    settle: float = PilotSettings.settle,
    window: tuple[int, int] | str | None = None,
    sweeps: int | None = None,
    probe_every: int = PilotSettings.probe_every,
    order: str = Settings.order,
    update: str = Settings.update,
    moves: str | Sequence[str] | None = None,
    runs: int = PilotSettings.runs,
    seed: int = PilotSettings.seed,
    output: File | None = None,
    comm: Any = None,
    threads: int = 1,
    force: bool = False,
    resume: bool = False,
    checkpoint_every: Duration = CHECKPOINT_EVERY,
    max_time: Duration | None = None,
    progress: bool = False,
    **unknown: Never,
) -> "Profile | FrictionField":
    """Measures the friction, from which later runs make their schedules.

    A pilot anneals a small population. At some steps it probes: it sweeps on at one β, and records how fast
    the energy forgets its past. The arguments that are not listed here are those of `anneal`.

    Args:
        region: For a problem of two or three terms, (low, high) for each. The friction tensor is then
            measured over that box, and the result is a `FrictionField` in place of a `Profile`.
        grid: The probes along each side of the region (default 13, or 7 for three terms).
        culling: The fraction of the population that each step culls.
        settle: Sweeps in each step, before any probe.
        window: The first and the last sweep of a probe that the friction is fitted to (default 70 to 100).
        sweeps: Sweeps in each probe. The default reaches the end of the window.
        probe_every: Probes only at every so many steps.
        runs: Anneals to average over.
    """
    shared = {"beta": beta, "path": path, "order": order, "update": update, "moves": moves}
    steps = {"population": population, "culling": culling, "settle": settle, "runs": runs, "seed": seed}
    probes = {"region": region, "grid": grid, "window": window, "sweeps": sweeps, "probe_every": probe_every}
    limits = Limits(checkpoint_every, max_time, threads)
    with _runner(ANNEALING, comm, limits, progress, model, takes_signals=output is not None) as runner:
        settings = split_pilot_settings(shared | steps | probes | unknown)
        job = runner.group.on_root(lambda: plan_pilot(_problem(model), *settings))
        runner.start(job, _path(output), force=force, resume=resume)
    return runner.result()


def resume(
    file: File,
    *,
    model: Model | None = None,
    observables: Mapping[str, Function] | None = None,
    comm: Any = None,
    threads: int = 1,
    beta: float | None = None,
    steps: int | None = None,
    sweeps: float | None = None,
    runs: int | None = None,
    time: Duration | None = None,
    target: float | None = None,
    rounds: int | None = None,
    checkpoint_every: Duration = CHECKPOINT_EVERY,
    max_time: Duration | None = None,
    progress: bool = False,
) -> "Result | Solution | Profile | FrictionField":
    """Finishes the job in a file, on any number of ranks, with the numbers of an unbroken job.

    The arguments that are not listed here are those of `anneal`.

    Args:
        model: Your own `Model` again, if the job is of one. A file holds its states, but not its code.
        observables: Your own functions again, if the job measures any.
        beta: Carries a finished run that kept its population on to this β. A lower one heats it.
        steps: The further steps, with `beta`. By default they are as long as the run's last.
        sweeps: The further sweeps, with `beta`.
        runs: Adds this many runs to a finished anneal.
        time: Gives a search this much more time, in place of what is left of its budget.
        rounds: Gives a search this many more rounds, likewise.
        target: A new target for a search.
    """
    further = {
        "beta": beta,
        "steps": steps,
        "sweeps": sweeps,
        "runs": runs,
        "time": time,
        "target": target,
        "rounds": rounds,
    }
    path, limits = values.file("file", file), Limits(checkpoint_every, max_time, threads)
    with _runner(ANNEALING, comm, limits, progress, model) as runner:
        runner.kind = JOB_KINDS[runner.group.on_root(lambda: read_goal(path))]
        runner.functions = runner.group.together(lambda: checked_functions(observables))
        runner.resume(path, further_change(runner.kind, further))
    return runner.result()


def study(
    file: File,
    output: File,
    *,
    comm: Any = None,
    group_size: int = 1,
    threads: int = 1,
    max_time: Duration | None = None,
    progress: bool = False,
) -> dict[str, Any]:
    """Carries out the study in a TOML file, or what is left of it, and writes its tables into a folder.

    It returns what `pampi study --json` prints. The arguments that are not listed here are those of `anneal`.

    Args:
        group_size: The ranks that share one run.
    """
    from pampi.studies.launching import StudyLaunch  # which few programs need

    path, folder = values.file("file", file), values.file("output", output)
    with _runner(ANNEALING, comm, Limits(CHECKPOINT_EVERY, max_time, threads), progress, None) as runner:
        launch = StudyLaunch(path, runner.group, group_size)
        outcome = launch.carry_out(folder, runner.limits, progress, runner.note)
    if outcome.complaint:
        raise InputError(outcome.complaint)
    return outcome.summary


def load(file: File) -> "Result | Solution | Profile | FrictionField":
    """Reads a result, a checkpoint or a pilot's file."""
    return read_outcome(values.file("file", file))


def save(result: Result, file: File, *, force: bool = False) -> None:
    """Writes a finished result, without its population, from this process alone."""
    if not isinstance(result, Result) or not result.complete:
        raise InputError("only the Result of a finished anneal can be saved")
    path, job = values.file("file", file), result._job
    with Output(path, Group()) as output:
        check_free(path, force)
        output.write(lambda: file_arrays(replace(job, settings=replace(job.settings, keep_population=False))))


def combine(results: Iterable[Result | File]) -> Result:
    """The weighted average of independent runs of one problem, given as results or files.

    The runs must share their end point and their population, and have different seeds.
    """
    if isinstance(results, Result | str | os.PathLike):
        raise InputError("combine takes a list of results or files")
    jobs, names = [], []
    for number, item in enumerate(results):
        if isinstance(item, Result):
            jobs.append(item._job)
            names.append(f"result {number}")
        else:
            jobs.append(read_job(values.file("a run to combine", item)))
            names.append(str(item))
    job = merge(jobs, names)
    for note in losses(job):
        warnings.warn(note, stacklevel=2)
    return Result(job)


def read_states(file: File, count: int | None = None) -> dict[str, NDArray[Any]]:
    """A stored population, or `count` replicas spread over it: `states`, `families` and any `log_weights`."""
    return stored.read_states(values.file("file", file), count)


@contextmanager
def _runner(
    kind: JobKind, comm: Any, limits: Limits, progress: bool, model: Any, takes_signals: bool = True
) -> Iterator[Runner]:
    if comm is not None and not hasattr(comm, "Dup"):
        raise InputError(f"comm must be an mpi4py communicator, not {comm!r}")
    with listening(takes_signals) as limits.request, group_of(comm) as group:
        runner = Runner(kind, group, limits, model, progress=progress)
        _compare_problems(model, runner)
        yield runner


def _problem(model: Problem | Model) -> Problem:
    if isinstance(model, Problem):
        return model
    if not isinstance(model, Model):
        makers = [name for mark, name in _MAKERS.items() if hasattr(model, mark)]
        if isinstance(model, str | os.PathLike):
            makers = ["lattice" if is_lattice_description(str(model)) else "read_instance"]
        if makers:
            raise InputError(f"{type(model).__name__} is not a model: make one with pampi.{makers[0]}")
    return UserProblem(outline_of(model))


def _compare_problems(problem: object, runner: Runner) -> None:
    """All ranks work on rank 0's problem. The others need not bring one, but should not bring another."""
    if runner.group.size == 1:
        return
    own = None
    if isinstance(problem, Problem):
        labels = repr(listed_labels(problem.labels)).encode(errors="backslashreplace")
        own = problem.fingerprint(), zlib.crc32(labels)
    first, *others = runner.group.collect(own)
    for rank, other in enumerate(others, 1):
        if first and other and other != first:
            what = "other labels, or another order of them" if other[1] != first[1] else "a different problem"
            return runner.note(
                f"rank {rank} has {what} than rank 0, whose problem is used on all ranks; "
                "the usual causes are labels from a set, and random numbers without a seed"
            )


def _path(file: File | None) -> Path | None:
    return None if file is None else values.file("output", file)
