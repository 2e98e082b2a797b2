"""The observer that writes checkpoints, and stops a job in time."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from pampi.analysis.summary import summarise
from pampi.annealing.stopwatch import Stopwatch
from pampi.comm import Group
from pampi.errors import Stopped
from pampi.population.population import Population
from pampi.records.job import Job
from pampi.running.watching import first_checkpoint, routine_checkpoint, signals_received, vote
from pampi.schedules.steps import Step
from pampi.signals import StopRequest
from pampi.storage import Output

CHECKPOINT_EVERY = 600.0
MAX_THREADS = 1024
# Each checkpoint is a whole file, so it writes all earlier runs again. Checkpoints are spaced to keep that
# to this share of the time. At a fixed interval, M runs would cost M².
MOST_TIME_REWRITING = 0.1
SMALLEST_PANEL = 256  # fewer replicas are swept no faster
UNMEASURED_WRITE_RATE = 100e6  # bytes a second, until a large write has been timed


@dataclass
class Limits:
    """How a job is run. Nothing here changes its numbers."""

    checkpoint_every: float = CHECKPOINT_EVERY
    max_time: float = math.inf
    request: StopRequest = field(default_factory=StopRequest)
    started: float = field(default_factory=time.monotonic)
    threads: int = 1

    @property
    def time_left(self) -> float:
        return self.started + self.max_time - time.monotonic()


class Keeper:
    def __init__(
        self,
        job: Job,
        group: Group,
        output: Output,
        limits: Limits,
        stopwatch: Stopwatch,
        notify: Callable[[str], None],
        before_write: Callable[[], None],
    ) -> None:
        self._job = job
        self._group = group
        self._output = output
        self._limits = limits
        self._stopwatch = stopwatch
        self._notify = notify
        self._before_write = before_write
        self._saved = self._step_began = time.monotonic()
        self._step_work = 0.0
        self._write_seconds = 0.0
        self._interval = limits.checkpoint_every
        self._write_rate = UNMEASURED_WRITE_RATE

    def save_first(self) -> None:
        with first_checkpoint():
            self._output.check_shared()
            self.save(None)

    def save(self, population: Population | None) -> None:
        self._before_write()
        self._stopwatch.charge("other")
        self._job.seconds = dict(self._stopwatch.seconds)
        began = time.monotonic()
        try:
            self._output.write(self._job, summarise, population)
        finally:
            self._stopwatch.charge("io")
            self._saved = time.monotonic()
        self._write_seconds = self._saved - began
        rewriting = self._write_seconds * _share_of_earlier_runs(self._job, population)
        self._interval = max(self._limits.checkpoint_every, rewriting / MOST_TIME_REWRITING)
        if population and _bytes(population) > 1e7:
            self._write_rate = _bytes(population) / self._write_seconds

    def before_step(self, population: Population, step: Step) -> None:
        sweeps = step.attempts / self._job.size + step.probe
        self.before_work(population, sweeps, population.size / self._group.size)

    def before_work(self, population: Population | None, sweeps: float, replicas_per_rank: float) -> None:
        """`population` is what a checkpoint would hold."""
        work = (sweeps + 1) * max(replicas_per_rank, SMALLEST_PANEL)  # the rest of a step costs about a sweep
        is_due = time.monotonic() - self._saved >= self._interval
        reasons = signals_received(self._limits.request) | {
            "the time limit": self._too_late(population, work)
        }
        decision = vote(self._group, reasons, is_due)
        if decision.reason_to_stop:
            self.save(population)
            raise Stopped.by(decision.reason_to_stop, self._output.name)
        if decision.is_checkpoint_due:
            with routine_checkpoint(self._notify):
                self.save(population)
        self._step_began, self._step_work = time.monotonic(), work

    def before_trial_step(self) -> None:
        """In the trial that chooses the moves. Rank 0 makes it alone, and no checkpoint holds it.

        It starts afresh in each launch. So only the first obeys the time limit, and a chain of jobs goes on.
        """
        is_late = len(self._job.launches) == 1 and self._limits.time_left < self._spare_seconds
        for reason, holds in (signals_received(self._limits.request) | {"the time limit": is_late}).items():
            if holds:
                raise Stopped.by(reason, self._output.name)

    @property
    def _spare_seconds(self) -> float:
        return min(0.2 * self._limits.max_time, 0.5)

    def _too_late(self, population: Population | None, work: float) -> bool:
        """Always allows one step, so that a chain of short jobs gets to the end."""
        if not self._step_work:
            return False
        next_step = (time.monotonic() - self._step_began) * max(work / self._step_work, 1)
        write = max(self._write_seconds, _bytes(population) / self._write_rate)
        return self._limits.time_left < 1.5 * next_step + 2 * write + self._spare_seconds


def _bytes(population: Population | None) -> int:
    return 8 * (population.words + 2) * population.size if population else 0


def _share_of_earlier_runs(job: Job, population: Population | None) -> float:
    """Of a checkpoint's bytes."""
    earlier = sum(run.nbytes for run in job.runs[:-1])
    if not earlier:
        return 0.0
    return earlier / (earlier + job.runs[-1].nbytes + _bytes(population))
