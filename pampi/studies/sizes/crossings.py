"""Where the curves of two sizes cross, and whether noise alone could have made them.

Above the critical temperature the larger lattice has the lower ξ/L and Binder ratio, and below it the higher.
So a crossing is clear only if the curves are clearly apart in both ways, in that order.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Floats, Integers
from pampi.studies.sizes.averages import Curve
from pampi.studies.sizes.stencils import NODES, Stencils, interpolation_errors
from pampi.studies.tables import Estimate

TAIL = 0.025  # the chance that noise alone puts one curve clearly above another, at any β
ONE_ERROR = (0.158655, 0.841345)  # the quantiles that lie one standard error from a Gaussian's mean
UNKNOWN = Estimate(math.nan, math.nan)


class CrossingStatus(StrEnum):
    CLEAR = "clear"
    WITHIN_NOISE = "within noise"
    NONE = "none"


@dataclass(frozen=True)
class Crossing:
    status: CrossingStatus
    remark: str
    beta: Estimate = UNKNOWN
    temperature: Estimate = UNKNOWN
    height: Estimate = UNKNOWN  # of the curves there


def clear_margin(curve: Curve, tail: float = TAIL) -> float:
    """By how many errors a curve that is truly zero rises above zero, anywhere, with the chance `tail`.

    By default that is 2 if the noise at all β is the same. It is more where the noise differs from one β to
    the next, and where the errors come from few instances.
    """
    from scipy import special  # only here, so that the ranks that make no tables can do without it

    with np.errstate(invalid="ignore", divide="ignore"):
        deviations = np.nan_to_num(np.abs(curve.resamples - curve.values) / curve.errors, posinf=0)
    margin = max(float(np.quantile(deviations.max(axis=1), 1 - 2 * tail)), -special.ndtri(tail))
    return float(-special.stdtrit(curve.freedom, special.ndtr(-margin)))


def find_crossing(betas: Floats, smaller: Curve, larger: Curve) -> Crossing:
    whole_gap = larger.minus(smaller)
    is_usable = np.isfinite(whole_gap.values) & (whole_gap.errors > 0)
    if is_usable.sum() < 2:
        return Crossing(
            CrossingStatus.NONE, "fewer than two temperatures have a value, and an error, for both sizes"
        )
    betas, smaller, larger = betas[is_usable], _only(smaller, is_usable), _only(larger, is_usable)
    gap = larger.minus(smaller)
    margin = clear_margin(gap) * gap.errors
    clearly_below, clearly_above = np.flatnonzero(gap.values < -margin), np.flatnonzero(gap.values > margin)

    gaps = np.vstack([gap.values, gap.resamples])  # the measured one first
    intervals = _best_intervals(gaps / gap.errors)
    if not 0 <= intervals[0] < len(betas) - 1:
        return Crossing(CrossingStatus.NONE, _why_none(gap.values, len(clearly_below), len(clearly_above)))
    middles = np.vstack([smaller.values, smaller.resamples]) + gaps / 2
    nodes = min(NODES, len(betas))
    roots, heights = Stencils.around(betas, intervals, nodes).meeting(gaps, middles)
    root_doubt, height_doubt = interpolation_errors(betas, gap, middles[0], int(intervals[0]))
    beta = _central(roots, root_doubt)
    temperature = Estimate(1 / beta.value, beta.error / (beta.value * beta.value))
    height = _central(heights, height_doubt)

    is_apart = {"hot": np.any(clearly_below <= intervals[0]), "cold": np.any(clearly_above > intervals[0])}
    if all(is_apart.values()):
        is_coarse = root_doubt > beta.error / math.sqrt(2)
        remark = "most of the error comes from the wide spacing of the temperatures" if is_coarse else ""
        return Crossing(CrossingStatus.CLEAR, remark, beta, temperature, height)
    sides = [side for side, apart in is_apart.items() if not apart]
    place = "either side" if len(sides) > 1 else f"the {sides[0]} side"
    remark = f"the curves are not clearly apart on {place}, so they may only touch, or cross by noise"
    return Crossing(CrossingStatus.WITHIN_NOISE, remark, beta, temperature, height)


def _only(curve: Curve, is_kept: NDArray[np.bool_]) -> Curve:
    return Curve(curve.values[is_kept], curve.resamples[:, is_kept], curve.freedom)


def _why_none(gap: Floats, clearly_below: int, clearly_above: int) -> str:
    """The counts are of the temperatures at which the larger lattice's curve lies so."""
    if clearly_below and clearly_above:
        return "the curves change places, but not as they do at a transition"
    if not (clearly_below or clearly_above):
        return "the curves cannot be told apart at any temperature"
    side, beyond = ("below", "colder") if clearly_below else ("above", "hotter")
    if np.all(gap < 0) or np.all(gap > 0):
        return f"the larger lattice lies {side} at every temperature, so any transition is {beyond}"
    return f"the larger lattice lies {side} wherever the curves can be told apart"


def _best_intervals(scores: Floats) -> Integers:
    """For each row, the i that best splits it into negative scores up to i and positive ones after it.

    That is where their running sum is lowest, so the sign does change there, however often else it does.
    It is −1 or the last index if no split is better than none.
    """
    running = np.cumsum(np.nan_to_num(scores), axis=1)
    return np.argmin(np.column_stack([np.zeros(len(scores)), running]), axis=1) - 1


def _central(found: Floats, further_error: float) -> Estimate:
    """The first value, with half the range of the middle 68% of the rest. That allows some to be infinite."""
    low, high = map(float, np.quantile(found[1:], ONE_ERROR, method="nearest"))
    spread = (high - low) / 2
    error = math.sqrt(spread * spread + further_error * further_error)
    return Estimate(float(found[0]), error if math.isfinite(error) else math.nan)
