"""Families: the replicas that descend from one member of the first population.

A family is a contiguous run, so only a rank's first and last family can reach another rank. The rank on
which a family begins counts all of it.
"""

from typing import NamedTuple

import numpy as np

from pampi._native.sums import run_lengths
from pampi.base.arrays import Floats, Integers

NO_FAMILY = -1


class Border(NamedTuple):
    """What other ranks need to know of a rank's families."""

    first_family: int
    first_members: int
    last_family: int


class FamilyRuns:
    def __init__(self, families: Integers) -> None:
        self._sizes = run_lengths(families)
        self.border = Border(NO_FAMILY, 0, NO_FAMILY)
        if len(families):
            self.border = Border(families.item(0), self._sizes.item(0), families.item(-1))

    def owned_sizes(self, borders: Floats | Integers, rank: int) -> Integers:
        """The full sizes of the families that begin here. `borders` has each rank's `border` as a row.

        Family numbers are below 2⁵³, so floats carry them exactly.
        """
        if len(borders) == 1 or self.border.first_family == NO_FAMILY:
            return self._sizes
        first_families, first_members, last_families = borders.astype(np.int64).T
        continues_mine = first_families[rank + 1 :] == self.border.last_family
        sizes = self._sizes.copy()
        sizes[-1] += first_members[rank + 1 :][continues_mine].sum()
        began_earlier = self.border.first_family in last_families[:rank]
        return sizes[1:] if began_earlier else sizes
