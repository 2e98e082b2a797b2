"""Elementary functions that give the same bits on every processor.

NumPy and the C library choose their code for exp, log, cos and powers by the processor, and the choices round
differently. One such bit in a schedule changes a whole run. So whatever feeds a result uses these instead.
Sums, products, quotients, squares and square roots are safe. Matrix products (`@`) are not.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pampi._native import elementary
from pampi.base.arrays import Floats

LOG_2 = 0.6931471805599453

log_of_number = elementary.log


def exp(values: ArrayLike) -> Floats:
    """0 below e⁻⁷⁰⁸, and infinite above e⁷⁰⁸."""
    return _each(elementary.exp_in_place, values)


def log(values: ArrayLike) -> Floats:
    """−∞ at 0 and NaN below it, with no warning."""
    return _each(elementary.log_in_place, values)


def cos_turns(values: ArrayLike) -> Floats:
    """cos(2π·values)."""
    return _each(elementary.cos_turns_in_place, values)


def log_add_exp(first: Floats, second: Floats) -> Floats:
    """ln(e^first + e^second), where at least one of each two is finite."""
    return np.maximum(first, second) + log(1 + exp(-np.abs(first - second)))


def geometric_steps(first: float, last: float, count: int) -> Floats:
    """`count` numbers in a constant ratio, with exact ends. A single one is `first`."""
    steps = exp(np.linspace(log_of_number(first), log_of_number(last), count))
    steps[-1] = last
    steps[0] = first
    return steps


def _each(function: Callable[[Floats], None], values: ArrayLike) -> Floats:
    results = np.array(values, dtype=np.float64, order="C")
    function(results.reshape(-1))
    return results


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
