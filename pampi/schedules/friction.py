"""From measured correlations to the friction tensor.

I(x) = 2·(Σ_{t ≤ x} C(t) − C(0)/2) levels off at the friction tensor ζ where the chain mixes. Where it keeps
rising, part of the correlation is frozen in. The intercept of a line through a window of I is then the
restricted tensor: the share that more sweeps can do something about.
"""

import numpy as np

from pampi import exact_math
from pampi.arrays import Floats


def integrated(correlation: Floats) -> Floats:
    """I(x), for C(t) with time on axis 1."""
    return 2 * np.cumsum(correlation, axis=1) - correlation[:, :1]


def fit_window(integral: Floats, window: tuple[int, int]) -> tuple[Floats, Floats]:
    """The intercept and slope of the least-squares line through I(x), ends of the window included."""
    times = np.arange(window[0], window[1] + 1)
    values = np.moveaxis(integral[:, times], 1, -1)
    offsets = times - times.mean()
    slope = (values * offsets).sum(axis=-1) / (offsets**2).sum()
    return values.mean(axis=-1) - slope * times.mean(), slope


def smoothed(values: Floats, width: float) -> Floats:
    """A Gaussian running mean over neighbouring entries, narrowed near the ends to stay centred."""
    widest = int(3 * width)
    bell = exact_math.exp(-0.5 * (np.arange(-widest, widest + 1) / width) ** 2)
    result = values.copy()
    for index in range(len(values)):
        reach = min(index, len(values) - 1 - index, widest)
        weights = bell[widest - reach : widest + reach + 1]
        result[index] = (weights * values[index - reach : index + reach + 1]).sum() / weights.sum()
    return result
