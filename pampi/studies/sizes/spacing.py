"""The error that a crossing has because the curves are known only at the study's temperatures."""

import math

import numpy as np

from pampi.arrays import Floats
from pampi.studies.sizes.averages import Curve
from pampi.studies.sizes.stencils import NODES, Stencils

SHARPEST_BEND = 3  # the factor by which the gap's slope may change within a stencil
CLEARLY = 2  # errors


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
