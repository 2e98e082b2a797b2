"""Linear and quadratic forms. They add term by term, because a matrix product rounds by the processor."""

import numpy as np

from pampi.arrays import Floats


def combined(weights: Floats, energies: Floats) -> Floats:
    """Σ weightsᵢ·Hᵢ, where `energies` has a row for each term."""
    total = weights[0] * energies[0]
    for term in range(1, len(weights)):
        total += weights[term] * energies[term]
    return total


def quadratic_form(direction: Floats, matrices: Floats) -> Floats:
    """directionᵀ·M·direction. Either may have leading axes."""
    return ((matrices * direction[..., :, None]) * direction[..., None, :]).sum(axis=(-1, -2))


def variance_along(direction: Floats, covariances: Floats) -> Floats:
    return np.maximum(quadratic_form(direction, covariances), 0.0)
