"""Pairs that are given more than once: repeats, and bonds in both directions.

Is `j i w` a copy of `i j w`, or a second term? The two readings differ by a factor of two, and only the user
knows which is meant.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pampi.base.errors import InputError


def pair_keys(spins: int, first: NDArray[np.int64], second: NDArray[np.int64]) -> NDArray[np.int64]:
    """One integer for each pair, the same in both directions."""
    return np.minimum(first, second) * spins + np.maximum(first, second)


def add_repeats(
    keys: NDArray[np.int64], weights: NDArray[np.float64]
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The distinct keys in order, and the total weight of each."""
    order = np.argsort(keys)
    ordered = keys[order]
    starts = np.flatnonzero(np.diff(ordered, prepend=-1))
    if len(starts) == len(keys):
        return ordered, weights[order]
    order = np.lexsort((weights, keys))  # a fixed order of addition fixes the rounding
    return ordered[starts], np.add.reduceat(weights[order], starts)


def check_mirrored(mirrored: object) -> None:
    if mirrored not in (None, "once", "sum"):
        raise InputError(f"mirrored must be 'once' or 'sum', not {mirrored!r}")


class Mirrors:
    """Compares the lines with i < j to those with i > j.

    `some` and `every` say how many of the bonds come in both directions. `unmatched` is the position of the
    first line whose bond weighs differently in the other direction, or None.
    """

    def __init__(
        self, spins: int, first: NDArray[np.int64], second: NDArray[np.int64], weights: NDArray[np.float64]
    ) -> None:
        keys = pair_keys(spins, first, second)
        upward, downward = (first < second) & (weights != 0), (first > second) & (weights != 0)
        up_keys, up_sums = add_repeats(keys[upward], weights[upward])
        down_keys, down_sums = add_repeats(keys[downward], weights[downward])
        both, up, down = np.intersect1d(up_keys, down_keys, assume_unique=True, return_indices=True)
        self.some = len(both) > 0
        self.every = self.some and len(both) == len(up_keys) == len(down_keys)
        matched = both[up_sums[up] == down_sums[down]]
        self.unmatched: int | None = None
        if 2 * len(matched) < len(up_keys) + len(down_keys):
            self.unmatched = int(np.argmax((upward | downward) & ~np.isin(keys, matched)))
        self._is_upward = first <= second

    def counted(
        self, mirrored: str | None, is_matrix: bool, refusal: Callable[[int | None], InputError]
    ) -> NDArray[np.intp]:
        """The lines that count. In a list, a few bonds in both directions are repeats like any other.

        `refusal` is given the line that has no equal image, or None if the user must say what is meant.
        """
        if mirrored is None and (self.every or (self.some and is_matrix)):
            raise refusal(None)
        is_once = mirrored == "once" and self.some
        if is_once and self.unmatched is not None:
            raise refusal(self.unmatched)
        return np.flatnonzero(self._is_upward | (not is_once))
