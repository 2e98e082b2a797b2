"""What a resampling scheme may know beyond its own rank's weights."""

from typing import NamedTuple

import numpy as np

from pampi.arrays import Floats, Integers
from pampi.comm import Group
from pampi.population.sums import fraction_scale
from pampi.streams import Stream


class Draw(NamedTuple):
    group: Group
    stream: Stream
    first: int  # the global position of this rank's first replica
    target: int

    @property
    def scale(self) -> int:
        """The integer that stands for a weight of 1 in running totals."""
        return int(fraction_scale(self.target))

    def running_totals(self, weights: Floats) -> tuple[Integers, int]:
        """The global total before each replica and after the last, and the grand total, times `scale`."""
        totals = np.zeros(len(weights) + 1, np.int64)
        np.cumsum(np.rint(weights * self.scale).astype(np.int64), out=totals[1:])
        by_rank = self.group.gather(totals[-1:])[:, 0]
        totals += by_rank[: self.group.rank].sum()
        return totals, int(by_rank.sum())

    def running_shares(self, weights: Floats) -> Floats:
        """Running totals from exactly 0 to exactly 1."""
        totals, grand_total = self.running_totals(weights)
        return totals / float(max(grand_total, 1))
