"""Errors that are reported in one line, without a traceback.

On several ranks each of these is raised by all ranks together, so it is safe to catch. Any other
exception may have struck one rank alone, and ends the whole job.
"""

import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any


class PampiError(Exception):
    """The run cannot go on, for a reason the message gives."""

    exit_code = 1


class InputError(PampiError, ValueError):
    """A bad option, file or model."""

    exit_code = 2


class TooLarge(InputError, MemoryError):
    """It would not fit in memory. Work that can be left out catches this as a MemoryError."""


class DiedOut(PampiError):
    """Resampling left no replica."""

    @classmethod
    def at(cls, parameters: Iterable[float], population: int) -> "DiedOut":
        place = ", ".join(f"{value:g}" for value in parameters)
        return cls(
            f"the population of {population} died out at β = {place}: use a larger one, "
            "or a resampling scheme of fixed size such as systematic"
        )


class Stopped(PampiError):
    """A signal or the time limit ended the run early, with a checkpoint to resume from."""

    exit_code = 75
    solution: Any = None
    """Of a search, its best so far."""

    @classmethod
    def by(cls, cause: str, file: object) -> "Stopped":
        way_on = f"; to carry on: pampi resume {shlex.quote(str(file))}" if file else ""
        return cls(f"stopped by {'the time limit' if cause == 'max-time' else cause}{way_on}")


@contextmanager
def within(place: object) -> Iterator[None]:
    """Says where an InputError arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def check_matplotlib() -> None:
    """It is an extra, so this comes before the import of any figure."""
    if find_spec("matplotlib") is None:
        raise InputError("plots need Matplotlib: `pip install matplotlib`")
