"""Runs Ising problems on the compiled kernels."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pampi.engines.builds import sweep_module
from pampi.engines.clusters import Clusters
from pampi.engines.graph import KernelGraph, WholeBonds
from pampi.engines.kernels import KernelEngine
from pampi.engines.protocol import PairProblem

if TYPE_CHECKING:
    from pampi._native.sweeps_portable import EnergyTerm


class IsingEngine(KernelEngine):
    def __init__(self, problem: PairProblem, order: str, update: str, threads: int = 1) -> None:
        graph = KernelGraph(problem.spins, [WholeBonds.of(term) for term in problem.terms])
        energy_terms = [
            sweep_module().EnergyTerm(problem.spins, bonds.pairs, bonds.weights, bonds.scale, term.offset)
            for term, bonds in zip(problem.terms, graph.terms, strict=True)
        ]
        super().__init__(graph, energy_terms, order, update, threads)

    @cached_property
    def clusters(self) -> Clusters:
        return Clusters(self.graph, self._threads)

    @cached_property
    def _links(self) -> "EnergyTerm":
        """The mean of sᵢsⱼ over the bonds."""
        pairs = self.graph.pairs[self.graph.pairs[:, 1] < self.size]
        return self._native.EnergyTerm(self.size, pairs, np.full(len(pairs), -1), max(len(pairs), 1), 0.0)
