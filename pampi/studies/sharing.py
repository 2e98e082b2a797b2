"""Shares tasks among the groups of ranks of one launch, and with other launches on the same folder.

Work goes in rounds. Rank 0 lists the folder and tells all ranks, through MPI, which tasks are still to do.
These are dealt to the groups like cards. A group that has finished its hand helps its neighbours with theirs.
A task is claimed by a lock on its record's name, and is done when its record exists. Tasks that another
launch holds are left for the next round.

A task costs a few file operations, however many tasks there are.
"""

import time
import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol, TypeVar, cast

from pampi.annealing.job.job import Job
from pampi.base.comm import Group
from pampi.base.errors import InputError, Stopped
from pampi.base.memory import share_out_memory
from pampi.jobs import ANNEALING
from pampi.running.checkpointer import Limits, vote
from pampi.running.progress import Progress
from pampi.running.runner import Runner
from pampi.running.storage.lock import InUse, Lock
from pampi.running.storage.output import clear_after_dead_job
from pampi.studies.folder import Folder

NEIGHBOURS = 16  # the groups that one group helps; helping all would flood the file system with questions
FIRST_PAUSE, LONGEST_PAUSE = 0.1, 2.0  # seconds between rounds, while other launches hold all that is left
LISTING_SHARE = 0.02  # of rank 0's time may go to listing the folder, to show the progress


class SharedTask(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def cost(self) -> float:
        """In any unit, for showing the progress."""

    @property
    def runs(self) -> int: ...


AnyTask = TypeVar("AnyTask", bound=SharedTask)


class PutOff(InputError):
    """The task cannot be done now, and is left for the next launch."""


def hand(waiting: Sequence[int], group_number: int, group_count: int) -> list[int]:
    """The tasks that a group tries, in order: its own, and then those of its neighbours."""
    own = list(waiting[group_number::group_count])
    if not own:
        return []
    others: list[int] = []
    for distance in range(1, min(NEIGHBOURS + 1, group_count)):
        others += waiting[(group_number + distance) % group_count :: group_count]
    return own + sorted(others)


@dataclass
class Dealer:
    """All ranks of a launch, split into groups that each do one task at a time."""

    world: Group
    group_size: int
    folder: Folder
    limits: Limits
    shows_progress: bool
    notify: Callable[[str], None] = warnings.warn
    put_off: dict[str, str] = field(default_factory=dict)  # the tasks left for the next launch, and why

    def __post_init__(self) -> None:
        self._group_number = self.world.rank // self.group_size
        self._group_count = self.world.size // self.group_size
        self.group = self.world.split(self._group_number)
        self._watched: dict[str, Lock] = {}  # others' locks, kept in order to see a dead holder fall silent

    def finish(self, title: str, tasks: Sequence[AnyTask], carry_out: Callable[[AnyTask], None]) -> None:
        """Returns, on all ranks, when every task is done or put off.

        All ranks of one group call `carry_out`. It writes the task's record, or raises PutOff.
        """
        pause = FIRST_PAUSE
        with closing(_StageProgress(title, tasks, self.folder, self.shows_progress)) as progress:
            self._progress = progress
            while waiting := self.world.on_root(partial(self._waiting, tasks)):
                dealt = [tasks[index] for index in hand(waiting, self._group_number, self._group_count)]
                share_out_memory(self.world, self.group, has_work=bool(dealt))
                outcome = self.world.together(partial(self._play, dealt, carry_out, progress))
                outcomes = self.world.collect(outcome)
                for other in outcomes:
                    self.put_off |= other.put_off
                if any(other.did_work for other in outcomes):
                    pause = FIRST_PAUSE
                else:
                    time.sleep(pause)
                    pause = min(2 * pause, LONGEST_PAUSE)
        self._watched.clear()

    def run_job(self, task: str, plan: Callable[[], Job], saves_ends: bool = True) -> Job:
        """Takes an anneal or a pilot to its end on this group, from the task's checkpoint if there is one."""
        runner = Runner(
            ANNEALING, self.group, self.limits, notify=self.notify, advises=False, saves_ends=saves_ends
        )
        runner.start(self.group.on_root(plan), self.folder.job_file(task), resume=True)
        self._progress.count_run()
        return cast(Job, runner.job)

    def _waiting(self, tasks: Sequence[SharedTask]) -> list[int]:
        settled = self.folder.finished() | set(self.put_off)
        return [index for index, task in enumerate(tasks) if task.name not in settled]

    def _play(
        self, dealt: list[AnyTask], carry_out: Callable[[AnyTask], None], progress: "_StageProgress"
    ) -> "_Outcome":
        outcome = _Outcome()
        self._check_limits()
        with closing(self._claims(dealt)) as claims:
            progress.show()
            while (index := self.group.on_root(partial(next, claims, None))) is not None:
                self._check_limits()
                outcome.did_work = True
                try:
                    carry_out(dealt[index])
                except PutOff as error:
                    outcome.put_off[dealt[index].name] = str(error)
                except InUse:  # this group was silent for so long that another has taken the task
                    pass
                progress.in_hand = 0
                progress.show()
        return outcome

    def _claims(self, dealt: Sequence[SharedTask]) -> Generator[int]:
        """Yields the index of each task that is free, and holds its lock until the next is asked for."""
        for index, task in enumerate(dealt):
            if self.folder.is_done(task.name) or not (lock := self._claim(task.name)):
                continue
            try:
                if lock.was_abandoned:
                    clear_after_dead_job(self.folder.job_file(task.name))
                if not self.folder.is_done(task.name):  # its last holder may have just finished it
                    yield index
            finally:
                lock.release()

    def _claim(self, name: str) -> Lock | None:
        lock = self._watched.pop(name, None) or Lock(self.folder.record_file(name))
        try:
            if lock.try_acquire():
                return lock
        except OSError as error:
            raise InputError(f"cannot write to {lock.file.parent}: {error.strerror}") from None
        self._watched[name] = lock
        return None

    def _check_limits(self) -> None:
        must_stop = bool(self.limits.request.signal) or self.limits.time_left < 0
        if vote(self.group, {"stop": must_stop}):
            raise Stopped("stopped between two tasks")


@dataclass
class _Outcome:
    """Of one group in one round."""

    did_work: bool = False
    put_off: dict[str, str] = field(default_factory=dict)


class _StageProgress:
    """Shows how much of a stage is done, by all launches together."""

    def __init__(self, title: str, tasks: Sequence[SharedTask], folder: Folder, is_shown: bool) -> None:
        self._title, self._tasks, self._folder = title, tasks, folder
        self._progress = Progress(is_shown)
        self._next_listing = 0.0
        self.in_hand = 0  # the finished runs of this rank's unfinished task

    def count_run(self) -> None:
        self.in_hand += 1
        self.show()

    def show(self) -> None:
        began = time.monotonic()
        if not self._progress.is_shown or began < self._next_listing:
            return
        finished = self._folder.finished()
        left = [task for task in self._tasks if task.name not in finished]
        if left:
            runs, runs_left = (sum(task.runs for task in tasks) for tasks in (self._tasks, left))
            cost, cost_left = (sum(task.cost for task in tasks) for tasks in (self._tasks, left))
            in_hand = min(self.in_hand, runs_left - 1)
            share = 1 - cost_left / cost * (1 - in_hand / runs_left)
            self._progress.report(self._title, share, f"{runs - runs_left + in_hand}/{runs}")
        self._next_listing = began + (time.monotonic() - began) / LISTING_SHARE

    def close(self) -> None:
        self._progress.close()
