"""What the search asks of a problem. `pairs.py` answers for problems with bonds between two spins."""

from abc import ABC, abstractmethod

from pampi._native.optimiser import Meter
from pampi.arrays import Floats, Integers, Rows
from pampi.engines.protocol import Engine
from pampi.streams import Stream


class Landscape(ABC):
    """A problem after exact reduction. Threads share one, so its methods change nothing in it.

    States are packed rows, as an engine holds them. Energies and temperatures are in a unit of the
    landscape's own, in which energies are whole numbers. A method that takes a `Meter` adds its work to it,
    and returns what it has when the meter is spent.
    """

    size: int
    """The spins that are left. It may be 0."""
    is_mirrored: bool
    """Whether flipping all spins keeps the energy."""
    is_dense: bool
    """Whether a flip changes the cost of a good share of all other flips."""
    strengths: Floats
    """The typical local field of each spin."""
    rounding: int
    """Energies that differ by no more than this count as equal."""
    sweep_work: int
    """What a sweep of one panel of replicas costs the engine, in a meter's units."""

    @abstractmethod
    def engine(self) -> Engine:
        """A new one, for one thread."""

    @abstractmethod
    def energies(self, rows: Rows) -> Integers: ...

    @abstractmethod
    def anneal_singly(
        self, rows: Rows, temperatures: Floats, sweeps: int, stream: Stream, meter: Meter
    ) -> tuple[Rows, int]:
        """Each state after `sweeps` sweeps at each temperature, and the number of flips uphill."""

    @abstractmethod
    def recombine(self, rows: Rows, stream: Stream, meter: Meter) -> Rows:
        """One state, no worse than any of these, and polished."""

    @abstractmethod
    def walk(self, row: Rows, stream: Stream, meter: Meter) -> Rows:
        """The best state that a tabu search finds from this one, as an array of one row."""

    @abstractmethod
    def flip_costs(self, row: Rows) -> Integers:
        """The change in energy from flipping each spin of one state."""

    @abstractmethod
    def from_problem(self, rows: Rows) -> Rows:
        """States of the original problem as states here, which are no worse."""

    @abstractmethod
    def to_problem(self, rows: Rows) -> tuple[Rows, Floats]:
        """States of the original problem, and their energies computed afresh from it."""

    @abstractmethod
    def goal(self, energy: float) -> int:
        """The highest energy here that is at or below this energy of the original problem."""
