"""The quadratic assignment problem, as QAPLIB poses it."""

import hashlib
import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pampi.base.arrays import Floats, Integers, Rows
from pampi.base.errors import InputError
from pampi.problems.protocol import ProblemRecord, SolveOnlyProblem
from pampi.problems.sites import MAX_TOTAL_COUPLING, MIN_TOTAL_COUPLING


class Assignment(SolveOnlyProblem):
    """H(p) = offset + Σ flows[i, j]·distances[p(i), p(j)], over the permutations p of 0 to n − 1."""

    kind = "assignment"
    _refusal = "an assignment cannot be annealed: use `solve`"

    def __init__(self, flows: Floats, distances: Floats, offset: float = 0.0) -> None:
        self.flows, self.distances, self.offset = flows + 0.0, distances + 0.0, offset
        self.labels, self.description = range(len(flows)), "minimise Σ A_ij B_p(i)p(j) over permutations p"
        for largest in (np.abs(flows).max(), np.abs(distances).max()):
            if largest and not math.sqrt(MIN_TOTAL_COUPLING) < largest < math.sqrt(MAX_TOTAL_COUPLING):
                raise InputError(f"a matrix whose largest entry is {largest:g} must be rescaled")

    def __repr__(self) -> str:
        return f"<Assignment of {self.size}>"

    @property
    def size(self) -> int:
        return len(self.flows)

    @property
    def log_states(self) -> float:
        return math.lgamma(self.size + 1)

    @property
    def is_whole(self) -> bool:
        return not (self.flows % 1).any() and not (self.distances % 1).any()

    def energy(self, states: ArrayLike) -> Floats:
        """H of one permutation, or of an array of them."""
        places = self.states(self.rows(np.asarray(states, np.float64)))
        costs = self.costs(places.reshape(-1, self.size))
        return (self.offset + costs).reshape(places.shape[:-1])[()]

    def costs(self, permutations: Integers) -> Floats:
        return np.array([(self.flows * self.distances[np.ix_(own, own)]).sum() for own in permutations])

    def states(self, rows: Rows) -> Integers:
        return rows.astype(np.int64)

    def rows(self, states: Floats) -> Rows:
        """A word for each entry."""
        if states.shape[-1:] != (self.size,) or (np.sort(states) != np.arange(self.size)).any():
            raise InputError(f"a state must hold each of 0 to {self.size - 1} once")
        return states.astype(np.uint64, order="C")

    def fingerprint(self) -> str:
        outline = repr((self.kind, self.offset)).encode()
        return hashlib.sha256(outline + self.flows.tobytes() + self.distances.tobytes()).hexdigest()

    def record(self) -> ProblemRecord:
        about = {"offset": self.offset, "description": self.description}
        return ProblemRecord(about, {"flows": self.flows, "distances": self.distances})

    @classmethod
    def from_record(cls, record: ProblemRecord) -> Self:
        problem = cls(record.arrays["flows"], record.arrays["distances"], record.about["offset"])
        problem.description = record.about["description"]
        return problem
