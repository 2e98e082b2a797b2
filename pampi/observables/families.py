"""Families: the replicas that descend from one member of the first population.

A family is a contiguous run, so only a rank's first and last family can reach another rank. The rank on
which a family begins counts all of it.
"""

import math

import numpy as np

from pampi.arrays import Integers

LOG_SCALE = 2.0**16


class FamilyRuns:
    def __init__(self, families: Integers) -> None:
        is_edge = np.ones(len(families) + 1, bool)
        np.not_equal(families[1:], families[:-1], out=is_edge[1:-1])
        (edges,) = is_edge.nonzero()
        self._sizes = edges[1:] - edges[:-1]
        self.border = (
            (int(families[0]), int(self._sizes[0]), int(families[-1])) if len(families) else (-1, 0, -1)
        )
        """The first family, its members here, and the last family."""

    def owned_sizes(self, borders: Integers, rank: int) -> Integers:
        """The full sizes of the families that begin here, given every rank's `border`."""
        first, _, last = self.border
        if first < 0:
            return self._sizes
        sizes, later = self._sizes.copy(), borders[rank + 1 :]
        sizes[-1] += later[later[:, 0] == last, 1].sum()
        return sizes[1:] if (borders[:rank, 2] == first).any() else sizes


def family_sums(sizes: Integers) -> Integers:
    """The count, Σ n ln n in fixed point, and Σ n² in two halves. Only the last size can pass 2³¹."""
    squares = int((sizes[:-1] ** 2).sum()) + sum(size**2 for size in sizes[-1:].tolist())
    several = sizes[sizes > 1]
    logs = np.rint(several * np.log(several) * LOG_SCALE).astype(np.int64).sum()
    return np.array([len(sizes), logs, *divmod(squares, 1 << 32)], dtype=np.int64)


def family_statistics(sums: Integers, replicas: int) -> dict[str, float]:
    count, logs, high, low = sums.tolist()
    return {
        "families": count,
        "rho_t": ((high << 32) + low) / replicas,
        "family_entropy": max(math.log(replicas) - logs / LOG_SCALE / replicas, 0.0),
    }
