"""Weighted products of any number of variables, and weighted clauses.

H = offset + Σ w·Π sᵢ + Σ w·[the clause fails]. A product of 0/1 variables is 1 just where the clause of their
negations fails, so it is held as that clause. Nothing is multiplied out, and no spin is added.
"""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi.base.arrays import Arrays, Floats, Integers, JsonObject
from pampi.base.errors import InputError
from pampi.engines.interactions import Interactions
from pampi.problems import dictionaries
from pampi.problems.conventions import checked_offset
from pampi.problems.ising import Ising
from pampi.problems.normal_form import Clauses, Products, checked, normal_clauses, normal_products
from pampi.problems.scales import BondSizes
from pampi.problems.sites import check_spin_count
from pampi.problems.spins import Term, TermCounts

PARTS = ("products", "clauses")
ENTRIES_AT_ONCE = 1 << 22  # of states times variables in products and clauses


class Polynomial(Term):
    """The objective offset + Σ terms[key]·Π key + Σ clause_weights[k]·[clauses[k] fails].

    `terms` maps tuples of variables to weights, or is a dimod BinaryPolynomial. `binary` says whether the
    variables are 0 and 1, or −1 and +1. A clause is a list such as [1, -2], for "variable 1 or not variable
    2", or a mapping such as {"a": 1, "b": 0}, for "a is 1 or b is not". Each weighs 1 by default.

    The energy H is the objective, or its negative with `maximize`. `labels` gives the order of the variables
    in a state. By default numbers rise, and other names stay as they first come.
    """

    kind = "polynomial"

    def __init__(
        self,
        terms: Mapping[Any, float] | None = None,
        *,
        binary: bool | None = None,
        clauses: Iterable[dictionaries.Clause] = (),
        clause_weights: ArrayLike | None = None,
        offset: float = 0.0,
        maximize: bool = False,
        labels: Sequence[Hashable] | None = None,
        description: str | None = None,
    ) -> None:
        terms = {} if terms is None else terms
        if not isinstance(terms, Mapping):
            raise InputError(
                f"terms must map tuples of variables to weights, not be a {type(terms).__name__}"
            )
        binary = dictionaries.is_binary(terms, binary)
        given = dictionaries.indexed(terms, clauses, clause_weights, labels)
        if not len(given.labels):
            raise InputError("the polynomial has no variables")
        self._set_variables(len(given.labels), given.labels, binary, maximize)
        self._set_objective(given.products, given.clauses, offset, description)

    @classmethod
    def _from_arrays(
        cls,
        spins: int,
        products: Products | None = None,
        clauses: Clauses | None = None,
        *,
        binary: bool,
        offset: float = 0.0,
        maximize: bool = False,
        labels: Sequence[Hashable] | None = None,
        description: str | None = None,
    ) -> Self:
        """The same from flat arrays, which is much faster. It serves the whole package, but not users."""
        check_spin_count(spins)
        polynomial = cls.__new__(cls)
        polynomial._set_variables(spins, labels, binary, maximize)
        polynomial._set_objective(products, clauses, offset, description)
        return polynomial

    def __repr__(self) -> str:
        counts = f"{len(self.products)} products of spins, {len(self.clauses)} clauses or products of 0/1"
        return f"<Polynomial: {self.spins} variables, {counts}, order {self.order}>"

    @property
    def products(self) -> Interactions:
        return self._products

    @property
    def clauses(self) -> Interactions:
        return self._clauses

    @property
    def order(self) -> int:
        """The most variables in any product or clause."""
        return int(max(self.products.lengths.max(initial=0), self.clauses.lengths.max(initial=0)))

    @cached_property
    def in_pairs(self) -> Ising:
        """The same energy as an `Ising` problem, if the order is two at most.

        A literal is false by (1 − s)/2, or if negated by (1 + s)/2.
        """
        products, clauses = self.products, self.clauses
        shares = np.ldexp(clauses.weights, -clauses.lengths)
        signs = np.where(clauses.negated, 1.0, -1.0)
        singles, pairs = products.where(products.lengths == 1), products.where(products.lengths == 2)
        slopes = np.zeros(self.spins)
        slopes += np.bincount(singles.variables, singles.weights, self.spins)
        slopes += np.bincount(clauses.variables, signs * shares[clauses.owners], self.spins)
        is_pair = clauses.lengths == 2
        firsts = clauses.starts[:-1][is_pair]
        return Ising(
            self.spins,
            np.concatenate([pairs.variables, clauses.where(is_pair).variables]).reshape(-1, 2),
            -np.concatenate([pairs.weights, shares[is_pair] * signs[firsts] * signs[firsts + 1]]),
            -slopes,
            offset=self.offset + shares.sum(),
        )

    @property
    def census(self) -> TermCounts:
        """The spread is exact unless a clause has two or more variables in common with another part."""
        products, clauses = self.products, self.clauses
        is_field = products.lengths == 1
        chances = np.ldexp(1.0, -clauses.lengths)  # that each clause fails
        pulls = np.where(clauses.negated, 1, -1) * (chances * clauses.weights)[clauses.owners]
        fields = np.zeros(self.spins)
        fields[products.where(is_field).variables] = products.weights[is_field]
        fields += np.bincount(clauses.variables, pulls, self.spins)
        beyond_fields = clauses.weights**2 * chances * (1 - (1 + clauses.lengths) * chances)
        variance = np.sum(fields**2) + np.sum(products.weights[~is_field] ** 2) + np.sum(beyond_fields)
        lengths = np.concatenate([products.lengths, clauses.lengths])
        return TermCounts(len(lengths), int(np.sum(lengths * (lengths - 1) // 2)), math.sqrt(variance))

    def energy(self, states: ArrayLike) -> Floats:
        """H of one state or of an array of states, given as ±1 (0/1 for a binary problem)."""
        down = self._as_spins(states) < 0
        listed = down.reshape(-1, self.spins)
        entries = len(self.products.variables) + len(self.clauses.variables)
        at_once = max(ENTRIES_AT_ONCE // max(entries, 1), 1)
        energies = np.empty(len(listed))
        for first in range(0, len(listed), at_once):
            energies[first : first + at_once] = self._energies(listed[first : first + at_once])
        return energies.reshape(down.shape[:-1])[()]

    def _energies(self, down: NDArray[np.bool_]) -> Floats:
        products, clauses = self.products, self.clauses
        is_odd = np.logical_xor.reduceat(down[:, products.variables], products.starts[:-1], axis=1)
        is_false = down[:, clauses.variables] != clauses.negated
        fails = np.logical_and.reduceat(is_false, clauses.starts[:-1], axis=1)
        of_products = np.where(is_odd, -products.weights, products.weights).sum(axis=1)
        return np.asarray(self.offset + (of_products + np.where(fails, clauses.weights, 0.0).sum(axis=1)))

    def _set_objective(
        self, products: Products | None, clauses: Clauses | None, offset: float, description: str | None
    ) -> None:
        offset = checked_offset(offset)
        sign = -1.0 if self.maximize else 1.0
        of_spins = checked(products, self.spins, "products").times(sign)
        failing = checked(clauses, self.spins, "clauses").times(sign)
        self.description = description or self._described(len(of_spins) > 0, len(failing) > 0)
        if self.binary:
            negations = replace(of_spins, negated=np.ones_like(of_spins.negated))
            of_spins, failing = Interactions.none(), Interactions.joined([negations, failing])
        self._set_energy(of_spins, failing, sign * offset)

    def _set_energy(self, products: Interactions, clauses: Interactions, offset: float) -> None:
        self._products, from_products = normal_products(products)
        self._clauses, from_clauses = normal_clauses(clauses)
        self.offset = math.fsum([offset, from_products, from_clauses]) + 0.0
        self._check_total(self._total_weight())
        self.is_pairwise = self.order <= 2

    def _described(self, has_products: bool, has_clauses: bool) -> str:
        parts = []
        if has_products or not has_clauses:
            parts.append("Σ w Π x_i" if self.binary else "Σ w Π s_i")
        if has_clauses:
            parts.append("the weight of unsatisfied clauses")
        objective = f"{' plus '.join(parts)}, {'x = 0 or 1' if self.binary else 's = ±1'}"
        return f"maximise {objective}; H is its negative" if self.maximize else f"minimise H = {objective}"

    def _total_weight(self) -> float:
        return float(np.abs(self.products.weights).sum() + np.abs(self.clauses.weights).sum())

    def _bonds(self) -> BondSizes:
        both = Interactions.joined([self.products, self.clauses.times(0.5)])
        return BondSizes(both.variables, both.lengths, np.abs(both.weights), both.lengths == 1)

    def _low_energy(self) -> float:
        lowest = self.offset + float(np.ldexp(self.clauses.weights, -self.clauses.lengths).sum())  # the mean
        if not len(self.clauses):
            lowest -= np.abs(self.products.weights).max(initial=0)  # where the largest product is satisfied
        for spin in (-1, 1):  # all spins alike, and then any one flipped
            spins = np.full(self.spins, spin, np.int8)
            alike = self._energies(spins[None] < 0)[0]
            lowest = min(lowest, alike, alike + self._flip_costs(spins).min())
        return float(lowest)

    def _flip_costs(self, spins: NDArray[np.int8]) -> Floats:
        products, clauses = self.products, self.clauses
        values = products.weights * np.multiply.reduceat(spins[products.variables], products.starts[:-1])
        costs = np.bincount(products.variables, -2 * values[products.owners], self.spins).astype(np.float64)
        is_true = (spins[clauses.variables] < 0) == clauses.negated
        owners = clauses.owners
        true_others = np.bincount(owners, is_true, len(clauses))[owners] - is_true
        changes = np.where(is_true, 1, -1) * np.where(true_others == 0, clauses.weights[owners], 0.0)
        return costs + np.bincount(clauses.variables, changes, self.spins)

    def _moved(self, places: Integers, labels: Sequence[Hashable]) -> Self:
        moved = type(self).__new__(type(self))
        moved._set_variables(len(labels), labels, self.binary, self.maximize)
        moved.description = self.description
        products, clauses = (
            replace(part, variables=places[part.variables].astype(np.int32))
            for part in (self.products, self.clauses)
        )
        moved._set_energy(products, clauses, self.offset)
        return moved

    def _outline(self) -> tuple[object, ...]:
        counts = len(self.products), len(self.clauses)
        return (self.kind, self.spins, counts, self.offset, self.binary, self.maximize)

    def _details(self) -> JsonObject:
        return super()._details() | {"kind": self.kind}

    def _arrays(self) -> Arrays:
        return {
            f"{part}/{field.name}": getattr(getattr(self, part), field.name)
            for part in PARTS
            for field in fields(Interactions)
        }

    @classmethod
    def _from_stored(cls, labels: Sequence[Hashable], details: JsonObject, arrays: Arrays) -> Self:
        polynomial = cls.__new__(cls)
        polynomial._set_variables(len(labels), labels, details["binary"], details["maximize"])
        polynomial.description = details["description"]
        parts = []
        for part in PARTS:
            starts, variables, negated, weights = (
                arrays[f"{part}/{each.name}"] for each in fields(Interactions)
            )
            parts.append(checked(Clauses(np.diff(starts), variables, negated, weights), len(labels), part))
        polynomial._set_energy(parts[0], parts[1], details["offset"])
        return polynomial
