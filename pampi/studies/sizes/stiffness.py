"""The stiffness exponent θ: the free energy of a domain wall grows as L^θ."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pampi.base import exact_math
from pampi.studies.sizes.averages import Curve
from pampi.studies.sizes.columns import StiffnessRow, Temperature
from pampi.studies.tables import Estimate


def stiffness_fits(walls: Mapping[int, Curve], temperatures: Sequence[Temperature]) -> Iterator[StiffnessRow]:
    """Straight lines through ln ΔF against ln L. Small sizes bend them, so each is left out in turn."""
    for index, at in enumerate(temperatures):
        sizes = [size for size, wall in walls.items() if wall.values[index] > 0 and wall.errors[index] > 0]
        for fitted in (sizes[first:] for first in range(len(sizes) - 1)):
            heights, errors = np.array([walls[size].at(index) for size in fitted]).T
            weights = np.square(heights / errors)
            x, y = (logs - np.average(logs, weights=weights) for logs in exact_math.log([fitted, heights]))
            spread = (weights * x * x).sum()
            slope = (weights * x * y).sum() / spread
            chi_squared = float((weights * np.square(y - slope * x)).sum())
            theta = Estimate(float(slope), float(1 / np.sqrt(spread)))
            yield StiffnessRow(at, fitted[0], fitted[-1], theta, chi_squared, len(fitted) - 2)
