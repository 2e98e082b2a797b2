"""What the landscapes of polynomials and of constrained problems share: the loops of a `Formula`."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from pampi._native.optimiser import Formula, Meter
from pampi.base.arrays import Floats, Integers, Rows
from pampi.base.streams import Stream
from pampi.engines.interactions import Interactions
from pampi.engines.packing import pack, unpack_spins
from pampi.problems.variables import Variables
from pampi.solving.landscapes.formulas import FormulaArrays, Sums, WholeEnergy
from pampi.solving.landscapes.protocol import BLURRED, NO_GOAL, Landscape
from pampi.solving.params import SEARCH

PILOT_ENTRIES = 15_000  # of products, clauses and sums, over all pairs of replicas in the survey
CONSTRAINT_COST = 4  # of an entry in a constraint, for its chains


class FormulaLandscape(Landscape):
    def __init__(self, energy: WholeEnergy, variables: Variables, hard: Interactions, sums: Sums) -> None:
        self._energy = energy
        self.size, self.rounding = energy.bits, energy.rounding
        self.floor, self.caveat = (energy.floor, None) if energy.is_faithful else (None, BLURRED)
        strengths = energy.strengths()
        typical = float(strengths[strengths > 0].mean()) if strengths.any() else 1.0
        # A bit that is not in the objective still has constraints to meet.
        self.strengths = (
            np.where(strengths > 0, strengths, typical) if len(hard) or len(sums.parts) else strengths
        )
        objective_entries = len(energy.products.variables) + len(energy.clauses.variables)
        self._entries = (
            1 + objective_entries + CONSTRAINT_COST * (len(hard.variables) + len(sums.coefficients))
        )
        self._arrays = FormulaArrays(energy, variables, hard, sums, 2 * typical)
        self._formula = Formula(self._arrays)

    @property
    def pilot_pairs(self) -> int:
        return min(super().pilot_pairs, max(PILOT_ENTRIES // self._entries, 2))

    @property
    @abstractmethod
    def _offset(self) -> float:
        """The problem's energy where the energy here is 0."""

    def energies(self, rows: Rows) -> Integers:
        return self._formula.ranks(self._bits(rows))

    def anneal_singly(
        self, rows: Rows, temperatures: Floats, sweeps: int, stream: Stream, meter: Meter
    ) -> tuple[Rows, int]:
        bits = self._bits(rows)
        _, uphill = self._formula.anneal(bits, temperatures, sweeps, NO_GOAL, stream.key, meter)
        return pack(bits == 0), uphill

    def anneal_for_best(
        self, rows: Rows, temperatures: Floats, sweeps: int, stream: Stream, meter: Meter
    ) -> Rows:
        bests, _ = self._formula.anneal(self._bits(rows), temperatures, sweeps, meter.goal, stream.key, meter)
        return pack(bests == 0)

    def recombine(self, rows: Rows, stream: Stream, meter: Meter) -> Rows:
        bits = self._bits(rows)
        best_first = np.argsort(self._formula.ranks(bits), kind="stable")
        return pack(self._formula.recombine(bits[best_first], meter)[None] == 0)

    def walk(self, row: Rows, keep: int, stream: Stream, meter: Meter) -> Rows:
        wanted = 2 * keep - 1 if self.is_mirrored else keep
        return pack(self._formula.walk(self._bits(row), wanted, stream.key, meter) == 0)

    def move_costs(self, row: Rows) -> Integers:
        return self._formula.flip_costs(self._bits(row))

    def from_problem(self, rows: Rows) -> Rows:
        return rows

    def goal(self, energy: float) -> int:
        return self._energy.goal(energy, self._offset)

    def _bits(self, rows: Rows) -> NDArray[np.int8]:
        return unpack_spins(rows, self.size, binary=True)


def focused_walk(formula: Formula, start: NDArray[np.int8], stream: Stream, meter: Meter) -> NDArray[np.int8]:
    """One row: the state that fails the fewest hard clauses, whatever its energy."""
    coldest, hottest = SEARCH.focused_temperatures
    temperature = coldest + (hottest - coldest) * stream.child("temperature").uniform()
    return formula.walk_focused(start, temperature, stream.key, meter)[None]


@contextmanager
def share_of_work(meter: Meter, share: float) -> Iterator[None]:
    limit = meter.limit
    meter.limit = meter.work + int(share * (limit - meter.work))
    yield
    meter.limit = limit
