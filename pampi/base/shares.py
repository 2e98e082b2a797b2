"""Which rank owns which replicas. Positions are global, in 64-bit integers."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pampi.base.arrays import BLOCK, Integers


class Shares(NamedTuple):
    """Each rank owns a run of whole blocks, possibly none. No method goes through all the ranks."""

    replicas: int
    portions: Sequence[int]  # their running total, from 0, in any unit

    def edge(self, rank: int) -> int:
        """The first position of this rank, and the end of the rank before."""
        blocks = -(-self.replicas // BLOCK)
        return min(self.portions[rank] * blocks // self.portions[-1] * BLOCK, self.replicas)

    def of(self, rank: int) -> tuple[int, int]:
        return self.edge(rank), self.edge(rank + 1)

    def owner(self, position: int) -> int:
        return bisect_right(range(len(self.portions)), position, key=self.edge) - 1

    def pieces(self, start: int, stop: int) -> list[tuple[int, int, int]]:
        """Cuts the positions from start up to stop by their owners, into (rank, start, stop)."""
        found, stop = [], min(stop, self.replicas)
        while start < stop:
            rank = self.owner(start)
            end = min(stop, self.edge(rank + 1))
            found.append((rank, start, end))
            start = end
        return found


def even_edges(total: int, parts: int) -> Integers:
    return np.arange(parts + 1, dtype=np.int64) * total // parts
