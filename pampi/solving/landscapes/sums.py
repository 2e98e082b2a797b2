"""Linear constraints over a user's variables, as whole-number sums and clauses over their bits."""

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Integers
from pampi.engines.interactions import Interactions
from pampi.problems.constrained import Constrained
from pampi.problems.linear import ROUNDING
from pampi.problems.normal_form import normal_clauses
from pampi.problems.objective import on_bits
from pampi.solving.landscapes.formulas import Sums

SUM_BITS = 57
NO_BOUND = 2**59


def constraints_in_bits(problem: Constrained) -> tuple[Interactions, Sums]:
    """A sum that bars just one setting of its bits, such as x + y ≤ 1, becomes a clause."""
    sums = _whole_sums(problem)
    parts, coefficients = sums.parts, sums.coefficients
    least, most = extremes(sums)
    finest = np.full(len(parts), NO_BOUND)
    np.minimum.at(finest, parts.owners, np.abs(coefficients))
    can_be_low, can_be_high = least < sums.lower, most > sums.upper
    bars_least = can_be_low & ~can_be_high & (least + finest >= sums.lower)
    bars_most = can_be_high & ~can_be_low & (most - finest <= sums.upper)
    negated = (coefficients > 0) == bars_most[parts.owners]
    as_clauses = Interactions(parts.starts, parts.variables, negated, parts.weights).where(
        bars_least | bars_most
    )
    hard, empty_clauses = normal_clauses(
        Interactions.joined([on_bits(problem.hard, problem.variables), as_clauses])
    )
    sums = _chosen(sums, (can_be_low | can_be_high) & ~bars_least & ~bars_most)
    return hard, _with_impossible(sums) if empty_clauses else sums


def _whole_sums(problem: Constrained) -> Sums:
    """Fractions are scaled up and rounded, in such a way that no feasible state is lost."""
    linear, variables = problem.linear, problem.variables
    is_whole = linear.is_whole
    scales = np.where(is_whole, 1.0, np.ldexp(1.0, SUM_BITS - np.frexp(linear.reaches(variables))[1]))
    entries, bits = variables.spread(linear.variables)
    owners = linear.owners[entries]
    steps = variables.steps[bits] * variables.units[linear.variables[entries]]
    scaled = linear.coefficients[entries] * steps * scales[owners]
    coefficients = np.rint(scaled).astype(np.int64)
    kept = coefficients != 0
    parts = Interactions.of(
        np.bincount(owners[kept], minlength=len(linear)), bits[kept], np.ones(len(linear))
    )

    at_lower_bounds = linear.coefficients * variables.lower[linear.variables]
    bases = linear.sums(at_lower_bounds)
    errors = np.bincount(owners, np.abs(scaled - coefficients), len(linear)) / scales
    errors += np.where(is_whole, 0, ROUNDING * linear.sums(np.abs(at_lower_bounds)))
    tolerances = np.maximum(linear.tolerances(variables), errors)
    with np.errstate(over="ignore"):
        lower = np.ceil((linear.lower - bases - tolerances) * scales)
        upper = np.floor((linear.upper - bases + tolerances) * scales)
    lower, upper = (np.clip(bound, -NO_BOUND, NO_BOUND).astype(np.int64) for bound in (lower, upper))
    return Sums(parts, coefficients[kept], lower, upper)


def has_impossible(sums: Sums) -> bool:
    """Whether one of them fails in every state."""
    least, most = extremes(sums)
    return bool(np.any(np.maximum(least, sums.lower) > np.minimum(most, sums.upper)))


def extremes(sums: Sums) -> tuple[Integers, Integers]:
    parts, coefficients = sums.parts, sums.coefficients
    return _totals(parts, np.minimum(coefficients, 0)), _totals(parts, np.maximum(coefficients, 0))


def _totals(parts: Interactions, entries: Integers) -> Integers:
    totals = np.zeros(len(parts), np.int64)
    np.add.at(totals, parts.owners, entries)
    return totals


def _chosen(sums: Sums, chosen: NDArray[np.bool_]) -> Sums:
    entries = chosen[sums.parts.owners]
    return Sums(sums.parts.where(chosen), sums.coefficients[entries], sums.lower[chosen], sums.upper[chosen])


def _with_impossible(sums: Sums) -> Sums:
    """With one more sum, of nothing, that must be 1."""
    empty = Interactions.of(np.zeros(1, np.int64), np.empty(0), np.ones(1))
    return Sums(
        Interactions.joined([sums.parts, empty]),
        sums.coefficients,
        np.append(sums.lower, 1),
        np.append(sums.upper, 1),
    )
