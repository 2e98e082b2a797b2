"""What the annealing loop asks of a move."""

from abc import ABC, abstractmethod
from typing import ClassVar

from pampi.annealing.population.population import Population
from pampi.base.arrays import Arrays, Floats
from pampi.base.errors import InputError
from pampi.base.streams import Stream
from pampi.engines.protocol import Engine, Sweeps
from pampi.problems.protocol import Problem


class Move(ABC):
    """Changes nothing of its own from one step to the next, since a checkpoint would not hold it."""

    mixes_replicas: ClassVar[bool] = False
    """Whether one replica's fate depends on another's. Such a move must keep within the islands."""
    data: Arrays
    """What `make_data` made. It is there in `apply`, but not yet in `__init__`."""

    def __init__(self, problem: Problem, engine: Engine) -> None:
        """Raises InputError for a problem that the move does not apply to."""
        self.problem = problem
        self.engine = engine

    @classmethod
    def make_data(cls, problem: Problem, engine: Engine) -> Arrays:
        """What the move carries. Rank 0 makes it before the first run, and the job's file stores it."""
        return {}

    def times(self, sweeps: Sweeps) -> int:
        """How often it is applied, among these sweeps of single flips."""
        return 1

    @abstractmethod
    def apply(self, population: Population, sweeps: Sweeps) -> None:
        """Updates this rank's rows, at `sweeps.parameters`. All ranks call it together."""

    def with_fixed_partners(self, population: Population, stream: Stream) -> tuple["Move", Floats | float]:
        """For a probe: this move with no change of partners, and the energies of each replica's partner."""
        return self, 0.0


class ClusterMove(Move):
    """Comes once in so many sweeps. So a schedule that gives a step more sweeps gives it more of these."""

    title: ClassVar[str]

    def __init__(self, problem: Problem, engine: Engine) -> None:
        if not problem.is_pairwise:
            raise InputError(
                f"{self.title} needs spins that are coupled in pairs, as in Ising, QUBO and max-cut"
            )
        super().__init__(problem, engine)

    @abstractmethod
    def spacing(self, parameters: Floats) -> int:
        """The sweeps between two of these moves."""

    def times(self, sweeps: Sweeps) -> int:
        attempts_apart = self.spacing(sweeps.parameters) * self.engine.size
        start, end = sweeps.earlier_attempts, sweeps.earlier_attempts + sweeps.attempts
        return end // attempts_apart - start // attempts_apart
