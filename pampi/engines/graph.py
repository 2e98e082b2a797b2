"""The bonds of one or more terms, and the choice of a sweep kernel for each site.

A field is a bond to one extra site, numbered after the spins, which is always +1. Any sites after
that one are the outputs of gates, which `gates.py` explains.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Floats, Integers
from pampi.engines.energies import PairTerm

Pairs = NDArray[np.int32]

MAX_TABLE_DEGREE = 8
MAX_COUNT = 255  # units that the couplings of a site in the count kernel may add up to
QUICK_COUNT = 31  # up to here, counting is quicker than a table of the site's own
DENSE_SHARE = 0.5  # a bond costs the dense kernel about half of what it costs the field kernel
ATTEMPTS_PER_ENTRY = 2  # on any replica, for a table's entry to repay its exponential
LEAST_REPLICAS = 512  # fewer take as long as this many

EXACT_BITS = 53  # of a whole number in float64
ROUNDED_BITS = 55
MAX_DECIMALS = 15


class Kernel(IntEnum):
    """The numbers are those of pyx/kernel/sites.pxi."""

    TABLE = 0
    COUNT = 1
    FIELD = 2
    DENSE = 3


@dataclass(frozen=True)
class WholeBonds:
    """One term's bonds, with couplings of weights / scale."""

    pairs: Pairs
    couplings: Floats
    weights: Integers
    scale: float

    @classmethod
    def of(cls, term: PairTerm) -> "WholeBonds":
        pairs, couplings = bonds_with_fields(term)
        return cls(pairs, couplings, *whole_couplings(couplings))


class KernelGraph:
    """Every bond that any of the terms has."""

    def __init__(self, spins: int, terms: Sequence[WholeBonds]) -> None:
        self.spins = spins
        self.terms = terms
        self.unit = 0.0  # of which all couplings are multiples, whatever the parameters
        self._counts = np.full(self.spins, np.inf)  # of units, in each site's couplings
        if len(terms) == 1:
            (term,) = self.terms
            self.pairs, self._couplings = term.pairs, term.couplings[None]
            divisor = max(int(np.gcd.reduce(term.weights)), 1)
            self.unit = divisor / term.scale
            self._counts = self._sum_at_sites(np.abs(term.weights) / divisor)
        else:
            self.pairs, self._couplings = _merged_bonds(terms)

        self._degrees = self._sum_at_sites(np.ones(len(self.pairs)))
        self._wants_table = (self._degrees <= MAX_TABLE_DEGREE) & (self._counts > QUICK_COUNT)
        self._entries = 1 << int(self._degrees[self._wants_table].max(initial=0))

    @cached_property
    def is_dense(self) -> bool:
        if self.pairs.max(initial=0) > self.spins:  # only the other kernels can read gates
            return False
        needs_field = (self._degrees > MAX_TABLE_DEGREE) & (self._counts > MAX_COUNT)
        return bool(needs_field.any() and self._degrees.mean() >= DENSE_SHARE * self.spins)

    def couplings(self, parameters: Floats) -> Floats:
        """Σ λᵢ Jᵢ for each of `pairs`."""
        total = parameters[0] * self._couplings[0]
        for parameter, couplings in zip(parameters[1:], self._couplings[1:], strict=True):
            total += parameter * couplings
        return total

    def repays_tables(self, attempts: int, replicas: int) -> bool:
        """Tables are filled anew in each step. Give global sizes, so that every rank chooses alike."""
        return attempts * max(replicas, LEAST_REPLICAS) >= ATTEMPTS_PER_ENTRY * self.spins * self._entries

    def kernels(self, with_tables: bool) -> NDArray[np.uint8]:
        """The quickest kernel for each site."""
        if self.is_dense:
            return np.full(self.spins, Kernel.DENSE, np.uint8)
        kernels = np.full(self.spins, Kernel.FIELD, np.uint8)
        kernels[self._counts <= MAX_COUNT] = Kernel.COUNT
        if with_tables:
            kernels[self._wants_table] = Kernel.TABLE
        return kernels

    def _sum_at_sites(self, values: Floats) -> Floats:
        first, second = (np.bincount(ends, values, self.spins)[: self.spins] for ends in self.pairs.T)
        return np.add(first, second, dtype=float)


def bonds_with_fields(term: PairTerm) -> tuple[Pairs, Floats]:
    sites = np.flatnonzero(term.fields)
    field_pairs = np.full((len(sites), 2), term.spins, np.int32)
    field_pairs[:, 0] = sites
    pairs = np.ascontiguousarray(np.concatenate([term.pairs, field_pairs]), np.int32)
    return pairs, np.concatenate([term.couplings, term.fields[sites]])


def _merged_bonds(terms: Sequence[WholeBonds]) -> tuple[Pairs, Floats]:
    """The pairs of all terms, and each term's coupling on each of those."""
    sites = max(int(term.pairs.max(initial=0)) for term in terms) + 1
    term_keys = [term.pairs[:, 0].astype(np.int64) * sites + term.pairs[:, 1] for term in terms]
    keys = np.unique(np.concatenate(term_keys))
    couplings = np.zeros((len(terms), len(keys)))
    for row, term, own_keys in zip(couplings, terms, term_keys, strict=True):
        row[np.searchsorted(keys, own_keys)] = term.couplings
    return np.stack(np.divmod(keys, sites), axis=1).astype(np.int32), couplings


def whole_couplings(couplings: Floats) -> tuple[Integers, float]:
    """Integers and a scale whose ratio is `couplings`.

    Short decimals, as files hold them, are met exactly, so that equal energies compare equal. Anything else
    is rounded to 2⁻⁵⁵ of the sum of all sizes, which is finer than a float64 sum would be.
    """
    total = float(np.abs(couplings).sum())
    if total == 0:
        return np.zeros(len(couplings), np.int64), 1.0
    first = float(couplings[0])  # rules out most scales without a pass over the array
    for decimals in range(MAX_DECIMALS + 1):
        scale = float(4 * 10**decimals)  # QUBO and max-cut weights arrive in quarters
        if total * scale > 2**EXACT_BITS:
            break
        if round(first * scale) / scale != first:
            continue
        rounded = np.rint(couplings * scale)
        if np.array_equal(rounded / scale, couplings):
            whole = rounded.astype(np.int64)
            common = math.gcd(int(np.gcd.reduce(whole)), int(scale))
            return whole // common, scale / common
    _, total_bits = math.frexp(total)
    scale = math.ldexp(1.0, ROUNDED_BITS - total_bits)
    return np.rint(couplings * scale).astype(np.int64), scale
