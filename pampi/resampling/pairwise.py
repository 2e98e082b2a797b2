"""Pairwise residual resampling: every replica culled is matched by one copy, and no other is touched.

With W = Σ(1 − w)₊ = Σ(w − 1)₊, a systematic pass over the deficits culls ⌊W⌋ or ⌈W⌉ replicas, with mean W.
A second pass over the excesses makes as many copies. Its offset is drawn afresh from the offsets that give
that number, so it is uniform too, and for W < 1 the two picks are independent.
"""

import numpy as np

from pampi.arrays import Floats, Integers
from pampi.resampling.draw import Draw


def pairwise(weights: Floats, draw: Draw) -> Integers:
    unit = draw.scale  # in integers, so that rounding can never cull one replica twice
    deficits, total = draw.running_totals(np.maximum(1 - weights, 0))
    excesses, total_excess = draw.running_totals(np.maximum(weights - 1, 0))
    if total_excess == 0:
        return np.ones(len(weights), np.int64)
    # The two totals differ by rounding alone.
    scaled = np.minimum((excesses * (total / total_excess)).astype(np.int64), total)
    excesses = np.where(excesses == total_excess, total, scaled)

    cull_offset, turn = int(draw.stream.child("cull").uniform() * unit), unit - total % unit
    low, high = (turn, unit) if cull_offset >= turn else (0, turn)
    copy_offset = low + int(draw.stream.child("copy").uniform() * (high - low))
    return 1 - np.diff((deficits + cull_offset) // unit) + np.diff((excesses + copy_offset) // unit)
