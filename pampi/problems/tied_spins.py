"""Undoes the reduction of a polynomial to pairs, in which a penalty ties a new spin to two others.

A spin is tied if its field and its two strongest bonds outweigh all its other bonds, however those two
neighbours point. Then it follows them in every best state. Putting that function of the two in its place is
exact, and takes away the penalty, whose barriers no anneal can cross.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Floats, Integers
from pampi.problems.ising import Ising
from pampi.problems.normal_form import Products
from pampi.problems.polynomial import Polynomial

LEAST_TIED = 0.25  # of all spins
LEAST_BONDS = 4  # of a tied spin; the reductions of pairs take care of those with fewer
MOST_BONDS = 2_000_000  # each may become 16 products
# The values of 1, s, s′ and s·s′ in the four settings of two spins.
MONOMIALS = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])
USES_LEADER = np.array([[False, False], [True, False], [False, True], [True, True]])
NO_FACTOR = -1


@dataclass(frozen=True)
class Ties:
    """Each spin is Σ coefficients·(1, s, s′, s·s′), for its `leaders` s and s′ among the `free` spins."""

    free: Integers
    leaders: Integers
    coefficients: Floats

    def expanded(self, spins: NDArray[np.int8]) -> Floats:
        """Whole states, from rows of the free spins."""
        first, second = spins[:, self.leaders[:, 0]], spins[:, self.leaders[:, 1]]
        constant, of_first, of_second, of_both = self.coefficients.T
        return np.asarray(constant + of_first * first + of_second * second + of_both * first * second)

    def substituted(self, problem: Ising) -> Polynomial:
        """The same energy over the free spins."""
        factors = np.where(USES_LEADER, self.leaders[:, None, :], NO_FACTOR)  # by spin and by monomial
        first, second = problem.pairs.T
        tables, weights = [], []
        for kind in range(len(MONOMIALS)):
            tables.append(np.concatenate([factors[:, kind], np.full_like(self.leaders, NO_FACTOR)], axis=1))
            weights.append(-problem.fields * self.coefficients[:, kind])
            for other in range(len(MONOMIALS)):
                products = (
                    -problem.couplings * self.coefficients[first, kind] * self.coefficients[second, other]
                )
                used = products != 0
                tables.append(
                    np.concatenate([factors[first[used], kind], factors[second[used], other]], axis=1)
                )
                weights.append(products[used])
        table = np.concatenate(tables)
        is_factor = table != NO_FACTOR
        expansion = Products(is_factor.sum(axis=1), table[is_factor], np.concatenate(weights))
        return Polynomial._from_arrays(len(self.free), expansion, binary=False, offset=problem.offset)


def find_ties(problem: Ising) -> Ties | None:
    """None unless a good share of the spins is tied."""
    if len(problem.pairs) > MOST_BONDS or not problem.fields.any():  # only a field makes a product of two
        return None
    owners, others = problem.pairs.ravel(), problem.pairs[:, ::-1].ravel()
    couplings = np.repeat(problem.couplings, 2)
    degrees = np.bincount(owners, minlength=problem.spins)
    strongest_first = np.lexsort((-np.abs(couplings), owners))
    spins = np.flatnonzero(degrees >= LEAST_BONDS)
    strong = strongest_first[(np.cumsum(degrees) - degrees)[spins, None] + np.arange(2)]
    sizes = np.abs(couplings)
    sizes[strong] = 0
    weak = np.bincount(owners, sizes, problem.spins)[spins]
    pulls = (
        problem.fields[spins, None]
        + couplings[strong[:, :1]] * MONOMIALS[1]
        + couplings[strong[:, 1:]] * MONOMIALS[2]
    )
    monomials = (np.sign(pulls)[:, None, :] * MONOMIALS).mean(axis=2)
    is_sure = (np.abs(pulls).min(axis=1) > weak) & (monomials[:, 3] != 0)
    is_sure &= ~np.isin(others[strong], spins[is_sure]).any(axis=1)  # leaders must be free
    if np.count_nonzero(is_sure) < LEAST_TIED * problem.spins:
        return None

    tied = spins[is_sure]
    leaders = np.repeat(np.arange(problem.spins)[:, None], 2, axis=1)  # a free spin leads itself
    coefficients = np.tile([0.0, 1.0, 0.0, 0.0], (problem.spins, 1))
    leaders[tied], coefficients[tied] = others[strong[is_sure]], monomials[is_sure]
    free = np.setdiff1d(np.arange(problem.spins), tied)
    return Ties(free, np.searchsorted(free, leaders), coefficients)
