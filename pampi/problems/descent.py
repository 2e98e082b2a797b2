"""Σ weightsᵢ·Hᵢ over a problem's terms, in the form in which the compiled descent reads it."""

import numpy as np

from pampi._native.local_minimum import BondLists, PartLists
from pampi.arrays import Floats
from pampi.engines.interactions import Interactions
from pampi.engines.protocol import PairProblem, PolynomialProblem


def sum_of_pairs(problem: PairProblem, weights: Floats) -> BondLists:
    pairs, couplings, fields = [np.empty((0, 2), np.int32)], [np.empty(0)], np.zeros(problem.spins)
    for weight, term in zip(weights, problem.terms, strict=True):
        if weight:
            pairs.append(term.pairs)
            couplings.append(weight * term.couplings)
            fields += weight * term.fields
    return BondLists(np.concatenate(pairs), np.concatenate(couplings), fields)


def sum_of_polynomials(problem: PolynomialProblem, weights: Floats) -> PartLists:
    weighted = [(weight, term) for weight, term in zip(weights, problem.terms, strict=True) if weight]
    products = Interactions.joined([term.products.times(weight) for weight, term in weighted])
    parts = Interactions.joined([products, *(term.clauses.times(weight) for weight, term in weighted)])
    false_spins = np.where(parts.negated, 1, -1).astype(np.int8)
    return PartLists(problem.spins, parts.starts, parts.variables, false_spins, parts.weights, len(products))
