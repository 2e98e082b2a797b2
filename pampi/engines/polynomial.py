"""Runs products of any order, and clauses, on the compiled kernels."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pampi.engines.builds import sweep_module
from pampi.engines.gates import WholeTerm, gated_bonds, whole_gates
from pampi.engines.graph import KernelGraph
from pampi.engines.interactions import Interactions
from pampi.engines.kernels import KernelEngine
from pampi.engines.protocol import PolynomialProblem

if TYPE_CHECKING:
    from pampi._native.sweeps_portable import EnergyTerm


class PolynomialEngine(KernelEngine):
    def __init__(self, problem: PolynomialProblem, order: str, update: str, threads: int = 1) -> None:
        self._problem = problem
        native = sweep_module()
        terms = [WholeTerm.of(term) for term in problem.terms]
        bonds = gated_bonds(terms, problem.spins)
        gates = (
            native.Gates(problem.spins, *bonds.gates, bonds.first_gates) if len(bonds.gates.spans) else None
        )
        energy_terms = [
            native.GateTerm(
                native.Gates(problem.spins, *whole.gates()),
                whole.weights,
                whole.constant,
                whole.scale,
                term.offset,
            )
            for term, whole in zip(problem.terms, terms, strict=True)
        ]
        super().__init__(KernelGraph(problem.spins, bonds.terms), energy_terms, order, update, threads, gates)

    @cached_property
    def _links(self) -> "EnergyTerm":
        """The mean of Π sᵢ over the sets of two or more variables that share a product or a clause."""
        parts = Interactions.joined(
            [part for term in self._problem.terms for part in (term.products, term.clauses)]
        )
        links = parts.where(parts.lengths > 1).variable_sets()
        gates = self._native.Gates(self.size, *whole_gates(links, np.zeros(len(links), np.bool_)))
        return self._native.GateTerm(gates, np.full(len(links), -1), 0, max(len(links), 1), 0.0)
