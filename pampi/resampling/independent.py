"""Schemes that draw each replica's copy number on its own, so the population size fluctuates."""

import numpy as np

from pampi._native import replicas
from pampi.arrays import Floats, Integers
from pampi.resampling.draw import Draw

LARGEST_INVERTED = 30.0


def nearest_integer(weights: Floats, draw: Draw) -> Integers:
    """⌊w⌋, plus one with probability w − ⌊w⌋."""
    return replicas.round_at_random(weights, draw.stream.key, draw.first)


def poisson(weights: Floats, draw: Draw) -> Integers:
    """Inverts the distribution function, term by term, for the replicas still undecided."""
    counts = np.zeros(len(weights), np.int64)
    undecided = np.flatnonzero(weights <= LARGEST_INVERTED)
    chances = replicas.exponentials(-weights[undecided], 0.0)
    rest = draw.stream.uniforms_at(draw.first + undecided) - chances
    while len(undecided):
        more = (rest >= 0) & (chances > 1e-18)
        undecided = undecided[more]
        counts[undecided] += 1
        chances = chances[more] * weights[undecided] / counts[undecided]
        rest = rest[more] - chances
    for index in np.flatnonzero(weights > LARGEST_INVERTED).tolist():
        counts[index] = draw.stream.child(draw.first + index).generator().poisson(weights[index])
    return counts
