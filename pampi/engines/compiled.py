"""The engines on the compiled kernels: one for pairs of spins, and one for products and clauses."""

from abc import abstractmethod
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from pampi._native import packing
from pampi.base.arrays import BLOCK, Floats, Integers, Rows
from pampi.base.exact_math import LOG_2
from pampi.base.streams import Stream
from pampi.engines.builds import sweep_module
from pampi.engines.clusters import Clusters
from pampi.engines.droplets import Parts, Rims
from pampi.engines.energies import PairProblem, PolynomialProblem
from pampi.engines.gates import WholeTerm, gated_bonds, whole_gates
from pampi.engines.graph import KernelGraph, WholeBonds
from pampi.engines.interactions import Interactions
from pampi.engines.packing import WORD_BITS, words_for
from pampi.engines.protocol import Engine, Measured, Sweeps
from pampi.engines.threads import Threads

if TYPE_CHECKING:
    from pampi._native.sweeps_portable import EnergyTerm, Gates, RowPass, SiteKernels, Sweeper

# In a fixed order, flips that always succeed carry a domain wall along with the sweep, and the energy of a
# chain then hardly changes. So a flip that costs nothing succeeds only this often.
FREE_FLIP_CHANCE = 0.875
UNDAMPED = "undamped"  # an `update` without that rule, for a search, which needs no equilibrium


class KernelEngine(Engine):
    def __init__(
        self,
        graph: KernelGraph,
        energy_terms: list["EnergyTerm"],
        order: str,
        update: str,
        threads: int,
        gates: "Gates | None" = None,
    ) -> None:
        self.size = graph.spins
        self.terms = len(energy_terms)
        self.words = words_for(self.size)
        self.log_states = self.size * LOG_2
        self.graph = graph
        self._random_order = order == "random"
        self._heat_bath = update == "heat-bath"
        is_damped = update == "metropolis" and not self._random_order
        self._free_flip_chance = FREE_FLIP_CHANCE if is_damped else 1.0

        self._native = sweep_module()
        self._threads = Threads(threads, self._native.PANEL_REPLICAS)
        self._parameters = np.ones(self.terms)  # at which the swept graph has its couplings
        self._swept = self._native.SweptGraph(
            self.size, graph.pairs, graph.couplings(self._parameters), graph.is_dense, gates
        )
        self._energy_terms = energy_terms
        self._kernels: dict[bool, SiteKernels] = {}  # with tables and without
        self._sweepers: list[Sweeper] = [self._native.Sweeper(self._swept)]

    def draw(self, target: Rows, first_block: int, stream: Stream) -> None:
        packing.random_words(target.reshape(-1), stream.key, first_block * BLOCK * self.words)
        spins_in_last_word = self.size - WORD_BITS * (self.words - 1)
        target[:, -1] &= np.uint64(2**spins_in_last_word - 1)

    def advance(
        self, source: Rows, parents: Integers, target: Rows, first_block: int, sweeps: Sweeps
    ) -> Measured:
        energies, spin_sums = np.empty((self.terms, len(target))), np.empty(len(target))
        if not len(target):
            return Measured(energies, spin_sums)
        rows = self._native.RowPass(
            self._swept, source, parents, target, self._energy_terms, energies, spin_sums
        )
        if sweeps.attempts:
            self._add_sweeps(rows, first_block, sweeps)
        flips, counted_replicas = self._run(rows, len(target), sweeps.attempts)
        self.measuring_seconds = self._sweepers[0].measuring_seconds
        return Measured(energies, spin_sums, flips, counted_replicas * sweeps.attempts)

    def overlaps(self, products: Rows) -> tuple[Floats, Floats]:
        """Σ sᵢs′ᵢ and the link overlap, from rows that hold the products sᵢs′ᵢ."""
        count = len(products)
        sums, links = np.empty(count), np.empty((1, count))
        same = np.arange(count)
        rows = self._native.RowPass(self._swept, products, same, products, [self._links], links, sums)
        self._run(rows, count, attempts=0)
        return sums, links[0]

    def acceptances(self, rows: Rows, rims: Rims, parameters: Floats, stream: Stream) -> Integers:
        counts, count = np.zeros(rims.count, np.intp), len(rows)
        same = np.arange(count)
        unmoved = self._native.RowPass(
            self._swept, rows, same, rows, [], np.empty((0, count)), np.empty(count)
        )
        unmoved.count_acceptances(rims.prepared(parameters), stream.key, counts)
        self._run(unmoved, count, rims.count)
        return counts

    @property
    @abstractmethod
    def _links(self) -> "EnergyTerm":
        """The link overlap, as an energy of the products sᵢs′ᵢ."""

    def _add_sweeps(self, rows: "RowPass", first_block: int, sweeps: Sweeps) -> None:
        if self._random_order:
            first_site, order_key = self._native.RANDOM_ORDER, sweeps.stream.child("order").key
        else:
            first_site, order_key = sweeps.earlier_attempts % self.size, 0
        key = sweeps.stream.child("accept").key
        rows.add_sweeps(self._prepared(sweeps), first_block, sweeps.attempts, first_site, key, order_key)
        if droplets := sweeps.droplets:
            rows.add_droplets(droplets.rims.prepared(sweeps.parameters), droplets.first, droplets.attempts)

    def _prepared(self, sweeps: Sweeps) -> "SiteKernels":
        with_tables = self.graph.repays_tables(sweeps.attempts, sweeps.replicas)
        if with_tables not in self._kernels:
            choice = self.graph.kernels(with_tables)
            self._kernels[with_tables] = self._native.SiteKernels(
                self._swept, choice, self.graph.unit, self._heat_bath, self._free_flip_chance
            )
        kernels = self._kernels[with_tables]
        if self.terms == 1:
            kernels.prepare(sweeps.parameters[0])
            return kernels
        if not np.array_equal(sweeps.parameters, self._parameters):
            self._parameters = sweeps.parameters.copy()
            self._swept.set_couplings(self.graph.couplings(self._parameters))
        kernels.prepare(1.0)
        return kernels

    def _run(self, rows: "RowPass", replicas: int, attempts: int) -> tuple[int, int]:
        """Returns the flips that were counted, and the replicas that made them."""
        threads = self._threads.needed(replicas, attempts + self.size)
        while len(self._sweepers) < threads:
            self._sweepers.append(self._native.Sweeper(self._swept))
        counts = self._threads.run(
            [partial(sweeper.run, rows, threads) for sweeper in self._sweepers[:threads]]
        )
        return sum(flips for flips, _ in counts), sum(counted for _, counted in counts)


