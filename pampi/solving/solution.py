"""What `solve` returns."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from pampi.arrays import Arrays, JsonObject
from pampi.problems.labels import listed_labels
from pampi.solving.job import SearchJob

SUMMARY_FORMAT_VERSION = 1
PLAIN_KEYS = (
    "feasible", "target_reached", "times_found", "rounds", "seconds", "seconds_to_best", "stopped_by",
    "complete", "seed", "spins", "ranks",
)  # fmt: skip


class ListedState(TypedDict):
    objective: float
    state: list[int]


class Solution:
    """The best that a search has found. Nothing proves that there is no better.

    A checkpoint from the first instant of a search holds no state. Its `best_state` is None, and its best
    energy and objective are NaN.
    """

    def __init__(self, job: SearchJob) -> None:
        self._job, self._listed = job, job.tally.listed

    def __repr__(self) -> str:
        return f"<Solution: best objective = {self.best_objective:.12g}, stopped by {self.stopped_by}>"

    @property
    def best_energy(self) -> float:
        return float(self._listed.energies[0]) if len(self._listed) else math.nan

    @property
    def best_objective(self) -> float:
        return self._job.problem.objective(self.best_energy)

    @property
    def best_state(self) -> NDArray[Any] | None:
        return self._job.problem.states(self._listed.rows[0]) if len(self._listed) else None

    @property
    def states(self) -> list[ListedState]:
        """The best distinct states, best first."""
        problem, listed = self._job.problem, self._listed
        return [
            ListedState(objective=problem.objective(energy), state=problem.states(row).tolist())
            for row, energy in zip(listed.rows, listed.energies.tolist(), strict=True)
        ]

    @property
    def labels(self) -> Sequence[Hashable]:
        """The name of each entry of a state."""
        return self._job.problem.labels

    @property
    def feasible(self) -> bool:
        return len(self._listed) > 0

    @property
    def target_reached(self) -> bool | None:
        """None if there was no target."""
        return None if self._job.budget.target is None else self.stopped_by == "target"

    @property
    def times_found(self) -> int:
        """How many times the best value was reached independently."""
        return self._job.tally.times_found

    @property
    def rounds(self) -> int:
        return self._job.tally.rounds

    @property
    def seconds(self) -> float:
        return self._job.seconds

    @property
    def seconds_to_best(self) -> float | None:
        improvements = self._job.tally.improvements
        return improvements[-1].seconds if improvements else None

    @property
    def improvements(self) -> Arrays:
        """The `objective` of each new best state, with the `rounds` and `seconds` at which it came."""
        found, problem = self._job.tally.improvements, self._job.problem
        return {
            "rounds": np.array([each.rounds for each in found], np.int64),
            "seconds": np.array([each.seconds for each in found]),
            "objective": np.array([problem.objective(each.energy) for each in found]),
        }

    @property
    def stopped_by(self) -> str | None:
        """One of "target", "rounds", "time", "agreement" and "reduction" if the search is complete.

        Otherwise "max-time", "interrupt" or a signal's name, or None in a checkpoint.
        """
        return self._job.stopped_by

    @property
    def complete(self) -> bool:
        return self._job.complete

    @property
    def seed(self) -> int:
        return self._job.settings.seed

    @property
    def spins(self) -> int:
        return self._job.problem.size

    @property
    def ranks(self) -> int:
        return self._job.launches[-1].ranks

    def summary(self, with_states: bool = True) -> JsonObject:
        """What `--json` prints."""
        state = self.best_state
        summary = {
            "format_version": SUMMARY_FORMAT_VERSION,
            "kind": self._job.goal,
            "problem": self._job.problem.description,
            "target": self._job.budget.target,
            "best_objective": None if state is None else self.best_objective,
            "best_energy": None if state is None else self.best_energy,
            "best_state": None if state is None else state.tolist(),
            "labels": listed_labels(self.labels),
        } | {key: getattr(self, key) for key in PLAIN_KEYS}
        return summary | {"states": self.states} if with_states else summary
