"""What `solve` returns."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Arrays, JsonObject
from pampi.base.values import counted
from pampi.problems.labels import listed_labels, plain_label
from pampi.solving.findings import Findings
from pampi.solving.job import SearchJob

SUMMARY_FORMAT_VERSION = 1
PLAIN_KEYS = (
    "feasible", "target_reached", "times_found", "rounds", "seconds", "seconds_to_best", "stopped_by",
    "complete", "seed", "spins", "constraints", "ranks", "proven",
)  # fmt: skip


class ListedState(TypedDict):
    objective: float
    state: list[int]


class BrokenConstraint(TypedDict):
    constraint: Hashable
    excess: float


class Solution:
    """The best that a search has found. Unless it is `proven`, there may be a better.

    If it has found no feasible state, `best_state` is None, and the best energy and objective are NaN. Then
    `closest_state` is the one that came nearest, and `broken` says which constraints that breaks. A
    checkpoint from the first instant of a search holds no state at all.
    """

    def __init__(self, job: SearchJob) -> None:
        self._job, self._found = job, job.totals.listed
        # The search works in numbers of its own. The last word is with the constraints as they were posed.
        rows, energies = self._found.rows, self._found.energies
        is_sound = np.isfinite(energies)
        is_sound[is_sound] = [not job.problem.breaches(row) for row in rows[is_sound]]
        self._listed = Findings(rows[is_sound], energies[is_sound])

    def __repr__(self) -> str:
        best = f"best objective = {self.best_objective:.12g}" if self.feasible else "no feasible state"
        return f"<Solution: {best}, stopped by {self.stopped_by}>"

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
    def objectives(self) -> list[float]:
        """Those of `states`."""
        return list(map(self._job.problem.objective, self._listed.energies.tolist()))

    @property
    def labels(self) -> Sequence[Hashable]:
        """The name of each entry of a state."""
        return self._job.problem.labels

    @property
    def feasible(self) -> bool:
        return len(self._listed) > 0

    @property
    def proven(self) -> bool:
        """Whether exact steps alone gave the best state."""
        return self._job.proven and self.feasible

    @property
    def closest_state(self) -> NDArray[Any] | None:
        """Only where no state is feasible: the one that breaks its constraints least."""
        if self.feasible or not len(self._found):
            return None
        return self._job.problem.states(self._found.rows[0])

    @property
    def broken(self) -> list[BrokenConstraint]:
        """The constraints that `closest_state` breaks, and by how much."""
        breaches = [] if self.closest_state is None else self._job.problem.breaches(self._found.rows[0])
        return [BrokenConstraint(constraint=each.constraint, excess=each.excess) for each in breaches]

    @property
    def target_reached(self) -> bool | None:
        """None if there was no target."""
        return None if self._job.budget.target is None else self.feasible and self.stopped_by == "target"

    @property
    def times_found(self) -> int:
        """How many times the best value was reached independently."""
        return self._job.totals.times_found

    @property
    def rounds(self) -> int:
        return self._job.totals.rounds

    @property
    def seconds(self) -> float:
        return self._job.seconds

    @property
    def seconds_to_best(self) -> float | None:
        improvements = self._job.totals.improvements
        return improvements[-1].seconds if improvements else None

    @property
    def improvements(self) -> Arrays:
        """The `objective` of each new best state, with the `rounds` and `seconds` at which it came."""
        found, problem = self._job.totals.improvements, self._job.problem
        return {
            "rounds": np.array([each.rounds for each in found], np.int64),
            "seconds": np.array([each.seconds for each in found]),
            "objective": np.array([problem.objective(each.energy) for each in found]),
        }

    @property
    def stopped_by(self) -> str | None:
        """One of "target", "rounds", "time", "agreement", "reduction" and "bound" if the search is complete.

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
        """The entries of a state."""
        return len(self.labels)

    @property
    def constraints(self) -> int:
        return self._job.problem.hard_constraints

    @property
    def ranks(self) -> int:
        return self._job.launches[-1].ranks

    def summary(self, with_states: bool = True) -> JsonObject:
        """What `--json` prints."""
        state, closest = self.best_state, self.closest_state
        summary = {
            "format_version": SUMMARY_FORMAT_VERSION,
            "kind": self._job.goal,
            "problem": self._job.problem.description,
            "target": self._job.budget.target,
            "best_objective": None if state is None else self.best_objective,
            "best_energy": None if state is None else self.best_energy,
            "best_state": None if state is None else state.tolist(),
            "closest_state": None if closest is None else closest.tolist(),
            "broken": [each | {"constraint": plain_label(each["constraint"])} for each in self.broken],
            "labels": listed_labels(self.labels),
        } | {key: getattr(self, key) for key in PLAIN_KEYS}
        return summary | {"states": self.states} if with_states else summary


def size_in_words(variables: int, constraints: int) -> str:
    return counted(variables, "variable" if constraints else "spin")
