"""Counts the ways to flip spins that leave the energy of every state as it is.

Such a set of spins meets each product an even number of times. So the sets are the solutions of linear
equations modulo 2, and Gaussian elimination counts them.
"""

from itertools import pairwise

import numpy as np

from pampi.problems.spins import Term

MOST_WORK = 200_000_000  # bits that are combined, which takes a few hundredths of a second
LEAST_WORK_PER_ROW = 1000


def independent_flips(term: Term) -> int:
    """The binary logarithm of their number. If the count is cut short, it is too high."""
    if term.is_pairwise:
        return int(not term.has_field)
    is_free = np.ones(term.spins, np.bool_)
    is_free[term.clauses.variables] = False
    rows_left = MOST_WORK // max(term.spins, LEAST_WORK_PER_ROW)
    products = term.products
    pivots: dict[int, int] = {}  # equations, by their highest spin
    for first, end in pairwise(products.starts):
        equation = sum(1 << spin for spin in products.variables[first:end].tolist() if is_free[spin])
        rows_left -= end - first
        while (highest := equation.bit_length()) in pivots:
            equation ^= pivots[highest]
            rows_left -= 1
        if equation:
            pivots[highest] = equation
        if rows_left <= 0:
            break
    return int(is_free.sum()) - len(pivots)
