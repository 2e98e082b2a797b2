"""A group of ranks that takes tasks as it comes free.

A task is claimed by a lock on its record's name, runs with a checkpoint of its own, and is done when its
record exists. A worker that dies drops the lock, and another resumes the checkpoint.
"""

import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from pampi.analysis.result import Result
from pampi.analysis.summary import summarise
from pampi.comm import Group
from pampi.errors import DiedOut, InputError, Stopped
from pampi.problems.ising import Ising
from pampi.records.job import Job
from pampi.running.keeper import Limits
from pampi.running.progress import Progress
from pampi.running.runner import Runner
from pampi.storage.lock import InUse, Lock
from pampi.studies.folder import Folder, Record

POLL_SECONDS = 0.3


@dataclass(frozen=True)
class Task:
    name: str
    load: Callable[[Callable[[str], None]], Ising]  # given a taker of notes; it fails this task alone
    plan: Callable[[Ising], Job]
    keep: bool
    cost: float = 1.0
    was_readable: bool = True  # so a failure to load is the file system's, and the next launch tries again


@dataclass
class Worker:
    group: Group
    folder: Folder
    limits: Limits
    shows_progress: bool
    notify: Callable[[str], None]
    put_off: dict[str, str] = field(default_factory=dict)  # the tasks left for the next launch, and why

    def finish(self, title: str, tasks: Sequence[Task]) -> None:
        """Returns when all the tasks are done, by this worker or by others, or put off."""
        with closing(Progress()) as progress:
            claims = self._claims(title, tasks, progress)
            with closing(claims):
                while (index := self.group.on_root(partial(next, claims, None))) is not None:
                    self._check_limits()
                    if index >= 0:
                        self._carry_out(tasks[index])

    def _claims(self, title: str, tasks: Sequence[Task], progress: Progress) -> Generator[int]:
        """Each task's index while its lock is held, and −1 after a wait for tasks that others hold."""
        while waiting := self._waiting(title, tasks, progress):
            idle = True
            for index in waiting:
                record = self.folder.record_file(tasks[index].name)
                if lock := None if record.exists() else _try_lock(record):
                    try:
                        if not record.exists():
                            idle = False
                            yield index
                    finally:
                        lock.release()
                    if self.shows_progress:
                        self._waiting(title, tasks, progress)
            if idle:
                time.sleep(POLL_SECONDS)
                yield -1

    def _waiting(self, title: str, tasks: Sequence[Task], progress: Progress) -> list[int]:
        finished = self.folder.finished() | set(self.put_off)
        waiting = [index for index, task in enumerate(tasks) if task.name not in finished]
        if self.shows_progress and waiting:
            done = 1 - sum(tasks[index].cost for index in waiting) / sum(task.cost for task in tasks)
            progress.report(title, done, f"{len(tasks) - len(waiting)}/{len(tasks)}")
        return waiting

    def _check_limits(self) -> None:
        if self.group.sum(np.array([self.limits.request.signal or self.limits.time_left < 0], np.int64))[0]:
            raise Stopped("stopped between two tasks")

    def _carry_out(self, task: Task) -> None:
        group, file = self.group, self.folder.job_file(task.name)
        notes: list[str] = []
        try:
            problem = group.on_root(partial(task.load, notes.append))
        except InputError as error:
            if task.was_readable:
                self.put_off[task.name] = str(error)
            else:
                group.on_root(partial(self.folder.write, task.name, {"error": str(error)}))
            return
        runner = Runner(group, self.limits, notify=self.notify)
        failure: Record = {}
        try:
            runner.start(group.on_root(partial(task.plan, problem)), file, resume=True)
        except DiedOut as error:
            failure = {"error": str(error)}

        def save() -> None:
            assert runner.job
            self.folder.write(task.name, (failure or _record(runner.job, problem)) | {"notes": notes})
            if not task.keep:
                file.unlink(missing_ok=True)

        group.on_root(save)


def _try_lock(record: Path) -> Lock | None:
    try:
        return Lock(record, 0)
    except InUse:
        return None
    except OSError as error:
        raise InputError(f"cannot write to {record.parent}: {error.strerror}") from None


def _record(job: Job, problem: Ising) -> Record:
    record: Record = summarise(job) | {"fingerprint": problem.fingerprint(), "bonds": len(problem.couplings)}
    result = Result(job)
    if overlaps := result.overlaps:
        record["curve"] = {name: overlaps[name] for name in ("beta", "q2", "q4", "link_overlap")}
        record["curve"] |= {name: result.steps[name][overlaps["step"]] for name in ("energy", "log_z")}
    return record | {"maximize": problem.maximize}
