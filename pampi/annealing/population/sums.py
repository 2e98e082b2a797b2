"""Sums over the population that come out the same on any number of ranks.

Floats are added within a block, which never straddles two ranks; blocks are added as fixed-point integers.
"""

from collections.abc import Sequence

import numpy as np

from pampi._native.sums import Columns, as_floats, global_bounds, local_bounds
from pampi.base.arrays import Integers
from pampi.base.comm import Group

__all__ = ["Columns", "as_floats", "fraction_scale", "global_bounds", "local_bounds", "sum_together"]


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
