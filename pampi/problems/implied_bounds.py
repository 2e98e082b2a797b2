"""The bounds that linear constraints imply. Integers often have no others, as under x + y ≤ 4."""

import numpy as np
from numpy.typing import NDArray

from pampi.arrays import Floats
from pampi.problems.linear import TOLERANCE, LinearConstraints
from pampi.problems.variables import LARGEST_RANGE, LARGEST_VALUE

TIGHTENING_PASSES = 20


def tightened(
    lower: Floats, upper: Floats, is_wide: NDArray[np.bool_], rows: LinearConstraints
) -> tuple[Floats, Floats]:
    """New lower and upper bounds. Only those of the variables marked `is_wide` change."""
    for _ in range(TIGHTENING_PASSES if is_wide.any() else 0):
        floors, ceilings = lower.copy(), upper.copy()
        for coefficients, bounds in ((rows.coefficients, rows.upper), (-rows.coefficients, -rows.lower)):
            limits = _room(rows, coefficients, bounds, lower, upper) / coefficients
            margins = TOLERANCE * (1 + np.minimum(np.abs(limits), LARGEST_VALUE))
            rises = coefficients > 0
            np.minimum.at(ceilings, rows.variables[rises], np.floor(limits + margins)[rises])
            np.maximum.at(floors, rows.variables[~rises], np.ceil(limits - margins)[~rises])
        # Bounds that cross show that nothing is feasible. The search will say which constraints are broken.
        if np.any(floors > ceilings) and np.all(upper - lower <= LARGEST_RANGE):
            break
        ceilings = np.where(is_wide, np.maximum(ceilings, lower), upper)
        floors = np.where(is_wide, np.minimum(floors, ceilings), lower)
        if np.array_equal(floors, lower) and np.array_equal(ceilings, upper):
            break
        lower, upper = floors, ceilings
    return lower, upper


def _room(
    rows: LinearConstraints, coefficients: Floats, bounds: Floats, lower: Floats, upper: Floats
) -> Floats:
    """The most that each entry of Σ ≤ bound can be, when all the others are at their least."""
    ends = np.where(coefficients > 0, lower[rows.variables], upper[rows.variables])
    is_open = np.abs(ends) > LARGEST_RANGE  # such a bound would swamp the others in a sum
    least = coefficients * np.where(is_open, 0.0, ends)
    others_open = rows.sums(is_open.astype(np.float64))[rows.owners] > is_open
    return np.where(others_open, np.inf, (bounds - rows.sums(least))[rows.owners] + least)
