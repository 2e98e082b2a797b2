"""A search as a file holds it. States and energies here are those of the user's problem."""

import hashlib
import secrets
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from pampi.arrays import Rows
from pampi.problems.protocol import Problem
from pampi.records.launch import Launch
from pampi.solving.findings import Findings
from pampi.solving.ledger import Ledger, Tally
from pampi.solving.settings import Budget, SearchSettings

# Any other reason to stop leaves work to do.
ENDINGS = ("target", "rounds", "time", "agreement", "reduction", "bound")


@dataclass
class SearchJob:
    goal: ClassVar[str] = "solve"

    problem: Problem
    settings: SearchSettings
    budget: Budget
    ledger: Ledger
    tally: Tally
    """With the tasks of an unfinished generation."""
    stopped_by: str | None = None
    seconds: float = 0.0
    launches: list[Launch] = field(default_factory=list)

    @classmethod
    def new(cls, problem: Problem, budget: Budget, keep: int, seed: int | None, starts: Rows) -> "SearchJob":
        digest = hashlib.sha256(starts.tobytes()).hexdigest() if len(starts) else ""
        settings = SearchSettings(secrets.randbits(48) if seed is None else seed, keep, digest)
        nothing = Findings.none(problem.size)
        unmeasured = Findings(starts, np.zeros(len(starts)))
        return cls(problem, settings, budget, Ledger(Tally(nothing), nothing, unmeasured), Tally(nothing))

    @property
    def complete(self) -> bool:
        return self.stopped_by in ENDINGS

    def set_budget(self, budget: Budget) -> None:
        if budget != self.budget:
            self.budget, self.stopped_by = budget, None

    def extend(self, more: Budget) -> None:
        """A new target alone leaves an unfinished budget as it is. An old one stays until reached."""
        if more == Budget(target=more.target) and not self.complete:
            self.set_budget(replace(self.budget, target=more.target))
            return
        budget = more.on_top_of(self.seconds, self.tally.rounds)
        if budget.target is None and self.stopped_by != "target":
            budget.target = self.budget.target
        self.set_budget(budget)
