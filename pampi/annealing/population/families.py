"""Families: the replicas that descend from one member of the first population.

A family is a contiguous run, so only a rank's first and last family can reach another rank. A rank therefore
needs to know only the last family before its own replicas, and where that began.
"""

from collections.abc import Sequence

import numpy as np

from pampi._native.sums import run_lengths
from pampi.base.arrays import Integers

NO_FAMILY = -1


class FamilyRuns:
    """Those among the replicas from position `first` on. Floats carry all their numbers exactly."""

    def __init__(self, families: Integers, first: int = 0) -> None:
        self._sizes, self._first = run_lengths(families), first
        self._end = first + len(families)
        self._first_family = self.last_family = NO_FAMILY
        if len(families):
            self._first_family, self.last_family = families.item(0), families.item(-1)

    @property
    def border(self) -> list[float]:
        """The last family, and minus its start here. So the greatest of all borders has its true start."""
        return [self.last_family, 0 if self.last_family == NO_FAMILY else self._sizes.item(-1) - self._end]

    def count_after(self, earlier_family: float) -> int:
        """Of the families that begin here."""
        return len(self._sizes) - (self._first_family == earlier_family != NO_FAMILY)

    def ended_sizes(self, earlier_border: Sequence[float] | None, population: int) -> Integers:
        """The full sizes of the families that are followed, here, by another or by the population's end."""
        sizes = self._sizes
        if earlier_border and earlier_border[0] != NO_FAMILY and len(sizes):
            sizes = np.concatenate([[self._first + int(earlier_border[1])], sizes])
            if earlier_border[0] == self._first_family:
                sizes[1] += sizes[0]
                sizes = sizes[1:]
        return sizes if self._end == population else sizes[:-1]
