"""Polynomials as the kernels read them: as bonds, some of which lead to the outputs of gates.

To a site with spin s, the rest of a product is one neighbour v, the XOR of the other spins. The rest of a
clause is one too: v is −1 where another of its literals is true, and +1 where all depends on this site. With
g = −1 for a negated literal and +1 for a plain one, a clause of weight w is

    w·(1 − g·s)/2·(1 + v)/2 = −(g·w/4)·s·v − (g·w/4)·s + what no flip of s changes,

which is a bond to v and a field. A site's k-th gate has the number spins + 1 + k, after the extra site.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Integers
from pampi.engines.energies import PolynomialTerm
from pampi.engines.graph import Pairs, WholeBonds, whole_couplings
from pampi.engines.interactions import Interactions


class GateList(NamedTuple):
    """The arguments of the kernels' `Gates`."""

    spans: Integers  # for each gate: its first input, the count of its inputs, and whether it is a clause
    sites: NDArray[np.int32]  # of each input
    inverted: NDArray[np.bool_]


@dataclass(frozen=True)
class WholeTerm:
    """H = offset + (constant − Σ weights·v) / scale, where v is a product, or −1 if a clause holds."""

    parts: Interactions  # the products, and then the clauses
    is_clause: NDArray[np.bool_]
    weights: Integers
    scale: float

    @classmethod
    def of(cls, term: PolynomialTerm) -> "WholeTerm":
        products, clauses = term.products, term.clauses
        parts = Interactions.joined([products.times(-1), clauses.times(-0.5)])
        return cls(parts, np.arange(len(parts)) >= len(products), *whole_couplings(parts.weights))

    @property
    def constant(self) -> int:
        """Kept as a whole number, so that clauses which all hold come to exactly 0."""
        return -int(self.weights[self.is_clause].sum())

    def gates(self) -> GateList:
        return whole_gates(self.parts, self.is_clause)

    def literal_couplings(self) -> Integers:
        """For each variable of each part, its coupling to the rest of the part, in units of 1 / (2·scale)."""
        owners = self.parts.owners
        weights = self.weights[owners]
        of_clauses = np.where(self.parts.negated, weights, -weights)
        return np.where(self.is_clause[owners], of_clauses, 2 * weights)

    def plain_bonds(self, spins: int) -> tuple[Pairs, Integers]:
        """Those that need no gate: the fields, and the parts with two variables. In the same units."""
        parts, couplings = self.parts, self.literal_couplings()
        owners, lengths = parts.owners, parts.lengths
        # The rest of a part with one variable is the constant +1, so its bond is a field too.
        fields_given = self.is_clause[owners].astype(np.int64) + (lengths[owners] == 1)
        fields = np.zeros(spins, np.int64)
        np.add.at(fields, parts.variables, fields_given * couplings)

        firsts = parts.starts[:-1][lengths == 2]
        # The rest of a clause is +1 where its one literal is false, which is the opposite of a plain spin.
        is_opposite = self.is_clause[lengths == 2] & ~parts.negated[firsts + 1]
        first = np.concatenate([parts.variables[firsts], np.arange(spins)])
        second = np.concatenate([parts.variables[firsts + 1], np.full(spins, spins)])
        weights = np.concatenate([np.where(is_opposite, -1, 1) * couplings[firsts], fields])
        return _added_up(first, second, weights, spins)


class GatedBonds(NamedTuple):
    terms: list[WholeBonds]
    gates: GateList  # site by site
    first_gates: Integers  # of each site, and then the end of the last


def whole_gates(parts: Interactions, is_clause: NDArray[np.bool_]) -> GateList:
    """One gate for each part, over all its variables."""
    spans = np.stack([parts.starts[:-1], parts.lengths, is_clause], axis=1)
    return GateList(spans, parts.variables, _is_inverted(parts, is_clause))


def gated_bonds(terms: Sequence[WholeTerm], spins: int) -> GatedBonds:
    long_ones = [term.parts.lengths > 2 for term in terms]
    parts = Interactions.joined([term.parts.where(own) for term, own in zip(terms, long_ones, strict=True)])
    is_clause = np.concatenate([term.is_clause[own] for term, own in zip(terms, long_ones, strict=True)])

    by_site = np.argsort(parts.variables, kind="stable")
    first_gates = np.concatenate([[0], np.cumsum(np.bincount(parts.variables, minlength=spins))])
    outputs = np.empty(len(by_site), np.int64)
    outputs[by_site] = spins + 1 + np.arange(len(by_site)) - first_gates[parts.variables[by_site]]
    pairs_left = np.stack([parts.variables, outputs], axis=1)

    bonds = []
    for term, is_long in zip(terms, long_ones, strict=True):
        gate_weights = term.literal_couplings()[np.repeat(is_long, term.parts.lengths)]
        gate_pairs, pairs_left = np.split(pairs_left, [len(gate_weights)])
        plain_pairs, plain_weights = term.plain_bonds(spins)
        pairs = np.concatenate([plain_pairs, gate_pairs]).astype(np.int32)
        weights, scale = np.concatenate([plain_weights, gate_weights]), 2 * term.scale
        bonds.append(WholeBonds(pairs, weights / scale, weights, scale))
    gates = _gates_of_the_rest(parts, is_clause)
    return GatedBonds(bonds, gates._replace(spans=gates.spans[by_site]), first_gates)


def _gates_of_the_rest(parts: Interactions, is_clause: NDArray[np.bool_]) -> GateList:
    """For each variable of each part, a gate over the part's other variables.

    Each part's inputs are listed twice, as in a b c a b c. The others are then one stretch of that list, so
    a part of k variables takes 2k inputs, and not k².
    """
    owners = parts.owners
    lengths = parts.lengths[owners]
    first_copies = parts.starts[owners] + np.arange(len(owners))
    originals = np.empty(2 * len(owners), np.int64)
    originals[first_copies] = originals[first_copies + lengths] = np.arange(len(owners))
    spans = np.stack([first_copies + 1, lengths - 1, is_clause[owners]], axis=1)
    return GateList(spans, parts.variables[originals], _is_inverted(parts, is_clause)[originals])


def _is_inverted(parts: Interactions, is_clause: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """A set bit is a spin that is down, so a plain literal is true where its bit is clear."""
    return np.repeat(is_clause, parts.lengths) & ~parts.negated


def _added_up(first: Integers, second: Integers, weights: Integers, spins: int) -> tuple[Pairs, Integers]:
    keys, places = np.unique(first * (spins + 1) + second, return_inverse=True)
    sums = np.zeros(len(keys), np.int64)
    np.add.at(sums, places, weights)
    return np.stack(np.divmod(keys[sums != 0], spins + 1), axis=1).astype(np.int32), sums[sums != 0]
