"""What the search asks of a problem. `landscape_of` says which file answers for which problem."""

from abc import ABC, abstractmethod

import numpy as np

from pampi._native.optimiser import Meter
from pampi.base.arrays import Floats, Integers, Rows
from pampi.base.streams import Stream
from pampi.engines.packing import all_down, first_spin_up, flipped, in_parts, random_rows, unpack
from pampi.engines.protocol import Engine
from pampi.solving.findings import Findings
from pampi.solving.params import Walking

NO_GOAL = -(2**62)
NO_ENGINE = 2**60  # more work than any task has
LEAST_UNITS = 64  # of a coefficient that was rounded, for it to count as kept
BLURRED = "the smallest coefficients are lost in rounding beside the largest, so better states may be missed"


class Landscape(ABC):
    """A problem after exact reduction. Threads share one, so its methods change nothing in it.

    States are packed rows, as an engine holds them. Energies and temperatures are in a unit of the
    landscape's own, in which energies are whole numbers. A state that breaks a constraint has an energy above
    `INFEASIBLE`. A method that takes a `Meter` adds its work to it, and returns what it has when the meter is
    spent.
    """

    size: int
    """The spins that are left. It may be 0."""
    is_mirrored: bool
    """Whether flipping all spins keeps the energy."""
    walking: Walking | None
    """The share of the work that goes to `walk`. It is None if walks do not pay."""
    strengths: Floats
    """The typical local field of each spin."""
    rounding: int
    """Energies that differ by no more than this count as equal."""
    sweep_work = NO_ENGINE
    """What a sweep of one panel of replicas costs the engine, in a meter's units."""
    most_singles = 2**30
    """The most states that are worth annealing one by one, for recombination."""
    patience = 1
    """A factor on the work before agreement is trusted. The best state may hide behind a wide plateau."""
    floor: int | None = None
    """An energy that no state can beat, if there is hope of reaching it."""
    is_hopeless = False
    """Whether it is plain that no state is feasible."""
    is_faithful = True
    """Where no spin is left: whether its whole numbers kept all of the problem's coefficients."""
    caveat: str | None = None
    """What the user should know before trusting the answer."""

    @property
    def pilot_pairs(self) -> int:
        """The pairs of replicas in the survey. A large problem averages over its own spins."""
        return min(max(2000 // self.size, 1), 16)

    def engine(self) -> Engine:
        """A new one, for one thread. It is asked for only if a task can afford `sweep_work`."""
        raise NotImplementedError

    def random_states(self, count: int, stream: Stream) -> Rows:
        return random_rows(count, self.size, stream)

    def landmarks(self) -> Rows:
        """States that are always worth a look: the uniform ones, unless better ones are known."""
        return np.concatenate([all_down(self.size), all_down(self.size) & np.uint64(0)])

    def distance(self, some: Rows, others: Rows) -> float:
        """The mean strength of the spins that differ. Weak spins, which freeze last, matter least."""
        distances = (unpack(some ^ others, self.size) * self.strengths).sum(axis=1)
        if self.is_mirrored:
            distances = np.minimum(distances, self.strengths.sum() - distances)
        return float(distances.mean())

    def standard(self, rows: Rows) -> Rows:
        """One form for all states that count as the same."""
        return first_spin_up(rows, self.size) if self.is_mirrored else rows

    @abstractmethod
    def energies(self, rows: Rows) -> Integers: ...

    @abstractmethod
    def anneal_singly(
        self, rows: Rows, temperatures: Floats, sweeps: int, stream: Stream, meter: Meter
    ) -> tuple[Rows, int]:
        """Each state after `sweeps` sweeps at each temperature, and the number of flips uphill."""

    def anneal_for_best(
        self, rows: Rows, temperatures: Floats, sweeps: int, stream: Stream, meter: Meter
    ) -> Rows:
        """The same, but it may return a better state that an anneal passed through, in place of the last."""
        return self.anneal_singly(rows, temperatures, sweeps, stream, meter)[0]

    @abstractmethod
    def recombine(self, rows: Rows, stream: Stream, meter: Meter) -> Rows:
        """One state, no worse than any of these, and polished."""

    @abstractmethod
    def walk(self, row: Rows, keep: int, stream: Stream, meter: Meter) -> Rows:
        """The best states that a local search finds from this one. Those beyond `keep` are of no use."""

    def move_costs(self, row: Rows) -> Integers:
        """The change in energy from each move of one state. Only lists of runners-up need it."""
        raise NotImplementedError

    def moved(self, row: Rows, move: int) -> Rows:
        return flipped(row, move)

    @abstractmethod
    def from_problem(self, rows: Rows) -> Rows:
        """States of the original problem as states here, which are no worse."""

    @abstractmethod
    def to_problem(self, rows: Rows) -> tuple[Rows, Floats]:
        """States of the original problem, and their energies afresh from it, infinite if infeasible."""

    def in_problem(self, findings: Findings) -> Findings:
        """`to_problem` for a list of any length."""
        rows, energies = zip(*map(self.to_problem, in_parts(findings.rows)), strict=True)
        return Findings(np.concatenate(rows), np.concatenate(energies))

    @abstractmethod
    def goal(self, energy: float) -> int:
        """The highest energy here that is at or below this energy of the original problem."""


def plateau_patience(size: int) -> int:
    """For problems whose energies come in few levels, such as SAT and cliques."""
    return min(max(size // 40, 1), 8)


def are_faithful(given: Floats, whole: Integers, scale: float) -> bool:
    return bool(np.all((whole / scale == given) | (np.abs(whole) >= LEAST_UNITS)))
