"""Sums over the population that come out the same on any number of ranks.

Floats are added within a block, which never straddles two ranks; blocks are added as fixed-point integers.
"""

from collections.abc import Sequence

import numpy as np

from pampi._native import replicas
from pampi.arrays import Floats, Integers
from pampi.comm import Group


class Columns:
    """Quantities of each replica, scaled by their global bounds. Column 0 is the constant 1."""

    def __init__(
        self, columns: Sequence[Floats], lows: Sequence[float] | Floats, highs: Sequence[float] | Floats
    ) -> None:
        self._columns = list(columns)
        self.origins = np.array([0.0, *lows])
        spans = np.array([1.0, *highs]) - self.origins
        self.spans = np.where(spans > 1e-300, spans, 1.0)

    def sums(
        self, pairs: Sequence[tuple[int, int]], edges: Integers, weights: Floats | None = None
    ) -> Integers:
        """This rank's part of Σ weight·xᵢ·xⱼ for each stretch and pair. Weights are at most 1."""
        indices = np.array(pairs, dtype=np.int64)
        return replicas.product_sums(
            self._columns, self.origins[1:], 1 / self.spans[1:], weights, indices, edges
        )

    def sums_by_cuts(
        self, pairs: Sequence[tuple[int, int]], cuts: dict[str, Integers], weights: Floats | None
    ) -> dict[str, Integers]:
        """`sums` for several sets of edges, in one pass."""
        edges = np.sort(np.concatenate(list(cuts.values())))
        running = self.sums(pairs, np.concatenate([edges[:1], edges]), weights).cumsum(axis=0)
        return {name: np.diff(running[edges.searchsorted(own)], axis=0) for name, own in cuts.items()}


def local_bounds(columns: Sequence[Floats] | Floats) -> list[float]:
    """The least and the greatest of each column on this rank, in turn."""
    return [
        bound for column in columns for bound in (column.min(initial=np.inf), column.max(initial=-np.inf))
    ]


def global_bounds(gathered: Floats) -> tuple[list[float], list[float]]:
    """The least and the greatest of each column, from a row of `local_bounds` for each rank."""
    return gathered[:, 0::2].min(axis=0).tolist(), gathered[:, 1::2].max(axis=0).tolist()


def as_floats(fixed_point: Integers) -> Floats:
    return fixed_point[..., 0] * 2.0**-20 + (fixed_point[..., 1] * 2.0**-46 + fixed_point[..., 2] * 2.0**-72)


def sum_together(group: Group, parts: Sequence[dict[str, Integers]]) -> list[dict[str, Integers]]:
    """One allreduce for several sets of arrays."""
    if group.size == 1:
        return list(parts)
    total = group.sum(np.concatenate([array.ravel() for part in parts for array in part.values()]))
    totals: list[dict[str, Integers]] = [{} for _ in parts]
    start = 0
    for part, summed in zip(parts, totals, strict=True):
        for name, array in part.items():
            summed[name] = total[start : start + array.size].reshape(array.shape)
            start += array.size
    return totals


def fraction_scale(total: int) -> float:
    """The largest power of two at which numbers that add up to at most `total` still add up in 62 bits."""
    return 2.0 ** min(61 - total.bit_length(), 52)
