"""Droplets as the kernels read them. A droplet is a set of spins that is flipped as a whole.

The energy is a sum of *parts*: bonds, fields, products and clauses. A droplet's *rim* is the parts that its
flip can change. Only those are read, so a large droplet can be cheap.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pampi._native.droplets import Incidence
from pampi.base.arrays import Flags, Floats, Integers
from pampi.engines.builds import sweep_module
from pampi.engines.gates import whole_gates
from pampi.engines.interactions import Interactions, SpinSets

if TYPE_CHECKING:
    from pampi._native.sweeps_portable import DropletKernels, Gates

FIXED_COST, COST_OF_SLOT = 2.0, 0.09  # of an attempt, in attempts at a site of six bonds


def costs_of_rims(lengths: Integers) -> Floats:
    return FIXED_COST + COST_OF_SLOT * lengths


@dataclass(frozen=True)
class Parts:
    """H = −Σ weight·v + a constant, where v is a product of spins, or −1 for a clause that holds."""

    size: int
    terms: int
    listed: Interactions  # a field is a product with the extra site, which is always +1
    is_clause: Flags
    weights: Callable[[Floats], Floats]  # at some parameters

    @cached_property
    def incidence(self) -> Incidence:
        return Incidence(self.size, self.listed, self.is_clause)

    @cached_property
    def are_bonds(self) -> bool:
        return bool((self.listed.lengths == 2).all() and not self.is_clause.any())

    @property
    def per_spin(self) -> float:
        """The parts that hold a spin, on average. A field counts twice."""
        return len(self.listed.variables) / self.size

    def rim_lengths(self, sets: SpinSets) -> Integers:
        return self.incidence.rim_lengths(sets.starts, sets.sites)


class Rims:
    """Some droplets, ready for the kernels. No rim may be longer than their LONGEST_RIM."""

    def __init__(self, parts: Parts, sets: SpinSets) -> None:
        self._parts, self.count = parts, len(sets)
        first_slots, self._slot_parts, self._factors = parts.incidence.rims(sets.starts, sets.sites)
        self.mean_cost = float(costs_of_rims(first_slots[-1] / self.count))
        bonds, gates = None, None
        if parts.are_bonds:
            bonds = parts.listed.variables.reshape(-1, 2)[self._slot_parts]
        else:
            gates = self._gates(sets, np.repeat(np.arange(len(sets)), np.diff(first_slots)))
        self._kernels = sweep_module().DropletKernels(
            parts.size, sets.starts, sets.sites, first_slots, bonds, gates
        )
        self._parameters: Floats | None = None  # at which the kernels have their couplings

    def prepared(self, parameters: Floats) -> "DropletKernels":
        """With one term, the couplings stay as they are, and only β changes."""
        at, beta = (np.ones(1), parameters[0]) if self._parts.terms == 1 else (parameters, 1.0)
        if self._parameters is None or not np.array_equal(at, self._parameters):
            self._parameters = at.copy()
            self._kernels.set_couplings(self._factors * self._parts.weights(at)[self._slot_parts])
        self._kernels.prepare(beta)
        return self._kernels

    def _gates(self, sets: SpinSets, slot_sets: Integers) -> "Gates":
        """One for each slot. A clause as it would be after the flip has the flipped spins negated."""
        parts = self._parts
        inputs = parts.listed.taken(self._slot_parts)
        members = sets.owners * parts.size + sets.sites
        is_member = np.isin(slot_sets[inputs.owners] * parts.size + inputs.variables, members)
        spans, sites, inverted = whole_gates(inputs, parts.is_clause[self._slot_parts])
        is_after = (self._factors < 0)[inputs.owners]
        return sweep_module().Gates(parts.size, spans, sites, inverted ^ (is_member & is_after))
