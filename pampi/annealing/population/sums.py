"""Sums over the population that come out the same on any number of ranks.

Floats are added within a block, which never straddles two ranks; blocks are added as fixed-point integers.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from pampi.base.arrays import Floats, Integers
from pampi.base.comm import Group

Subject = TypeVar("Subject", contravariant=True)
Found = TypeVar("Found", covariant=True)

Sums = dict[str, Integers]
"""Integers, because their total does not depend on how the ranks share the work."""


class Notes(NamedTuple):
    """The ranks' notes, merged."""

    overall: list[float]
    earlier: list[float] | None  # of the ranks before this one


class Tally(ABC, Generic[Subject, Found]):
    """Is taken in three stages, so that any number of tallies together need only two collectives.

    1. `notes`: a few numbers from each rank, of which all get to see the greatest. Most tallies need none.
    2. `local_sums`: this rank's part of some sums.
    3. `results`: what follows from the totals of those sums.
    """

    def notes(self, subject: Subject, /) -> list[float]:
        """As many on every rank, and no NaN."""
        return []

    def merged(self, earlier: list[float], later: list[float]) -> list[float]:
        """The notes of two runs of ranks, as one. It must not matter how the ranks are grouped."""
        return list(map(max, earlier, later))

    @abstractmethod
    def local_sums(self, subject: Subject, notes: Notes, /) -> Sums: ...

    @abstractmethod
    def results(self, subject: Subject, totals: Sums, /) -> Found: ...


class Poll(Tally[object, None]):
    """Whether any rank wants something. Taken with other tallies, the question costs no collective."""

    def __init__(self, wish: Callable[[], bool]) -> None:
        self._wish = wish
        self.is_wanted = False

    def local_sums(self, _: object, notes: Notes) -> Sums:
        return {"wishes": np.array([self._wish()], np.int64)}

    def results(self, _: object, totals: Sums) -> None:
        self.is_wanted = totals["wishes"].item() > 0


def add_up(group: Group, tallies: Sequence[Tally[Subject, Any]], subject: Subject) -> list[Any]:
    """The results of each tally."""
    own_notes = [tally.notes(subject) for tally in tallies]
    notes = _merged(group, tallies, own_notes) if group.size > 1 else [Notes(own, None) for own in own_notes]
    sums = [tally.local_sums(subject, merged) for tally, merged in zip(tallies, notes, strict=True)]
    if group.size > 1:
        sums = _summed(group, sums)
    return [tally.results(subject, totals) for tally, totals in zip(tallies, sums, strict=True)]


def _merged(group: Group, tallies: Sequence[Tally[Any, Any]], notes: list[list[float]]) -> list[Notes]:
    places = list(pairwise(accumulate(map(len, notes), initial=0)))

    def parts(record: Floats) -> list[list[float]]:
        numbers = record.tolist()
        return [numbers[start:stop] for start, stop in places]

    def whole(by_tally: list[list[float]]) -> Floats:
        return np.array([number for own in by_tally for number in own], np.float64)

    def merge(earlier: Floats, later: Floats) -> Floats:
        paired = zip(tallies, parts(earlier), parts(later), strict=True)
        return whole([tally.merged(first, second) for tally, first, second in paired])

    earlier, overall = group.scan(whole(notes), merge)
    return list(map(Notes, parts(overall), [None] * len(notes) if earlier is None else parts(earlier)))


def _summed(group: Group, parts: list[Sums]) -> list[Sums]:
    total = group.sum(np.concatenate([array.ravel() for part in parts for array in part.values()]))
    totals: list[Sums] = [{} for _ in parts]
    start = 0
    for part, summed in zip(parts, totals, strict=True):
        for name, array in part.items():
            summed[name] = total[start : start + array.size].reshape(array.shape)
            start += array.size
    return totals


def lows_and_highs(bounds: Sequence[float]) -> tuple[list[float], list[float]]:
    """From `local_bounds`, or from the greatest of several ranks'."""
    return [-bound for bound in bounds[::2]], list(bounds[1::2])


def fraction_scale(total: int) -> float:
    """The largest power of two at which numbers that add up to at most `total` still add up in 62 bits."""
    return 2.0 ** min(61 - total.bit_length(), 52)
