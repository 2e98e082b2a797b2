"""Random polynomials, with their objectives worked out term by term from what was given."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

import pampi


@dataclass
class Written:
    """Variables count from 1. Repeats, tautologies and empty lists are left as they fell."""

    spins: int
    binary: bool
    terms: dict
    clauses: list
    clause_weights: list
    offset: float = 0.0

    def problem(self, **options):
        return pampi.Polynomial(
            self.terms,
            binary=self.binary,
            clauses=self.clauses,
            clause_weights=self.clause_weights,
            offset=self.offset,
            labels=range(1, self.spins + 1),
            **options,
        )

    def objectives(self, states):
        states = np.asarray(states, float)
        total = np.full(len(states), self.offset)
        for variables, weight in self.terms.items():
            total += weight * math.prod(states[:, variable - 1] for variable in variables)
        for clause, weight in zip(self.clauses, self.clause_weights, strict=True):
            holds = np.zeros(len(states), bool)
            for literal in clause:
                holds |= (states[:, abs(literal) - 1] == 1) == (literal > 0)
            total += np.where(holds, 0, weight)
        return total

    def all_states(self):
        return np.array(list(itertools.product([1, 0 if self.binary else -1], repeat=self.spins)))


def written(spins, orders, products=0, clauses=0, *, seed=0, binary=False, values=None):
    """Each length is drawn from `orders`, and each weight from `values` or else from a Gaussian."""
    rng = np.random.default_rng(seed)

    def variables():
        return rng.integers(1, spins + 1, rng.choice(orders))

    def weight():
        return float(rng.normal() if values is None else rng.choice(values))

    terms = {tuple(variables().tolist()): weight() for _ in range(products)}
    listed = [[int(each * rng.choice([-1, 1])) for each in variables()] for _ in range(clauses)]
    return Written(spins, binary, terms, listed, [weight() for _ in listed], offset=weight())
