"""What the annealing loop asks of a move."""

from abc import ABC, abstractmethod

from pampi.engines.protocol import Engine, Sweeps
from pampi.population.population import Population
from pampi.problems.protocol import Problem


class Move(ABC):
    """Keeps nothing from one step to the next, since a checkpoint would not hold it."""

    def __init__(self, problem: Problem, engine: Engine) -> None:
        """Raises InputError for a problem that the move does not apply to."""
        self.problem = problem
        self.engine = engine

    @abstractmethod
    def apply(self, population: Population, sweeps: Sweeps) -> None:
        """Updates this rank's rows, at `sweeps.parameters`. All ranks call it together."""
