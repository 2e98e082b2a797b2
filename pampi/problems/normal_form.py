"""Checks lists of products and of clauses, and brings them to the one form that equal lists share.

In that form, each holds one or more distinct variables in rising order, and has a weight that is not zero.
They are sorted by length and then by their variables, and no two are alike.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pampi.base.arrays import Floats, Integers
from pampi.base.errors import InputError
from pampi.engines.interactions import Interactions, distinct_rows, tables_by_length
from pampi.problems.conventions import real_array
from pampi.problems.pairs import add_repeats


class Products(NamedTuple):
    """The first product is of the first lengths[0] of `variables`, and so on. Variables count from 0."""

    lengths: ArrayLike
    variables: ArrayLike
    weights: ArrayLike


class Clauses(NamedTuple):
    """As `Products`. A clause holds if a plain variable in it is 1, or a `negated` one is not."""

    lengths: ArrayLike
    variables: ArrayLike
    negated: ArrayLike
    weights: ArrayLike


class Normal(NamedTuple):
    interactions: Interactions
    constant: float  # from those that were left with no variable


def checked(given: Products | Clauses | None, spins: int, name: str) -> Interactions:
    if given is None:
        return Interactions.none()
    weights = real_array(given.weights, f"the weights of {name}")
    lengths, variables = _whole_numbers(given.lengths), _whole_numbers(given.variables)
    if lengths is None or lengths.shape != weights.shape or np.any(lengths < 0):
        raise InputError(f"{name} need one length for each weight, a whole number from 0")
    if variables is None or np.any(variables < 0) or np.any(variables >= spins):
        raise InputError(f"the variables of {name} must be a flat list of integers from 0 to {spins - 1}")
    if len(variables) != lengths.sum():
        raise InputError(
            f"the lengths of {name} add up to {lengths.sum()}, not to {len(variables)} variables"
        )
    negated = np.asarray(getattr(given, "negated", np.zeros(len(variables), np.bool_)))
    if negated.shape != variables.shape or not np.all((negated == 0) | (negated == 1)):
        raise InputError("negated must be true or false for each of the clauses' variables")
    return Interactions.of(lengths, variables, weights, negated)


def normal_products(products: Interactions) -> Normal:
    """Of spins, so a variable that comes twice drops out."""
    owners, literals, repeats = _distinct_literals(products)
    is_odd = repeats % 2 == 1
    return _merged(owners[is_odd], literals[is_odd], products.weights)


def normal_clauses(clauses: Interactions) -> Normal:
    """One that holds a variable and its negation always holds, and an empty one never does."""
    owners, literals, _ = _distinct_literals(clauses)
    variables = literals // 2
    has_both = (owners[1:] == owners[:-1]) & (variables[1:] == variables[:-1])
    weights = clauses.weights.copy()
    weights[owners[1:][has_both]] = 0
    return _merged(owners, literals, weights)


def _whole_numbers(given: ArrayLike) -> Integers | None:
    try:
        array = np.asarray(given)
    except ValueError:
        return None
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        return None
    return array.astype(np.int64)


def _distinct_literals(given: Interactions) -> tuple[Integers, Integers, Integers]:
    """Their owners, the literals as 2·variable + negated, and how often each comes in its owner."""
    literals = 2 * given.variables.astype(np.int64) + given.negated
    span = int(literals.max(initial=0)) + 1
    keys, repeats = np.unique(given.owners * span + literals, return_counts=True)
    return keys // span, keys % span, repeats


def _merged(owners: Integers, literals: Integers, weights: Floats) -> Normal:
    lengths = np.bincount(owners, minlength=len(weights))
    parts = [_merged_table(table, weights[chosen]) for chosen, table in tables_by_length(lengths, literals)]
    return Normal(Interactions.joined(parts), math.fsum(weights[lengths == 0].tolist()))


def _merged_table(table: Integers, weights: Floats) -> Interactions:
    """Takes a row of literals for each weight."""
    distinct, places = distinct_rows(table)
    _, sums = add_repeats(places, weights)
    kept = distinct[sums != 0]
    variables, negated = np.divmod(kept.ravel(), 2)
    return Interactions.of(np.full(len(kept), table.shape[1]), variables, sums[sums != 0], negated)
