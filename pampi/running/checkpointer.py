"""Writes a job's checkpoints, and lets its ranks agree on when to stop."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pampi.base import values
from pampi.base.arrays import Arrays
from pampi.base.comm import Group
from pampi.base.errors import InputError, PampiError
from pampi.base.signals import SIGNALS, StopRequest
from pampi.running.storage.lock import InUse
from pampi.running.storage.output import Output
from pampi.running.storage.shares import Share

CHECKPOINT_EVERY = 600.0
MAX_THREADS = 1024
# Each checkpoint is a whole file, so it writes all earlier runs again. Checkpoints are spaced to keep that
# to this share of the time. At a fixed interval, M runs would cost M².
MOST_TIME_REWRITING = 0.1
UNMEASURED_WRITE_RATE = 100e6  # bytes a second, until a large write has been timed
WINDING_UP_SECONDS = 0.5


@dataclass
class Limits:
    """How a job is run. Nothing here changes its numbers. Durations may be given as text."""

    checkpoint_every: Any = CHECKPOINT_EVERY
    max_time: Any = None
    threads: int = 1
    request: StopRequest = field(default_factory=StopRequest)
    clock: Callable[[], float] = time.monotonic
    started: float = math.nan  # on that clock; by default, now
    observer: Callable[[Any], object] | None = None
    """Is shown the job whenever it could stop, and stops it by returning True."""

    def __post_init__(self) -> None:
        self.checkpoint_every = values.duration("checkpoint-every", self.checkpoint_every)
        self.max_time = values.duration("max-time", math.inf if self.max_time is None else self.max_time)
        self.threads = values.whole("threads", self.threads, 1, MAX_THREADS)
        self.started = self.clock() if math.isnan(self.started) else self.started

    @property
    def time_left(self) -> float:
        """Less a little for winding up."""
        return self.started + self.max_time - min(0.2 * self.max_time, WINDING_UP_SECONDS) - self.clock()

    def signals(self) -> dict[str, bool]:
        return {number.name: self.request.signal == number for number in SIGNALS}


def vote(group: Group, reasons: Mapping[str, bool]) -> str | None:
    """Clocks and signals differ from rank to rank. One rank is enough, and the first reason listed wins."""
    counts = group.sum(np.array(list(reasons.values()), np.int64)).tolist()
    return next((reason for reason, count in zip(reasons, counts, strict=True) if count), None)


@dataclass
class Checkpointer:
    """All ranks call each method together. A `share` is this rank's part of the job's population."""

    job: Any
    group: Group
    output: Output | None
    limits: Limits
    notify: Callable[[str], None]
    saving: Callable[[], AbstractContextManager[Callable[[], Arrays]]]
    """Brings the job up to date, and gives the function that makes its arrays on rank 0."""
    rewritten: Callable[[int], float] = lambda share_bytes: 0.0
    """The part of a checkpoint that never changes again."""

    def __post_init__(self) -> None:
        self._saved, self._interval = self.limits.clock(), self.limits.checkpoint_every
        self._write_seconds, self._write_rate = 0.0, UNMEASURED_WRITE_RATE

    def save_first(self) -> None:
        """An output that cannot be written is a mistake in the input, and is found before any work."""
        try:
            self.save()
        except PampiError as error:
            raise InputError(str(error)) from None

    def save(self, share: Share | None = None) -> None:
        began = self.limits.clock()
        try:
            with self.saving() as describe:
                if self.output:
                    self.output.write(describe, share)
        finally:
            self._saved = self.limits.clock()
        self._write_seconds, size = self._saved - began, share.total_bytes if share else 0
        rewriting = self._write_seconds * self.rewritten(size)
        self._interval = max(self.limits.checkpoint_every, rewriting / MOST_TIME_REWRITING)
        if size > 1e7:
            self._write_rate = size / self._write_seconds

    def may_stop(self, seconds_wanted: float, share_bytes: int) -> bool:
        """For this rank alone. Where it holds on no rank, `reason_to_stop` need not be called."""
        is_asked = bool(self.limits.request.signal or self.limits.observer)
        return is_asked or self._is_due() or self._is_late(seconds_wanted, share_bytes)

    def reason_to_stop(
        self, seconds_wanted: float | None, share: Share | None = None, **own_reasons: bool
    ) -> str | None:
        """Before more work, which must be allowed if it wants None. Writes a checkpoint if one is due."""
        is_interrupted = bool(self.limits.observer and self.limits.observer(self.job))
        reasons = own_reasons | self.limits.signals()
        reasons["interrupt"] = is_interrupted
        reasons["max-time"] = self._is_late(seconds_wanted, share.total_bytes if share else 0)
        reasons["checkpoint"] = self._is_due()
        if (reason := vote(self.group, reasons)) != "checkpoint":
            return reason
        try:
            self.save(share)
        except InUse:  # another job has taken the file over
            raise
        except PampiError as error:  # the disk may have room again later, and stopping would lose more
            self.notify(f"{error}; carrying on, and the previous checkpoint stands")
        return None

    def _is_due(self) -> bool:
        return self.output is not None and self.limits.clock() - self._saved >= self._interval

    def _is_late(self, seconds_wanted: float | None, share_bytes: int) -> bool:
        writing = max(self._write_seconds, share_bytes / self._write_rate)
        return seconds_wanted is not None and self.limits.time_left < seconds_wanted + 2 * writing
