"""Starts and resumes a job of any kind: it takes hold of the file, and records the launch."""

import os
import platform
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, TextIO

import numpy as np

from pampi.base import VERSION
from pampi.base.arrays import Arrays, JsonObject
from pampi.base.comm import Group, library_version
from pampi.base.errors import InputError, Stopped, within
from pampi.base.values import Lines
from pampi.engines.builds import build_name
from pampi.engines.protocol import Model
from pampi.running.checkpointer import Limits
from pampi.running.storage.container import hdf5_versions
from pampi.running.storage.output import Output
from pampi.running.storage.reading import read_job


@dataclass(frozen=True)
class Launch:
    """One start of a job: when, on how many ranks, and with what software."""

    time: str
    ranks: int
    pampi: str
    kernels: str
    python: str
    numpy: str
    mpi: str | None
    h5py: str
    hdf5: str
    parallel_hdf5: bool


class JobKind(ABC):
    """All that the runner and the commands ask of a kind of job. `pampi/jobs.py` lists the kinds.

    The job itself is plain data, with at least a `goal`, a `problem`, `launches` and `complete`.
    """

    name: ClassVar[str]
    goals: ClassVar[tuple[str, ...]]
    """The names that files have for it."""
    further_options: ClassVar[tuple[str, ...]]
    """Those with which `resume` takes a job further than was first asked."""

    restore: Callable[[Arrays], Any]
    """The job that a file's arrays hold."""
    write_table: Callable[[TextIO, Any, JsonObject], None]
    """For `pampi export`, with its options."""

    def read(self, path: Path) -> tuple[Any, bytes]:
        """The job in a file, and the file's digest."""
        return read_job(path, dict.fromkeys(self.goals, self.restore), self.name)

    @abstractmethod
    def adopt(self, stored: Any, asked: Any, runner: "Runner", seed_given: bool) -> None:
        """Lets a stored job stand for one that is asked for, or says how they differ."""

    @abstractmethod
    def extension(self, **further: Any) -> Callable[[Any], None] | None:
        """The change that `further_options` make to a stored job, if any."""

    @abstractmethod
    def advance(self, job: Any, runner: "Runner") -> None:
        """Works until the job ends or is stopped, with checkpoints to `runner.output`."""

    @abstractmethod
    def outcome(self, job: Any, kept: Any = None, file: Path | None = None) -> Any:
        """What Python users get. `file` is where the job is stored."""

    @abstractmethod
    def report(self, job: Any, is_json: bool) -> tuple[JsonObject, Lines]:
        """Its summary, and the same for people to read."""

    @abstractmethod
    def draw(self, job: Any, path: Path) -> None: ...


@dataclass
class Runner:
    """All ranks call it alike. After a call, even one that raised, `job` is the job as far as it got."""

    kind: JobKind
    group: Group
    limits: Limits = field(default_factory=Limits)
    model: Model | None = None  # a user's own, which no file can hold
    functions: Mapping[str, Any] = field(default_factory=dict)  # a user's own observables, likewise
    progress: bool = False
    notify: Callable[[str], None] = warnings.warn
    announces: bool = False
    advises: bool = True  # whether an untrusted run is followed by trials of other moves, for its verdict
    saves_ends: bool = True  # for a short run, a first and a last write would cost as much as the run

    job: Any = None
    output: Output | None = None
    file: Path | None = None
    is_stored: bool = False  # whether the job came from its file
    kept: Any = None  # what a job leaves on this rank, such as its share of a population
    stopped_by: str | None = None  # for a job that returns its best so far, where others raise Stopped

    def start(
        self,
        job: Any,
        name: Path | None,
        *,
        force: bool = False,
        resume: bool = False,
        seed_given: bool = True,
    ) -> None:
        if force and resume:
            raise InputError("force and resume exclude each other")
        self.file = name
        if name is None:
            if resume or self.limits.max_time < float("inf"):
                raise InputError("resuming and a time limit need an output file")
            return self._run(job)
        with Output(name, self.group) as self.output:
            self.is_stored = self.group.on_root(partial(os.path.exists, name)) and not force
            if self.is_stored and not resume:
                raise InputError(
                    f"{name} exists: give --resume to carry on with it, or --force to overwrite it"
                )
            if self.is_stored:
                asked, job = job, self.output.read(self.kind.read)
                with within(f"cannot resume {name}"):
                    self.kind.adopt(job, asked, self, seed_given)
            self._run(job)

    def resume(self, name: Path, change: Callable[[Any], None] | None = None) -> None:
        self.file = name
        job, _ = self.group.on_root(partial(self.kind.read, name))
        if job.complete and not change:  # needs no lock, so it works in a read-only archive
            return self._run(job)
        with Output(name, self.group) as self.output:
            job, self.is_stored = self.output.read(self.kind.read), True  # its last holder may have gone on
            if change:
                change(job)
            self._run(job)

    def note(self, message: str) -> None:
        if self.group.rank == 0:
            self.notify(message)

    def record_launch(self) -> None:
        launch = Launch(
            time=datetime.now(UTC).isoformat(timespec="seconds"),
            ranks=self.group.size,
            pampi=VERSION,
            kernels=build_name(),
            python=platform.python_version(),
            numpy=np.__version__,
            mpi=library_version(),
            **hdf5_versions(),
        )
        self.job.launches.append(self.group.share(launch))

    def result(self) -> Any:
        """Raises after a signal that asks the program to end, or a script would go on to its next job."""
        outcome = self.kind.outcome(self.job, self.kept, self.file)
        if self.stopped_by in ("SIGTERM", "SIGHUP"):
            stopped = Stopped.by(self.stopped_by, self.output and self.output.name)
            stopped.solution = outcome
            raise stopped
        return outcome

    def _run(self, job: Any) -> None:
        self.job = job
        if not job.complete:
            self.kind.advance(job, self)
