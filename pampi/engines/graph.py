"""The bonds of one or more Ising terms, laid out for the sweep kernels.

A field is a bond to one extra site that is always +1. Each site's neighbours are padded, with the site
itself at zero coupling, to whole groups of four. In a dense graph every site lists all sites, in order.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pampi._native import packing
from pampi.engines.protocol import PairTerm

MAX_TABLE_DEGREE = 8
DENSE_SHARE = 0.5  # a bond costs the dense kernel about half of what it costs the field kernel


def bonds_with_fields(term: PairTerm) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    sites = np.flatnonzero(term.fields)
    field_pairs = np.stack([sites, np.full_like(sites, term.spins)], axis=1)
    return np.concatenate([term.pairs, field_pairs]), np.concatenate([term.couplings, term.fields[sites]])


class KernelGraph:
    def __init__(self, terms: Sequence[PairTerm]) -> None:
        spins = terms[0].spins
        bonds = [bonds_with_fields(term) for term in terms]
        term_keys = [pairs[:, 0] * (spins + 1) + pairs[:, 1] for pairs, _ in bonds]
        keys, bond_numbers = np.unique(np.concatenate(term_keys), return_inverse=True)
        first, second = np.divmod(keys, spins + 1)
        between_spins = np.flatnonzero(second < spins)
        self.pairs = np.stack([first, second], axis=1)[between_spins]

        # Sites are stored in the order in which a sequential sweep reaches them, for the sake of the cache.
        self.places = np.full(spins + 1, spins, np.int32)
        self.places[np.argsort(packing.wavefronts(self.pairs, spins), kind="stable")] = np.arange(spins)

        owners = self.places[np.concatenate([first, second[between_spins]])]
        others = self.places[np.concatenate([second, first[between_spins]])]
        degrees = np.bincount(owners, minlength=spins)
        groups = np.maximum((degrees + 3) // 4, 1)
        self.table_degree = max(int(degrees.max()), 4) if degrees.max() <= MAX_TABLE_DEGREE else 0
        if self.table_degree:
            groups[:] = groups.max()
        self.is_dense = not self.table_degree and degrees.mean() >= DENSE_SHARE * spins
        if self.is_dense:
            groups[:] = spins // 4 + 1
        self.group_starts = np.concatenate([[0], np.cumsum(groups)]).astype(np.int32)

        order = np.argsort(owners, kind="stable")
        if self.is_dense:
            slots = 4 * self.group_starts[owners[order]] + others[order]
            self.neighbours = np.tile(np.minimum(np.arange(4 * groups[0]), spins), spins)
        else:
            padding_before = 4 * self.group_starts[:-1] - (np.cumsum(degrees) - degrees)
            slots = np.arange(len(order)) + padding_before[owners[order]]
            self.neighbours = np.repeat(np.arange(spins), 4 * groups)
            self.neighbours[slots] = others[order]

        slot_bonds = np.concatenate([np.arange(len(keys)), between_spins])[order]
        self._couplings = np.zeros((len(terms), len(self.neighbours)))
        numbers = np.split(bond_numbers, np.cumsum([len(term) for term in term_keys]))
        for row, (_, couplings), term_numbers in zip(self._couplings, bonds, numbers, strict=False):
            row[slots] = np.bincount(term_numbers, couplings, len(keys))[slot_bonds]

    def couplings(self, parameters: NDArray[np.float64]) -> NDArray[np.float64]:
        """Σ λᵢ Jᵢ for each entry of `neighbours`."""
        total = parameters[0] * self._couplings[0]
        for parameter, couplings in zip(parameters[1:], self._couplings[1:], strict=True):
            total += parameter * couplings
        return total


def whole_couplings(couplings: NDArray[np.float64]) -> tuple[NDArray[np.int64], float]:
    """Integers and a scale whose ratio is `couplings`.

    Short decimals, as files hold them, are met exactly, so that equal energies compare equal. Anything else
    is rounded to 2⁻⁵⁵ of the sum of all sizes, which is finer than a float64 sum would be.
    """
    total = float(np.abs(couplings).sum())
    if total == 0:
        return np.zeros(len(couplings), np.int64), 1.0
    for digits in range(16):
        scale = 4 * 10.0**digits  # QUBO and max-cut weights arrive in quarters
        if total * scale > 2.0**53:
            break
        if all(np.array_equal(np.rint(some * scale) / scale, some) for some in (couplings[:64], couplings)):
            whole = np.rint(couplings * scale).astype(np.int64)
            common = int(np.gcd(np.gcd.reduce(whole), int(scale)))
            return whole // common, scale / common
    scale = 2.0 ** (55 - int(np.frexp(total)[1]))
    return np.rint(couplings * scale).astype(np.int64), scale
