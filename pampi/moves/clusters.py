"""What the cluster moves share."""

from abc import abstractmethod
from typing import ClassVar

from pampi.arrays import Floats
from pampi.engines.protocol import Engine, Sweeps
from pampi.errors import InputError
from pampi.moves.protocol import Move
from pampi.problems.protocol import Problem


class ClusterMove(Move):
    """Comes once in so many sweeps. So a schedule that gives a step more sweeps gives it more of these."""

    title: ClassVar[str]

    def __init__(self, problem: Problem, engine: Engine) -> None:
        if not problem.is_pairwise:
            raise InputError(
                f"{self.title} is for Ising, QUBO and max-cut, not for polynomials or your own model"
            )
        super().__init__(problem, engine)

    @abstractmethod
    def spacing(self, parameters: Floats) -> int:
        """The sweeps between two of these moves."""

    def times(self, sweeps: Sweeps) -> int:
        attempts_apart = self.spacing(sweeps.parameters) * self.engine.size
        start, end = sweeps.earlier_attempts, sweeps.earlier_attempts + sweeps.attempts
        return end // attempts_apart - start // attempts_apart
