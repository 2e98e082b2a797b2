"""What all problems over spins share. A `Term` is one energy, and `Terms` puts several side by side."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi._native import local_minimum
from pampi._native.local_minimum import BondLists, PartLists
from pampi.base.arrays import Floats, Rows
from pampi.base.errors import InputError
from pampi.base.exact_math import LOG_2
from pampi.engines.compiled import IsingEngine, PolynomialEngine
from pampi.engines.energies import PairTerm
from pampi.engines.interactions import Interactions
from pampi.engines.packing import pack, unpack_spins
from pampi.engines.protocol import Engine, EngineOptions
from pampi.problems import scales
from pampi.problems.order import Order, SpinOrder
from pampi.problems.sites import SiteProblem, SiteTerm

INTEGRALITY = 1e-5  # the most that the usual solvers let an integer be off


class TermCounts(NamedTuple):
    """What the effort of an anneal is sized by."""

    coefficients: int
    bonds: int  # between pairs of spins, that would take about as long to sweep
    spread: float  # the standard deviation of H at β = 0, or an estimate of it


class SpinProblem(SiteProblem):
    has_ising_spins = True

    @property
    @abstractmethod
    def terms(self) -> Sequence["Term"]: ...

    @property
    def pair_terms(self) -> list[PairTerm]:
        return [term.in_pairs for term in self.terms]

    @property
    def log_states(self) -> float:
        return self.spins * LOG_2

    @property
    def has_field(self) -> bool:
        if self.is_pairwise:
            return any(term.fields.any() for term in self.pair_terms)
        return any((term.products.lengths == 1).any() for term in self.terms)

    @property
    def is_symmetric(self) -> bool:
        if self.is_pairwise:
            return not self.has_field
        is_odd = self._parts(self.sites).lengths % 2 == 1
        return not (is_odd.any() or any(len(term.clauses) for term in self.terms))

    @property
    def is_antiferromagnet(self) -> bool:
        if not (self.geometry and self.is_pairwise):
            return False
        couplings = np.concatenate([term.couplings for term in self.pair_terms])
        if not len(couplings) or couplings.max() > 0:
            return False
        first, second = self.geometry.second_sublattice()[self.bonded_pairs(self.sites).T]
        return bool((first != second).all())

    @property
    def has_clusters(self) -> bool:
        return self.is_pairwise

    def measures_of_order(self, engine: Engine) -> Order:
        return SpinOrder(self.geometry, self.sites, engine)

    def engine(self, options: EngineOptions) -> Engine:
        if self.is_pairwise:
            return IsingEngine(self, options.order, options.update, options.threads)
        return PolynomialEngine(self, options.order, options.update, options.threads)

    def states(self, rows: Rows) -> NDArray[np.int8]:
        return unpack_spins(rows, self.spins, self.binary)

    def rows(self, states: Floats) -> Rows:
        down = 0 if self.binary else -1
        states = nearly_whole(states)
        is_wrong = (states != down) & (states != 1)
        if is_wrong.any():
            raise InputError(f"a state's values must be {down} or 1, not {states[is_wrong][0]:.12g}")
        return pack(states == down)

    def descend(self, row: Rows, mixture: Floats) -> Rows:
        is_penalty = np.array([number in self.penalty_limits for number in range(len(self.terms))])
        objective = self._weighted_sum(np.where(is_penalty, 0.0, mixture))
        penalty = self._weighted_sum(is_penalty.astype(np.float64))
        spins = unpack_spins(row, self.spins, binary=False)
        local_minimum.descend(spins, objective, penalty, sum(self.penalty_limits.values()))
        return pack(spins < 0)

    def bonded_pairs(self, sites: int) -> NDArray[np.int32]:
        if self.is_pairwise and len(self.terms) == 1 and sites == self.spins:
            return self.pair_terms[0].pairs
        parts = self._parts(sites)
        return parts.where(parts.lengths == 2).variable_sets().variables.reshape(-1, 2)

    def default_beta(self) -> float:
        first, engine = self.terms[0], self.engine(EngineOptions(update="heat-bath"))
        first = first.in_pairs if first.is_pairwise else first
        return scales.default_beta(
            first._bonds(), first._largest_energy(), first._flip_costs, self.binary, engine
        )

    def _parts(self, sites: int) -> Interactions:
        """All products and clauses, without any spins but the first so many."""
        parts = Interactions.joined([part for term in self.terms for part in (term.products, term.clauses)])
        is_kept = parts.variables < sites
        lengths = np.bincount(parts.owners[is_kept], minlength=len(parts))
        return Interactions.of(lengths, parts.variables[is_kept], parts.weights)

    def _weighted_sum(self, weights: Floats) -> local_minimum.FlipCosts:
        return self._sum_of_pairs(weights) if self.is_pairwise else self._sum_of_polynomials(weights)

    def _sum_of_pairs(self, weights: Floats) -> BondLists:
        pairs, couplings, fields = [np.empty((0, 2), np.int32)], [np.empty(0)], np.zeros(self.spins)
        for weight, term in zip(weights, self.pair_terms, strict=True):
            if weight:
                pairs.append(term.pairs)
                couplings.append(weight * term.couplings)
                fields += weight * term.fields
        return BondLists(np.concatenate(pairs), np.concatenate(couplings), fields)

    def _sum_of_polynomials(self, weights: Floats) -> PartLists:
        weighted = [(weight, term) for weight, term in zip(weights, self.terms, strict=True) if weight]
        products = Interactions.joined([term.products.times(weight) for weight, term in weighted])
        parts = Interactions.joined([products, *(term.clauses.times(weight) for weight, term in weighted)])
        false_spins = np.where(parts.negated, 1, -1).astype(np.int8)
        return PartLists(self.spins, parts.starts, parts.variables, false_spins, parts.weights, len(products))


class Term(SiteTerm, SpinProblem):
    """One energy, H = offset + Σ w·Π sᵢ over `products` + Σ w over those of `clauses` that fail."""

    @property
    @abstractmethod
    def products(self) -> Interactions: ...

    @property
    @abstractmethod
    def clauses(self) -> Interactions: ...

    @property
    @abstractmethod
    def census(self) -> TermCounts: ...

    @property
    def bond_count(self) -> int:
        return self.census.bonds

    @property
    @abstractmethod
    def in_pairs(self) -> Any:
        """The same energy as an `Ising` problem, if it `is_pairwise`."""

    @abstractmethod
    def energy(self, states: ArrayLike) -> Floats: ...

    def _as_spins(self, states: ArrayLike) -> Floats:
        values = np.asarray(states, dtype=np.float64)
        spins = 2 * values - 1 if self.binary else values
        if spins.shape[-1:] != (self.spins,) or not np.all(np.abs(spins) == 1):
            raise InputError(f"a state is {self.spins} values of {'0 or 1' if self.binary else '−1 or +1'}")
        return spins

    @abstractmethod
    def _bonds(self) -> scales.BondSizes: ...

    @abstractmethod
    def _flip_costs(self, spins: NDArray[np.int8]) -> Floats:
        """The change in H from flipping each spin of one state of ±1."""


def nearly_whole(values: NDArray[Any]) -> NDArray[Any]:
    """Other solvers return 0.9999999998 for 1."""
    if values.dtype.kind != "f":
        return values
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(values - np.rint(values)) <= INTEGRALITY, np.rint(values), values)
