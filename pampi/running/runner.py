"""Starts and resumes jobs: the checks before any work, the observers, and the last write."""

import os
import platform
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np

from pampi.analysis.result import Result
from pampi.annealing.params import TRUST
from pampi.annealing.stopwatch import Stopwatch
from pampi.comm import Group, library_version
from pampi.engines.builds import build_name
from pampi.engines.protocol import Engine, EngineOptions, Model
from pampi.errors import InputError, within
from pampi.observables.functions import Function, check_same_names
from pampi.population.memory import check_memory
from pampi.population.population import Population, Replicas
from pampi.records.job import Job
from pampi.records.launch import Launch
from pampi.records.settings import Settings
from pampi.running.keeper import Keeper, Limits
from pampi.running.observing import attach_functions
from pampi.running.progress import Progress
from pampi.running.resuming import check_same
from pampi.running.stages import Stage, Stages
from pampi.running.tuner import Tuner
from pampi.schedules.steps import Step
from pampi.storage import Output, hdf5_versions, read_job
from pampi.version import VERSION


@dataclass
class Launcher:
    """What the runners of all kinds of job are given, and how they take hold of their file."""

    group: Group
    limits: Limits = field(default_factory=Limits)
    model: Model | None = None  # a user's own, which no file can hold
    progress: bool = False
    notify: Callable[[str], None] = warnings.warn
    announces: bool = False
    functions: Mapping[str, Function] = field(default_factory=dict)  # a user's own observables

    def note(self, message: str) -> None:
        if self.group.rank == 0:
            self.notify(message)

    def check_finished(self) -> None:
        """Raises `Stopped` for a job that returned before its end, as a search does with its best so far."""

    @contextmanager
    def claimed(self, name: Path | None, force: bool, resume: bool) -> Iterator[tuple[Output | None, bool]]:
        """The locked output, and whether it holds a job to carry on with."""
        if force and resume:
            raise InputError("force and resume exclude each other")
        if name is None:
            if resume or self.limits.max_time < float("inf"):
                raise InputError("resuming and a time limit need an output file")
            yield None, False
            return
        with Output(name, self.group) as output:
            is_stored = self.group.on_root(partial(os.path.exists, name)) and not force
            if is_stored and not resume:
                raise InputError(
                    f"{name} exists: give --resume to carry on with it, or --force to overwrite it"
                )
            yield output, is_stored


@dataclass
class Runner(Launcher):
    """After a call, even one that raised, `job` is the job as far as it got."""

    advises: bool = True  # whether an untrusted run is followed by trials of other moves, for its verdict
    job: Job | None = None
    replicas: Replicas | None = None  # this rank's share of a population that is kept

    def start(
        self,
        job: Job,
        name: Path | None,
        *,
        force: bool = False,
        resume: bool = False,
        seed_given: bool = True,
    ) -> None:
        with self.claimed(name, force, resume) as (output, is_stored):
            if output and is_stored:
                stored = output.read_job()
                self.group.on_root(partial(_check_match, output.name, stored, job, seed_given))
                if self.functions:
                    self.group.on_root(partial(check_same_names, stored.observables, self.functions))
                if not stored.complete:  # a checkpoint from before it had a lattice can still be given one
                    stored.problem.geometry = stored.problem.geometry or job.problem.geometry
                    stored.settings.phase_check = job.settings.phase_check  # it changes no estimate
                job = stored
            self._run(job, output, stored=is_stored)

    def resume(self, name: Path, change: Callable[[Job], None] | None = None) -> None:
        job = self.group.on_root(partial(read_job, name))
        if job.complete and not change:  # needs no lock, so it works in a read-only archive
            self.job = job
            return
        with Output(name, self.group) as output:
            job = output.read_job()  # again: its last holder may have gone further
            if change:
                change(job)
            self._run(job, output, stored=True)

    def result(self) -> Result:
        assert self.job
        return Result(self.job, self.replicas)

    def _run(self, job: Job, output: Output | None, *, stored: bool) -> None:
        self.job = job
        if job.complete:
            return
        group, stopwatch = self.group, Stopwatch(job.seconds)
        options = EngineOptions(job.settings.order, job.settings.update, self.limits.threads, self.model)
        engine = group.together(partial(job.problem.engine, options))
        functions = attach_functions(job, self.functions, engine, group, stored=stored)
        progress, shows_progress = Progress(), self.progress and group.rank == 0
        announce = progress.announce if shows_progress else lambda message: None
        tuner = Tuner(job, engine, group, stopwatch, self.limits, announce, self.note)
        stages = Stages(job, engine, group, stopwatch, functions, tuner)
        check_memory(group, job.largest_population, engine.words, engine.terms)
        job.launches.append(group.share(launch_record(group)))
        keeper = output and Keeper(
            job, group, output, self.limits, stopwatch, self.note, stages.descend_from_best
        )
        if keeper and not stored:
            keeper.save_first()
        if ignored := _ignored_settings(job):
            self.note(f"{' and '.join(ignored)} will be ignored: only Ising problems have such a setting")
        beyond = [at for at in job.settings.overlap_points if at > (job.table or job.path).length]
        if beyond and not stored:
            self.note(f"the run ends before {beyond[0]:g}, so overlaps are not measured there")
        if self.announces:
            seed = job.growth.asked.seed if job.growth else job.settings.seed
            self.note(f"{job.problem.description}; {job.size} spins, seed {seed}")

        def observe(stage: Stage, population: Population, step: Step) -> None:
            if shows_progress:
                progress.report_stage(stage, is_trial=bool(job.growth and not job.growth.is_final))
            if keeper:
                keeper.before_step(population, step)

        def observe_heating(cooled: Population | None, done: float, sweeps: float) -> None:
            if shows_progress:
                progress.report("heating", done, "looking for missed phases")
            if keeper:
                keeper.before_work(cooled, sweeps, TRUST.replicas)

        with closing(progress):
            tuner.choose_moves(keeper.before_trial_step if keeper else lambda: None)
            last = stages.execute(partial(_stored_population, engine, output), observe, observe_heating)
        if self.advises and job.goal == "anneal":
            tuner.advise()
        kept = last if job.settings.keep_population else None
        self.replicas = Replicas(kept.rows, kept.families, kept.log_weights) if kept else None
        stopwatch.charge("other")
        job.seconds = dict(stopwatch.seconds)
        if keeper:
            keeper.save(kept)


def _ignored_settings(job: Job) -> list[str]:
    """Those that were asked for, although a problem without spins has no use for them."""
    if job.problem.has_spins:
        return []
    harmless: dict[str, list[object]] = {
        "order": [Settings.order],
        "update": [Settings.update],
        "overlaps": [job.settings.overlaps] if job.observables else [Settings.overlaps, 0],
    }
    return [name for name, choices in harmless.items() if getattr(job.settings, name) not in choices]


def _check_match(name: Path, stored: Job, asked: Job, seed_given: bool) -> None:
    with within(f"cannot resume {name}"):
        check_same(stored, asked, seed_given)


def _stored_population(engine: Engine, output: Output | None) -> Population:
    assert output
    population = output.read_population()
    population.measure(engine)
    return population


def launch_record(group: Group) -> Launch:
    return Launch(
        time=datetime.now(UTC).isoformat(timespec="seconds"),
        ranks=group.size,
        pampi=VERSION,
        kernels=build_name(),
        python=platform.python_version(),
        numpy=np.__version__,
        mpi=library_version(),
        **hdf5_versions(),
    )
