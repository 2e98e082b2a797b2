"""Σ weightsᵢ·Hᵢ over a problem's terms, in the form in which the compiled descent reads it."""

import numpy as np

from pampi._native.local_minimum import BondLists
from pampi.arrays import Floats
from pampi.engines.protocol import PairProblem


def sum_of_pairs(problem: PairProblem, weights: Floats) -> BondLists:
    pairs, couplings, fields = [np.empty((0, 2), np.int32)], [np.empty(0)], np.zeros(problem.spins)
    for weight, term in zip(weights, problem.terms, strict=True):
        if weight:
            pairs.append(term.pairs)
            couplings.append(weight * term.couplings)
            fields += weight * term.fields
    return BondLists(np.concatenate(pairs), np.concatenate(couplings), fields)
