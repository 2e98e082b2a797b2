"""Polynomials and constraints in whole numbers, as the lists that `pyx/optimiser/model.pxi` reads."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Floats, Integers
from pampi.engines.graph import whole_couplings
from pampi.engines.interactions import Interactions
from pampi.problems.objective import failing
from pampi.problems.variables import Variables
from pampi.solving.landscapes.protocol import are_faithful

RELATIVE_ROUNDING = 1e-14
TARGET_ROUNDING = 1e-15
BEYOND_ALL = 2**59  # feasible energies, but below the infeasible ones


@dataclass(frozen=True)
class Lists:
    starts: Integers
    members: NDArray[np.int32]
    values: Integers

    @classmethod
    def of(
        cls, count: int, owners: NDArray[Any], members: NDArray[Any], values: Integers | None = None
    ) -> Self:
        order = np.argsort(owners, kind="stable")
        starts = np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=count))])
        return cls(
            starts,
            members[order].astype(np.int32),
            np.empty(0, np.int64) if values is None else values[order],
        )


@dataclass(frozen=True)
class Family:
    parts: Lists
    uses: Lists
    weights: Integers

    @classmethod
    def of(
        cls, given: Interactions, members: NDArray[Any], kinds_of_member: int, values: Integers | None = None
    ) -> Self:
        owners = given.owners
        parts, uses = (
            Lists.of(len(given), owners, members, values),
            Lists.of(kinds_of_member, members, owners, values),
        )
        return cls(parts, uses, given.weights.astype(np.int64))

    @classmethod
    def of_clauses(cls, clauses: Interactions, bits: int) -> Self:
        return cls.of(clauses, 2 * clauses.variables + clauses.negated, 2 * bits)


class QuadraticForm(NamedTuple):
    constant: int
    slopes: Integers
    pairs: Lists


@dataclass(frozen=True)
class WholeEnergy:
    """`scale` times an energy, less a constant. The weights are floats, but whole."""

    bits: int
    products: Interactions
    clauses: Interactions
    scale: float
    rounding: int
    """Energies that differ by no more than this count as equal."""
    is_faithful: bool

    @classmethod
    def of(cls, bits: int, products: Interactions, clauses: Interactions) -> Self:
        given = np.concatenate([products.weights, clauses.weights])
        whole, scale = whole_couplings(given)
        is_exact = np.array_equal(whole / scale, given) and np.abs(whole).sum() < 2**53
        of_products, of_clauses = np.split(whole.astype(np.float64), [len(products)])
        return cls(
            bits,
            Interactions(products.starts, products.variables, products.negated, of_products),
            Interactions(clauses.starts, clauses.variables, clauses.negated, of_clauses),
            scale,
            0 if is_exact else int(RELATIVE_ROUNDING * int(np.abs(whole).sum())),
            are_faithful(given, whole, scale),
        )

    @property
    def is_quadratic(self) -> bool:
        return bool(max(self.products.lengths.max(initial=0), self.clauses.lengths.max(initial=0)) <= 2)

    @property
    def floor(self) -> int:
        """The energy if every part could be at its best."""
        of_products = -np.abs(self.products.weights).astype(np.int64).sum()
        return int(of_products + np.minimum(self.clauses.weights, 0).astype(np.int64).sum())

    @property
    def when_all_down(self) -> int:
        products, clauses = self.products, self.clauses
        of_products = np.where(products.lengths % 2, -products.weights, products.weights)
        of_clauses = clauses.weights[failing(clauses, np.ones(self.bits, np.bool_))]
        return int(of_products.astype(np.int64).sum() + of_clauses.astype(np.int64).sum())

    def goal(self, energy: float, offset: float) -> int:
        """The highest energy here that is at or below the problem's `energy`, if 0 here is `offset` there."""
        slack = TARGET_ROUNDING * (abs(energy) + abs(offset))
        scaled = (energy - offset + slack) * self.scale
        return math.floor(max(min(scaled, BEYOND_ALL), -BEYOND_ALL)) + self.rounding

    def quadratic_form(self) -> QuadraticForm:
        """The parts of one or two bits, as constant + Σ slopeᵢ·xᵢ + Σ pairᵢⱼ·xᵢxⱼ.

        Each factor is `down + rise·x`: a spin is −1 + 2x, and a false literal 1 − x, or x if negated.
        """
        short = [part.where(part.lengths <= 2) for part in (self.products, self.clauses)]
        spins, negated = len(short[0].variables), short[1].negated
        down = np.concatenate([np.full(spins, -1), np.where(negated, 0, 1)])
        rise = np.concatenate([np.full(spins, 2), np.where(negated, 1, -1)])
        parts = Interactions.joined(short)
        weights, variables = parts.weights.astype(np.int64), parts.variables
        first, last, is_pair = parts.starts[:-1], parts.starts[1:] - 1, parts.lengths == 2
        other_down = np.where(is_pair, down[last], 1)

        slopes = np.zeros(self.bits, np.int64)
        np.add.at(slopes, variables[first], weights * rise[first] * other_down)
        np.add.at(slopes, variables[last], weights * rise[last] * down[first] * is_pair)
        ends = variables[first[is_pair]], variables[last[is_pair]]
        couplings = np.tile((weights * rise[first] * rise[last])[is_pair], 2)
        pairs = Lists.of(self.bits, np.concatenate(ends), np.concatenate(ends[::-1]), couplings)
        return QuadraticForm(int((weights * down[first] * other_down).sum()), slopes, pairs)

    def strengths(self) -> Floats:
        """Half the typical cost of a flip. A clause of k literals hangs on one of them in 2¹⁻ᵏ of all states.

        That is an underestimate for the good states, in which long clauses matter. So k counts up to 3.
        """
        products, clauses = self.products, self.clauses
        squares = np.zeros(self.bits)
        squares += np.bincount(products.variables, np.square(products.weights)[products.owners], self.bits)
        shares = np.ldexp(np.square(clauses.weights / 2), 1 - np.minimum(clauses.lengths, 3))
        return np.sqrt(squares + np.bincount(clauses.variables, shares[clauses.owners], self.bits))


@dataclass(frozen=True)
class Sums:
    """lower[r] ≤ Σ coefficient·bit ≤ upper[r]. `coefficients` runs beside `parts.variables`."""

    parts: Interactions = field(default_factory=Interactions.none)
    coefficients: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    lower: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    upper: Integers = field(default_factory=lambda: np.empty(0, np.int64))


class FormulaArrays:
    """What `Formula` points into."""

    def __init__(
        self, energy: WholeEnergy, variables: Variables, hard: Interactions, sums: Sums, strength: float
    ) -> None:
        bits, products, clauses = energy.bits, energy.products, energy.clauses
        self.constant, self.slopes, self.pairs = energy.quadratic_form()
        long_products = products.where(products.lengths > 2)
        self.products = Family.of(long_products, long_products.variables, bits)
        self.soft = Family.of_clauses(clauses.where(clauses.lengths > 2), bits)
        self.hard = Family.of_clauses(hard, bits)
        self.sums = Family.of(sums.parts, sums.parts.variables, bits, sums.coefficients)
        self.lower, self.upper = sums.lower, sums.upper
        sizes = np.bincount(sums.parts.owners, np.abs(sums.coefficients), len(sums.parts))
        self.rates = np.maximum(sums.parts.lengths, 1) / np.maximum(sizes, 1.0)
        owners = variables.owners
        digits = [
            variables.first_bits[owners],
            variables.widths[owners],
            variables.steps,
            variables.spans[owners],
        ]
        self.digits = np.stack(digits, axis=1).ravel()
        self.strength = strength
