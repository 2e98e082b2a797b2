"""What anneals and searches share in watching over a job: the ranks' vote, and checkpoints that fail."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from pampi.comm import Group
from pampi.errors import InputError, PampiError
from pampi.signals import SIGNALS, StopRequest
from pampi.storage import InUse


class Decision(NamedTuple):
    reason_to_stop: str | None
    is_checkpoint_due: bool


def signals_received(request: StopRequest) -> dict[str, bool]:
    return {number.name: request.signal == number for number in SIGNALS}


def vote(group: Group, reasons: Mapping[str, bool], is_checkpoint_due: bool = False) -> Decision:
    """Clocks and signals differ from rank to rank. One rank is enough, and the first reason listed wins."""
    due, *counts = group.sum(np.array([is_checkpoint_due, *reasons.values()], np.int64)).tolist()
    held = [reason for reason, count in zip(reasons, counts, strict=True) if count]
    return Decision(held[0] if held else None, bool(due))


@contextmanager
def first_checkpoint() -> Iterator[None]:
    """An output that cannot be written is a mistake in the input, and is found before any work."""
    try:
        yield
    except PampiError as error:
        raise InputError(str(error)) from None


@contextmanager
def routine_checkpoint(notify: Callable[[str], None]) -> Iterator[None]:
    """The job outlives a failure, since the disk may have room again later, and stopping would lose more."""
    try:
        yield
    except InUse:  # another job has taken the file over
        raise
    except PampiError as error:
        notify(f"{error}; carrying on, and the previous checkpoint stands")
