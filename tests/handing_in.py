"""Hands a clock or an observer to jobs that start from the command line or from Python."""

import itertools
import threading
from contextlib import contextmanager
from unittest.mock import patch

from pampi.running.checkpointer import Limits

LONGEST_PAUSE = 60  # seconds; only a search that has failed leaves its task waiting


def handed_in(**parts):
    """A context manager that gives these to the `Limits` of every job."""
    make = Limits.__init__

    def make_with_parts(limits, *arguments, **given):
        if "clock" in parts:
            given.pop("started", None)  # the command line read that from the real clock
        make(limits, *arguments, **parts | given)

    return patch.object(Limits, "__init__", make_with_parts)


def ticking(seconds):
    """A context manager for a clock that moves only where a job could stop, by so much each time."""
    looks = []
    return handed_in(clock=lambda: float(seconds * len(looks)), observer=looks.append)


@contextmanager
def paused(readings, action=lambda job: True):
    """Calls `action` at fixed points in the work of a search on one thread. It may return True to stop it.

    A task reads the clock when it starts, and whenever it notes states. At these readings, which count from
    1, the clock keeps it waiting until the search has seen all earlier work, and has saved any checkpoint.
    """
    numbers, waiting, has_acted = itertools.count(1), [], threading.Semaphore(0)
    own_thread = threading.current_thread()

    def clock():
        if threading.current_thread() is not own_thread and next(numbers) in readings:
            waiting.append(itertools.count(1))
            assert has_acted.acquire(timeout=LONGEST_PAUSE)
        return 0.0

    def observer(job):
        # The first look may have begun before the pause. The second saves, and the third sees what it saved.
        if not waiting or next(waiting[0]) < 3:
            return False
        try:
            return action(job)
        finally:
            waiting.clear()
            has_acted.release()

    with handed_in(clock=clock, observer=observer):
        yield


def tuned(params, **changes):
    """A context manager that changes a record of tuning constants."""
    assert changes.keys() <= vars(params).keys()
    return patch.dict(vars(params), changes)
