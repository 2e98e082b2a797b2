"""A model that a user wrote in NumPy. Its code stays with the user: a job holds only its outline."""

from dataclasses import asdict
from typing import Any, Self

from numpy.typing import NDArray

from pampi.base.arrays import Rows
from pampi.base.errors import InputError
from pampi.engines.protocol import Engine, EngineOptions
from pampi.engines.user_model import Outline, UserEngine, outline_of
from pampi.problems.protocol import Problem, ProblemRecord


class UserProblem(Problem):
    kind = "user"

    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self.description = outline.description
        self.names = outline.names

    @property
    def size(self) -> int:
        return self._outline.size

    @property
    def log_states(self) -> float:
        return self._outline.log_states

    def engine(self, options: EngineOptions) -> Engine:
        if options.model is None:
            raise InputError(f"this run is of a user's {self.description}: use pampi.resume(file, model=...)")
        if outline_of(options.model) != self._outline:
            raise InputError(f"this run was started with a different {self.description}")
        return UserEngine(options.model, self._outline)

    def states(self, rows: Rows) -> NDArray[Any]:
        return self._outline.states(rows).copy()

    def fingerprint(self) -> str:
        return repr(self._outline)

    def record(self) -> ProblemRecord:
        return ProblemRecord({"model": asdict(self._outline)})

    @classmethod
    def from_record(cls, record: ProblemRecord) -> Self:
        stored = record.about["model"]
        return cls(Outline(**stored | {"names": tuple(stored["names"])}))

    def default_beta(self) -> float:
        raise InputError("give beta: a user's model has no default")
