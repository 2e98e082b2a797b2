"""The longest waves of a lattice, whose strength is χ(k)."""

import numpy as np

from pampi import exact_math
from pampi._native.waves import Waves
from pampi.problems.geometry import Geometry


def longest_waves(geometry: Geometry | None) -> Waves | None:
    """Those with k = 2π/L, along each side of the greatest length L. A single site has none."""
    if geometry is None or geometry.length == 1:
        return None
    turns = np.arange(geometry.length) / geometry.length
    return Waves(geometry.long_sides, exact_math.cos_turns(turns), exact_math.cos_turns(turns - 0.25))
