"""The energy of a constrained problem, in the user's variables and in their bits."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Floats, Integers
from pampi.engines.interactions import Interactions
from pampi.problems.normal_form import normal_clauses
from pampi.problems.spins import Term
from pampi.problems.variables import Variables


@dataclass(frozen=True, eq=False)
class Objective:
    """H = offset + Σ w·xᵢ + Σ w·xᵢxⱼ + Σ w·Π sᵢ + Σ w·[the clause fails].

    Products of spins and clauses hold only variables of two values, and s is +1 at the higher of them.
    """

    offset: float
    linear: Interactions = field(default_factory=Interactions.none)
    quadratic: Interactions = field(default_factory=Interactions.none)
    products: Interactions = field(default_factory=Interactions.none)
    clauses: Interactions = field(default_factory=Interactions.none)

    @classmethod
    def of_term(cls, term: Term) -> Self:
        return cls(term.offset, products=term.products, clauses=term.clauses)

    def energy(self, variables: Variables, values: Integers) -> float:
        """Of one state."""
        numbers, is_down = values.astype(np.float64), values < variables.upper
        is_odd = np.logical_xor.reduceat(is_down[self.products.variables], self.products.starts[:-1])
        parts = [
            np.array([self.offset]),
            self.linear.weights * numbers[self.linear.variables],
            self.quadratic.weights * numbers[self.quadratic.variables].reshape(-1, 2).prod(axis=1),
            np.where(is_odd, -self.products.weights, self.products.weights),
            self.clauses.weights[failing(self.clauses, is_down)],
        ]
        return math.fsum(np.concatenate(parts).tolist()) + 0.0

    def in_bits(self, variables: Variables) -> tuple[Interactions, Interactions]:
        """Products of spins and clauses over the bits, which add up to H but for a constant."""
        steps = (variables.steps * variables.units[variables.owners]).astype(np.float64)
        first, second = self.quadratic.variables.astype(np.int64).reshape(-1, 2).T
        weights, count = self.quadratic.weights, len(variables)
        slopes = np.zeros(count)  # where every variable is at its lower bound
        slopes += np.bincount(self.linear.variables, self.linear.weights, count)
        slopes += np.bincount(first, weights * variables.lower[second], count)
        slopes += np.bincount(second, weights * variables.lower[first], count)

        pairs, first_bits = variables.spread(first)
        halves, second_bits = variables.spread(second[pairs])
        pairs, first_bits = pairs[halves], first_bits[halves]
        clauses = [
            on_bits(self.clauses, variables),
            all_up(np.arange(variables.bits)[:, None], slopes[variables.owners] * steps),
            all_up(
                np.stack([first_bits, second_bits], axis=1),
                weights[pairs] * steps[first_bits] * steps[second_bits],
            ),
        ]
        return on_bits(self.products, variables), normal_clauses(Interactions.joined(clauses)).interactions


def failing(clauses: Interactions, is_down: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """An empty clause fails too."""
    is_true = is_down[clauses.variables] == clauses.negated
    return np.asarray(np.bincount(clauses.owners[is_true], minlength=len(clauses)) == 0)


def on_bits(given: Interactions, variables: Variables) -> Interactions:
    bits = variables.first_bits[given.variables].astype(np.int32)
    return Interactions(given.starts, bits, given.negated, given.weights)


def all_up(bits: Integers, weights: Floats) -> Interactions:
    """A product of 0/1 for each row, as the clause of their negations."""
    return Interactions.of(np.full(len(bits), bits.shape[1]), bits.ravel(), weights, np.ones(bits.size))
