"""Schemes that lay the weights end to end and put one point in each unit of length."""

import numpy as np

from pampi.arrays import Floats, Integers
from pampi.resampling.draw import Draw


def systematic(weights: Floats, draw: Draw) -> Integers:
    """Every point has the same offset in its unit."""
    fractions, units = np.modf(draw.running_shares(weights) * draw.target)
    return np.diff(units.astype(np.int64) + (draw.stream.uniform() < fractions))


def stratified(weights: Floats, draw: Draw) -> Integers:
    """Every point has an offset of its own."""
    fractions, whole = np.modf(draw.running_shares(weights) * draw.target)
    units = whole.astype(np.int64)
    return np.diff(units + (draw.stream.uniforms_at(units) < fractions))
