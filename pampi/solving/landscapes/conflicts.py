"""A linear objective whose constraints each bar one pair, as in independent sets, cliques and auctions.

Its spins are those bits of the problem that are worth having, and one is up where its vertex is chosen.
"""

import numpy as np
from numpy.typing import NDArray

from pampi._native.optimiser import Conflicts, Meter
from pampi.base.arrays import Floats, Integers, Rows
from pampi.base.streams import Stream
from pampi.engines.interactions import Interactions
from pampi.engines.packing import all_down, pack, unpack, unpack_spins
from pampi.problems.constrained import Constrained
from pampi.solving.landscapes.formulas import Lists, Sums, WholeEnergy
from pampi.solving.landscapes.protocol import NO_GOAL, Landscape, plateau_patience
from pampi.solving.params import SEARCH

MOST_WALKED = 8192  # vertices
LARGEST_WALKED_SET = (
    64  # in the estimate of a greedy choice; a walk on larger ones seldom gets back to its start
)


def is_about_conflicts(energy: WholeEnergy, hard: Interactions, sums: Sums) -> bool:
    """Each bit must have one sign in all clauses. A vertex cover is the same problem, upside down."""
    is_linear = max(energy.products.lengths.max(initial=0), energy.clauses.lengths.max(initial=0)) <= 1
    if not is_linear or len(sums.parts) or np.any(hard.lengths != 2):
        return False
    return bool(np.all(_chosen_when_up(hard, energy.bits)[hard.variables] == hard.negated))


class ConflictLandscape(Landscape):
    is_mirrored = False

    def __init__(self, problem: Constrained, energy: WholeEnergy, hard: Interactions) -> None:
        self._problem, self._energy, self.rounding = problem, energy, energy.rounding
        self.is_faithful = energy.is_faithful
        slopes = energy.quadratic_form().slopes
        is_contested = np.bincount(hard.variables, minlength=energy.bits) > 0
        self._chosen_when_up = np.where(is_contested, _chosen_when_up(hard, energy.bits), slopes < 0)
        gains = np.where(self._chosen_when_up, -slopes, slopes)
        self._is_vertex = gains > 0
        self._gains = gains[self._is_vertex]
        self.size, self.floor = len(self._gains), -int(self._gains.sum())
        self.strengths = self._gains.astype(np.float64)

        ends = hard.variables.reshape(-1, 2)
        first, second = (np.cumsum(self._is_vertex, dtype=np.int32) - 1)[
            ends[self._is_vertex[ends].all(axis=1)]
        ].T
        rivals = Lists.of(self.size, np.concatenate([first, second]), np.concatenate([second, first]))
        self._conflicts = Conflicts(rivals, self._gains)
        self.walking, self.patience = None, plateau_patience(self.size)
        greedy_size = (1 / (np.diff(rivals.starts) + 1)).sum()
        if 0 < self.size <= MOST_WALKED and greedy_size <= LARGEST_WALKED_SET and np.ptp(self._gains) == 0:
            are_rivals = np.zeros((self.size, self.size), np.bool_)
            are_rivals[first, second] = are_rivals[second, first] = True
            self.walking, self._masks = SEARCH.conflict_walking, pack(are_rivals)

    def landmarks(self) -> Rows:
        """Every state here must be feasible, which the set of all vertices is not."""
        return self.from_problem(
            np.concatenate([all_down(self._problem.size), all_down(self._problem.size) * 0])
        )

    def energies(self, rows: Rows) -> Integers:
        return -(self._chosen(rows) * self._gains).sum(axis=-1)

    def anneal_singly(
        self, rows: Rows, temperatures: Floats, sweeps: int, stream: Stream, meter: Meter
    ) -> tuple[Rows, int]:
        chosen = self._chosen(rows)
        _, uphill = self._conflicts.anneal(chosen, temperatures, sweeps, NO_GOAL, stream.key, meter)
        return self._rows(chosen), uphill

    def anneal_for_best(
        self, rows: Rows, temperatures: Floats, sweeps: int, stream: Stream, meter: Meter
    ) -> Rows:
        bests, _ = self._conflicts.anneal(
            self._chosen(rows), temperatures, sweeps, meter.goal, stream.key, meter
        )
        return self._rows(bests)

    def recombine(self, rows: Rows, stream: Stream, meter: Meter) -> Rows:
        best_first = rows[np.argsort(self.energies(rows), kind="stable")]
        return self._rows(self._conflicts.recombine(self._chosen(best_first), meter)[None])

    def walk(self, row: Rows, keep: int, stream: Stream, meter: Meter) -> Rows:
        chosen, enough = self._chosen(row), min(-(meter.goal // int(self._gains[0])), self.size)
        self._conflicts.walk(chosen, self._masks, enough, stream.key, meter)
        return self._rows(chosen[None])

    def from_problem(self, rows: Rows) -> Rows:
        is_chosen = unpack(rows, self._problem.size) != self._chosen_when_up
        chosen = np.ascontiguousarray(is_chosen[:, self._is_vertex], np.int8)
        if self.size:
            self._conflicts.mend(chosen)
        return self._rows(chosen)

    def to_problem(self, rows: Rows) -> tuple[Rows, Floats]:
        is_chosen = np.zeros((len(rows), self._problem.size), np.bool_)
        is_chosen[:, self._is_vertex] = self._chosen(rows)
        variables = self._problem.variables
        states = variables.values(pack(is_chosen != self._chosen_when_up))
        return variables.rows(states), self._problem.energy(states)

    def goal(self, energy: float) -> int:
        _, (with_none,) = self.to_problem(all_down(self.size))
        return self._energy.goal(energy, with_none)

    def _chosen(self, rows: Rows) -> NDArray[np.int8]:
        return unpack_spins(rows, self.size, binary=True)

    def _rows(self, chosen: NDArray[np.int8]) -> Rows:
        return pack(chosen == 0)


def _chosen_when_up(hard: Interactions, bits: int) -> NDArray[np.bool_]:
    return np.bincount(hard.variables[hard.negated], minlength=bits) > 0
