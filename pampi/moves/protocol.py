"""What the annealing loop asks of a move."""

from abc import ABC, abstractmethod
from typing import ClassVar

from pampi.arrays import Floats
from pampi.engines.protocol import Engine, Sweeps
from pampi.population.population import Population
from pampi.problems.protocol import Problem
from pampi.streams import Stream


class Move(ABC):
    """Keeps nothing from one step to the next, since a checkpoint would not hold it."""

    mixes_replicas: ClassVar[bool] = False
    """Whether one replica's fate depends on another's. Such a move must keep within the islands."""

    def __init__(self, problem: Problem, engine: Engine) -> None:
        """Raises InputError for a problem that the move does not apply to."""
        self.problem = problem
        self.engine = engine

    def times(self, sweeps: Sweeps) -> int:
        """How often it is applied, among these sweeps of single flips."""
        return 1

    @abstractmethod
    def apply(self, population: Population, sweeps: Sweeps) -> None:
        """Updates this rank's rows, at `sweeps.parameters`. All ranks call it together."""

    def with_fixed_partners(self, population: Population, stream: Stream) -> tuple["Move", Floats | float]:
        """For a probe: this move with no change of partners, and the energies of each replica's partner."""
        return self, 0.0
