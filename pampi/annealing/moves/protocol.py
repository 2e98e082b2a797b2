"""What the annealing loop asks of a move."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, Protocol

from pampi.annealing.population.population import Population
from pampi.base.arrays import Arrays, Floats, Rows
from pampi.base.comm import Group
from pampi.base.errors import InputError
from pampi.base.streams import Stream
from pampi.engines.protocol import Engine, Sweeps
from pampi.problems.protocol import Problem


class Rehearsal(Protocol):
    """A small anneal along the run's path, for a move to learn from."""

    @property
    def group(self) -> Group: ...

    def anneal(self, move: "Move", visit: Callable[[Rows, Floats], None]) -> None:
        """With flips and that move. Every few steps, all ranks are shown all rows, and their parameters."""


class Move:
    """Changes nothing of its own from one step to the next, since a checkpoint would not hold it."""

    mixes_replicas: ClassVar[bool] = False
    """Whether one replica's fate depends on another's. Such a move must keep within the islands."""
    is_learned: ClassVar[bool] = False
    """Whether it carries data. The automatic pilot comes before that is made, and goes without the move."""
    data: Arrays
    """What `make_data` made. It is there in `apply`, but not yet in `__init__`."""

    def __init__(self, problem: Problem, engine: Engine) -> None:
        """Raises InputError for a problem that the move does not apply to."""
        self.problem = problem
        self.engine = engine

    @classmethod
    def make_data(cls, problem: Problem, engine: Engine, rehearsal: Rehearsal) -> Arrays:
        """What a learned move carries. All ranks make it alike, and the job's file stores it."""
        return {}

    def times(self, sweeps: Sweeps) -> int:
        """How often it is applied, among these sweeps of single flips."""
        return 1

    def apply(self, population: Population, sweeps: Sweeps) -> None:
        """Updates this rank's rows, at `sweeps.parameters`. All ranks call it together."""
        raise NotImplementedError

    def joining(self, sweeps: Sweeps) -> Sweeps:
        """For a move that the engine makes among its single flips, in place of `apply`."""
        return sweeps

    def with_fixed_partners(self, population: Population, stream: Stream) -> tuple["Move", Floats | float]:
        """For a probe: this move with no change of partners, and the energies of each replica's partner."""
        return self, 0.0


class ClusterMove(Move, ABC):
    """Comes once in so many sweeps. So a schedule that gives a step more sweeps gives it more of these."""

    title: ClassVar[str]
    further_problems: ClassVar[str] = ""  # that it `suits`, for a message

    def __init__(self, problem: Problem, engine: Engine) -> None:
        if not self.suits(problem):
            needs = "spins that are coupled in pairs, as in Ising, QUBO and max-cut"
            raise InputError(f"{self.title} needs {needs}{self.further_problems}")
        super().__init__(problem, engine)

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        return problem.is_pairwise

    @abstractmethod
    def spacing(self, parameters: Floats) -> int:
        """The sweeps between two of these moves."""

    def times(self, sweeps: Sweeps) -> int:
        attempts_apart = self.spacing(sweeps.parameters) * self.engine.size
        start, end = sweeps.earlier_attempts, sweeps.earlier_attempts + sweeps.attempts
        return end // attempts_apart - start // attempts_apart
