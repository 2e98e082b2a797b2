"""Finds the zeros of many curves at once, and the error that the spacing of their points leaves."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from pampi.base.arrays import Floats, Integers
from pampi.studies.sizes.averages import Curve

HALVINGS = 40
NODES = 4  # that a curve is interpolated through
SHARPEST_BEND = 3  # the factor by which the gap's slope may change within a stencil
CLEARLY = 2  # errors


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


def interpolation_errors(betas: Floats, gap: Curve, middle: Floats, interval: int) -> tuple[float, float]:
    """Of the crossing's β and its height. The gap between two curves rises through zero in `interval`."""
    nodes = min(NODES, len(betas))
    stencil = Stencils.around(betas, np.array([interval]), nodes)
    best = np.array(stencil.meeting(gap.values[None], middle[None]))
    if nodes == 2 or _bends_sharply(stencil, gap):
        ends = slice(interval, interval + 2)
        root, height = best[:, 0]
        return _distance_to_anywhere(root, betas[ends]), _distance_to_anywhere(height, middle[ends])
    # The stencils of one node less that still hold the interval.
    firsts = np.clip([interval + 3 - nodes, interval], 0, len(betas) - nodes + 1)
    rougher = Stencils(betas, np.full(2, interval), firsts, nodes - 1)
    found = np.array(rougher.meeting(np.tile(gap.values, (2, 1)), np.tile(middle, (2, 1))))
    of_root, of_height = np.abs(found - best).max(axis=1)
    return float(of_root), float(of_height)


def _bends_sharply(stencil: Stencils, gap: Curve) -> bool:
    """Then polynomials can agree with each other and all be wrong, as where Binder ratios level off at 1."""
    slopes = np.diff(np.vstack([gap.values, gap.resamples]), axis=1) / np.diff(stencil.betas)
    (first,) = stencil.firsts
    here, beside = slopes[:, stencil.intervals], slopes[:, first : first + stencil.nodes - 1]
    excess = np.hstack([here - SHARPEST_BEND * beside, beside - SHARPEST_BEND * here])
    measured = Curve(excess[0], excess[1:], gap.freedom)
    return bool(np.any(measured.values > CLEARLY * measured.errors))


def _distance_to_anywhere(place: float, ends: Floats) -> float:
    """The root mean square, to a point that is equally likely anywhere between the two ends."""
    off_centre, width = place - ends.mean(), ends[1] - ends[0]
    return math.sqrt(off_centre * off_centre + width * width / 12)
