"""Runs Ising problems on the compiled kernels, and chooses among those."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi._native import packing
from pampi.arrays import BLOCK, Floats, Integers, Rows
from pampi.engines.builds import sweep_module
from pampi.engines.graph import KernelGraph, bonds_with_fields, whole_couplings
from pampi.engines.protocol import Engine, Measured, PairProblem, Sweeps
from pampi.streams import Stream

ATTEMPTS_AT_ONCE = 1 << 18  # bounds the memory of a site order


class IsingEngine(Engine):
    def __init__(self, problem: PairProblem, order: str, update: str) -> None:
        terms = problem.terms
        self.size, self.terms = problem.spins, len(terms)
        self.words = (self.size + 63) // 64
        self.log_states = self.size * math.log(2)
        self._random = order == "random"
        self._native = sweep_module()
        graph = self.graph = KernelGraph(terms)
        self.sweeper = self._native.Sweeper(
            graph.places[:-1], graph.group_starts, graph.neighbours, update == "heat-bath"
        )

        self._energy_tables, self._unit = [], 0.0
        for term in terms:
            pairs, couplings = bonds_with_fields(term)
            whole, scale = whole_couplings(couplings)
            self._energy_tables.append(
                self._native.EnergyTables(graph.places[pairs], whole, scale, term.offset)
            )
            if len(terms) == 1:
                self._unit = max(int(np.gcd.reduce(whole)), 1) / scale
        self._kernels: dict[str, Any] = {}
        self._prepared: tuple[str, bytes] | None = None

    def draw(self, target: Rows, first_block: int, stream: Stream) -> None:
        packing.random_words(target.reshape(-1), stream.key, first_block * BLOCK * self.words)
        target[:, -1] &= np.uint64(2 ** ((self.size - 1) % 64 + 1) - 1)

    def advance(
        self, source: Rows, parents: Integers, target: Rows, first_block: int, sweeps: Sweeps
    ) -> Measured:
        spin_sums = np.empty(len(target))
        measured = Measured(np.empty((self.terms, len(target))), spin_sums)
        if not len(target):
            return measured
        if sweeps.attempts:
            self._prepare(sweeps)
        at_once = min(max(ATTEMPTS_AT_ONCE, 8 * self.size), 1 << 26)
        for done in range(0, max(sweeps.attempts, 1), at_once):
            attempts = min(sweeps.attempts - done, at_once)
            flips, counted = self.sweeper.advance(
                target if done else source,
                np.arange(len(target)) if done else parents,
                target,
                first_block,
                attempts,
                -1 if self._random else (sweeps.earlier_attempts + done) % self.size,
                sweeps.stream.child("accept", done).key,
                sweeps.stream.child("order", done).key,
                self._energy_tables if done + attempts == sweeps.attempts else [],
                measured.energies,
                spin_sums,
            )
            measured.flips += flips
            measured.counted_attempts += counted * attempts
        self.measuring_seconds = self.sweeper.measuring_seconds
        return measured

    def overlaps(self, products: Rows) -> tuple[Floats, Floats]:
        """Σ sᵢs′ᵢ and the link overlap, from rows that hold the products sᵢs′ᵢ."""
        count = len(products)
        sums, links = np.empty(count), np.zeros((1, count))
        if count:
            self.sweeper.advance(
                products, np.arange(count), products, 0, 0, 0, 0, 0, [self._links], links, sums
            )
        return sums, links[0]

    def kernel_name(self, sweeps: Sweeps) -> str:
        """From global sizes alone, so that every rank chooses alike."""
        degree = self.graph.table_degree
        if self.graph.is_dense:
            return "dense"
        if self._multiples is not None and (degree == 0 or degree > 6):
            return "count"
        # A table of 2^degree exponentials has to be earned back in each step.
        if degree and sweeps.attempts * max(sweeps.replicas, 256) >= 5 * self.size * 2**degree:
            return "table"
        return "field" if self._multiples is None else "count"

    @cached_property
    def _links(self) -> Any:
        pairs = self.graph.places[self.graph.pairs]
        return self._native.EnergyTables(pairs, np.ones(len(pairs), np.int64), -max(len(pairs), 1), 0.0)

    @cached_property
    def _multiples(self) -> Integers | None:
        """The couplings in units of their common divisor, if the count kernel can take them."""
        if not self._unit:
            return None
        multiples = np.rint(self.graph.couplings(np.ones(1)) / self._unit)
        totals = np.add.reduceat(np.abs(multiples), 4 * self.graph.group_starts[:-1])
        return multiples.astype(np.int64) if totals.max() <= self._native.MAX_COUNT else None

    def _prepare(self, sweeps: Sweeps) -> None:
        name = self.kernel_name(sweeps)
        if self._prepared == (name, sweeps.parameters.tobytes()):
            return
        if name not in self._kernels:
            self._kernels[name] = self._new_kernel(name)
        couplings = self.graph.couplings(sweeps.parameters)
        self.sweeper.prepare(self._kernels[name], couplings, self._unit * sweeps.parameters[0])
        self._prepared = (name, sweeps.parameters.tobytes())

    def _new_kernel(self, name: str) -> Any:
        if name == "table":
            return self._native.TableKernel(self.size, self.graph.table_degree)
        if name == "count":
            return self._native.CountKernel(self._multiples, self.graph.group_starts)
        kind = self._native.DenseKernel if name == "dense" else self._native.FieldKernel
        return kind(self.size, int(self.graph.group_starts[-1]))


def unpack_spins(rows: Rows, spins: int, binary: bool) -> NDArray[np.int8]:
    down = np.unpackbits(rows.view(np.uint8), axis=-1, count=spins, bitorder="little").view(np.int8)
    return (1 - down if binary else 1 - 2 * down).astype(np.int8)
