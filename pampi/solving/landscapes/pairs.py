"""An Ising problem as a landscape, on the loops of `pyx/optimiser/`.

Those know no fields. A field is a bond to one more site, the last, whose spin is up.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pampi._native.optimiser import Meter, Network, Reduced
from pampi.base.arrays import Floats, Integers, Rows
from pampi.base.streams import Stream
from pampi.engines.compiled import UNDAMPED
from pampi.engines.graph import Pairs, bonds_with_fields, whole_couplings
from pampi.engines.packing import pack, unpack_spins
from pampi.engines.protocol import Engine, EngineOptions
from pampi.problems.conventions import would_blur
from pampi.problems.ising import Ising
from pampi.problems.spins import Term
from pampi.solving.findings import Findings
from pampi.solving.landscapes.flow import fixed_spins, pinned
from pampi.solving.landscapes.protocol import BLURRED, Landscape, are_faithful
from pampi.solving.params import SEARCH

TOTAL_BITS = 58  # all couplings together stay below 2^58, so that no sum overflows
MOST_HALVINGS = 8  # a triangle that replaces a spin has couplings in halves
RELATIVE_ROUNDING = 1e-14
SITE_WORK = 60  # for a whole panel
BOND_WORK = {"table": 0, "count": 3, "dense": 7, "field": 18}


class PairLandscape(Landscape):
    def __init__(self, posed: Term, reduce: bool, seconds: float) -> None:
        problem: Ising = posed.in_pairs
        self._posed, self._problem = posed, problem
        ends, couplings = bonds_with_fields(problem)
        whole, self._scale = whole_couplings(couplings)
        self._common = max(int(np.gcd.reduce(whole)), 1)
        # One halving only, so that small whole couplings stay small, as the fastest kernels need.
        pairs, weights = ends.astype(np.int32), 2 * (whole // self._common)
        self._original = Network(problem.spins + 1, pairs, weights)

        self._reduced = _reduction(problem.spins, self._original, pairs, weights, seconds)
        self._ground_state = None
        if self._reduced and len(self._reduced.kept) == 1 and not reduce:
            self._ground_state = _rows(self._reduced.expand(np.ones((1, 1), np.int8)))
        self._reduced = self._reduced if reduce else None
        self.size = problem.spins
        if self._reduced:
            self.size = len(self._reduced.kept) - 1
            pairs, weights = self._reduced.bonds()
        is_blurred = posed.is_blurred or (
            posed is not problem and would_blur(np.append(posed.products.weights, posed.clauses.weights))
        )
        self.caveat = BLURRED if is_blurred else None
        self.is_faithful = not (self.size or is_blurred) and are_faithful(couplings, whole, self._scale)
        self._shift = min(MOST_HALVINGS, TOTAL_BITS - int(np.abs(weights).sum()).bit_length())
        self._pairs, self._weights = pairs, weights << self._shift
        self._network = Network(self.size + 1, self._pairs, self._weights)

        sizes = self._weights.astype(np.float64)
        squares = np.bincount(pairs.ravel(), np.repeat(sizes * sizes, 2), self.size + 1)
        self.strengths = np.sqrt(squares[:-1])
        self.is_mirrored = not np.any(pairs == self.size)
        is_dense = self._network.mean_strong_degree >= SEARCH.dense_share * self.size
        self.walking = SEARCH.walking_when_dense if is_dense else None
        self.rounding = int(RELATIVE_ROUNDING * int(np.abs(self._weights).sum()))
        self.sweep_work = _sweep_work(self.size, pairs, weights)

    def landmarks(self) -> Rows:
        return super().landmarks() if self._ground_state is None else self._ground_state

    def engine(self) -> Engine:
        is_field = self._pairs[:, 1] == self.size
        couplings = self._weights.astype(np.float64)
        fields = np.bincount(self._pairs[is_field, 0], couplings[is_field], self.size)
        return Ising(self.size, self._pairs[~is_field], couplings[~is_field], fields).engine(
            EngineOptions(update=UNDAMPED)
        )

    def energies(self, rows: Rows) -> Integers:
        return self._network.energies(_spins(rows, self.size))

    def anneal_singly(
        self, rows: Rows, temperatures: Floats, sweeps: int, stream: Stream, meter: Meter
    ) -> tuple[Rows, int]:
        spins = _spins(rows, self.size)
        uphill = self._network.anneal(spins, temperatures, sweeps, stream.key, meter)
        return _rows(spins), uphill

    def recombine(self, rows: Rows, stream: Stream, meter: Meter) -> Rows:
        return _rows(self._network.recombine(_spins(rows, self.size), stream.key, meter)[None])

    def walk(self, row: Rows, keep: int, stream: Stream, meter: Meter) -> Rows:
        spins = _spins(row[None], self.size)
        self._network.walk(spins[0], stream.key, meter)
        return _rows(spins)

    def move_costs(self, row: Rows) -> Integers:
        spins = _spins(row[None], self.size)[0]
        return (2 * spins * self._network.fields(spins))[:-1]

    def from_problem(self, rows: Rows) -> Rows:
        if not self._reduced:
            return rows
        return _rows(_spins(rows, self._problem.spins)[:, self._reduced.kept])

    def to_problem(self, rows: Rows) -> tuple[Rows, Floats]:
        spins = self._expanded(rows)
        if self._posed is not self._problem:  # its energies were rounded on their way into pairs
            return _rows(spins), self._posed.energy(self._posed.states(_rows(spins)))
        return _rows(spins), self._unscaled(self._original.energies(spins))

    def in_problem(self, findings: Findings) -> Findings:
        """Without a reduction, the energies need not be summed again."""
        if self._reduced or self._posed is not self._problem:
            return super().in_problem(findings)
        return Findings(findings.rows, self._unscaled(findings.energies >> self._shift))

    def _unscaled(self, energies: Integers) -> Floats:
        return energies // 2 * self._common / self._scale + self._problem.offset

    def goal(self, energy: float) -> int:
        all_up = np.zeros((1, (self.size + 63) // 64), np.uint64)
        removed = (int(self._original.energies(self._expanded(all_up))[0]) << self._shift) - int(
            self.energies(all_up)[0]
        )
        offset = self._problem.offset
        slack = RELATIVE_ROUNDING * (abs(energy) + abs(offset))
        scaled = (energy - offset + slack) * self._scale / self._common * 2 ** (self._shift + 1)
        limit = 2**62
        return max(min(math.floor(max(min(scaled, 2.0**90), -(2.0**90))) - removed, limit), -limit)

    def _expanded(self, rows: Rows) -> NDArray[np.int8]:
        spins = _spins(rows, self.size)
        return self._reduced.expand(spins) if self._reduced else spins


def _reduction(
    spins: int, network: Network, pairs: Pairs, weights: Integers, seconds: float
) -> Reduced | None:
    """By local rules, and by a flow through what those leave. None if it does not pay."""
    reduced = Reduced(network)
    left, values = reduced.kept[:-1], np.zeros(spins, np.int8)
    values[left] = fixed_spins(reduced, seconds)
    if values.any():
        return Reduced(pinned(spins, pairs, weights, values))
    return reduced if len(left) <= (1 - SEARCH.least_reduction) * spins else None


def _spins(rows: Rows, size: int) -> NDArray[np.int8]:
    spins = np.ones((len(rows), size + 1), np.int8)
    if size:
        spins[:, :size] = unpack_spins(rows, size, binary=False)
    return spins


def _rows(spins: NDArray[np.int8]) -> Rows:
    return pack(spins[:, :-1] != spins[:, -1:])


def _sweep_work(size: int, pairs: NDArray[np.int32], weights: Integers) -> int:
    """A rough model of the kernels. It must not look at the build, or results would depend on that."""
    degrees = np.bincount(pairs.ravel(), minlength=size + 1)[:-1]
    bond_ends = int(degrees.sum())
    unit = max(int(np.gcd.reduce(weights)), 1)
    if degrees.max(initial=0) <= 8:
        kernel = "table"
    elif np.abs(weights).sum() // unit <= 32 * size:
        kernel = "count"
    else:
        kernel = "dense" if 2 * bond_ends > size * size else "field"
    return SITE_WORK * size + BOND_WORK[kernel] * bond_ends
