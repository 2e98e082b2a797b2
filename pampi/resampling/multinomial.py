"""Schemes that throw independent points on the weights laid end to end.

No rank can list all the points. Instead the interval is halved again and again, each half taking a binomial
share from a stream named after it, and a rank follows only the halves that its replicas border on.
"""

import numpy as np

from pampi.arrays import Floats, Integers
from pampi.resampling.draw import Draw
from pampi.streams import Stream

POINTS_LISTED = 8192


def multinomial(weights: Floats, draw: Draw) -> Integers:
    return np.diff(_points_below(draw.running_shares(weights), draw.target, draw.stream))


def residual(weights: Floats, draw: Draw) -> Integers:
    """⌊w⌋ copies for certain, and a multinomial draw on what is left."""
    fractions, whole = np.modf(weights)
    certain = whole.astype(np.int64)
    left = draw.target - int(draw.group.sum(certain.sum(keepdims=True))[0])
    return certain + np.diff(_points_below(draw.running_shares(fractions), left, draw.stream))


def _points_below(marks: Floats, points: int, stream: Stream) -> Integers:
    """How many of `points` uniform numbers in [0, 1) lie below each of the sorted marks."""
    if not len(marks):
        return np.zeros(0, np.int64)
    rng = stream.generator()
    if points <= POINTS_LISTED:
        return np.searchsorted(np.sort(rng.random(points)), marks)
    lower, middle = int(rng.binomial(points, 0.5)), np.searchsorted(marks, 0.5)
    return np.concatenate(
        [
            _points_below(2 * marks[:middle], lower, stream.child(0)),
            lower + _points_below(2 * marks[middle:] - 1, points - lower, stream.child(1)),
        ]
    )