class IsingEngine(KernelEngine):
    def __init__(self, problem: PairProblem, order: str, update: str, threads: int = 1) -> None:
        graph = KernelGraph(problem.spins, [WholeBonds.of(term) for term in problem.pair_terms])
        energy_terms = [
            sweep_module().EnergyTerm(problem.spins, bonds.pairs, bonds.weights, bonds.scale, term.offset)
            for term, bonds in zip(problem.pair_terms, graph.terms, strict=True)
        ]
        super().__init__(graph, energy_terms, order, update, threads)

    @cached_property
    def clusters(self) -> Clusters:
        return Clusters(self.graph, self._threads)

    @cached_property
    def parts(self) -> Parts:
        count = len(self.graph.pairs)
        bonds = Interactions.of(np.full(count, 2), self.graph.pairs.ravel(), np.ones(count))
        return Parts(self.size, self.terms, bonds, np.zeros(count, np.bool_), self.graph.couplings)

    @cached_property
    def _links(self) -> "EnergyTerm":
        """The mean of sᵢsⱼ over the bonds."""
        pairs = self.graph.pairs[self.graph.pairs[:, 1] < self.size]
        return self._native.EnergyTerm(self.size, pairs, np.full(len(pairs), -1), max(len(pairs), 1), 0.0)


class PolynomialEngine(KernelEngine):
    def __init__(self, problem: PolynomialProblem, order: str, update: str, threads: int = 1) -> None:
        self._problem = problem
        native = sweep_module()
        terms = self._whole_terms = [WholeTerm.of(term) for term in problem.terms]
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
    def parts(self) -> Parts:
        terms = self._whole_terms
        listed = Interactions.joined([term.parts for term in terms])
        counts = [len(term.parts) for term in terms]

        def weights(parameters: Floats) -> Floats:
            return listed.weights * np.repeat(parameters, counts)

        return Parts(
            self.size, self.terms, listed, np.concatenate([term.is_clause for term in terms]), weights
        )

    @cached_property
    def _links(self) -> "EnergyTerm":
        """The mean of Π sᵢ over the sets of two or more variables that share a product or a clause."""
        parts = Interactions.joined(
            [part for term in self._problem.terms for part in (term.products, term.clauses)]
        )
        links = parts.where(parts.lengths > 1).variable_sets()
        gates = self._native.Gates(self.size, *whole_gates(links, np.zeros(len(links), np.bool_)))
        return self._native.GateTerm(gates, np.full(len(links), -1), 0, max(len(links), 1), 0.0)
