"""Finds the zeros of many curves at once, each by the polynomial through its points around the zero.

SciPy's splines solve for their coefficients with LAPACK, whose last bits depend on the processor.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from pampi.arrays import Floats, Integers

HALVINGS = 40
NODES = 4  # that a curve is interpolated through


@dataclass(frozen=True)
class Stencils:
    """Each curve is a row of values at `betas`. It rises through zero in its own interval."""

    betas: Floats
    intervals: Integers  # i lies between betas i and i + 1. One before the first or after the last is allowed
    firsts: Integers  # the first of the points that each polynomial goes through
    nodes: int  # the number of those points

    @classmethod
    def around(cls, betas: Floats, intervals: Integers, nodes: int) -> Self:
        on_each_side = nodes // 2
        return cls(betas, intervals, np.clip(intervals + 1 - on_each_side, 0, len(betas) - nodes), nodes)

    def meeting(self, gaps: Floats, heights: Floats) -> tuple[Floats, Floats]:
        """The β where each gap is zero, and its height there. Both are infinite beyond an end."""
        inner = np.clip(self.intervals, 0, len(self.betas) - 2)
        low, high = self.betas[inner], self.betas[inner + 1]
        gap_at, height_at = self._polynomials(gaps), self._polynomials(heights)
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            is_past = gap_at(middle) > 0
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        beyond, ends = [self.intervals < inner, self.intervals > inner], [-np.inf, np.inf]
        return np.select(beyond, ends, high), np.select(beyond, ends, height_at(high))

    def _polynomials(self, curves: Floats) -> Callable[[Floats], Floats]:
        """By Newton's divided differences. The function takes one β for each curve."""
        columns = self.firsts + np.arange(self.nodes)[:, None]
        knots, differences = self.betas[columns], curves[np.arange(len(curves)), columns]
        for order in range(1, self.nodes):
            differences[order:] = np.diff(differences[order - 1 :], axis=0) / (knots[order:] - knots[:-order])

        def at(places: Floats) -> Floats:
            total = np.zeros(len(places))
            for knot, difference in zip(knots[::-1], differences[::-1], strict=True):
                total = total * (places - knot) + difference
            return total

        return at
