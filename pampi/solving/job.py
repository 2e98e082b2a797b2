"""A search as it is asked for, and as a file holds it. Its states are those of the user's problem."""

import hashlib
import secrets
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from pampi.base import values
from pampi.base.arrays import Rows
from pampi.base.errors import InputError
from pampi.base.settings import Declared, setting
from pampi.problems.protocol import Problem
from pampi.running.runner import Launch
from pampi.solving.findings import Findings
from pampi.solving.state import SearchState, SearchTotals

DEFAULT_SECONDS = 60.0
FOREVER = 1e12  # in seconds; JSON has no infinity
MOST_KEPT = 10_000
# Any other reason to stop leaves work to do.
ENDINGS = ("target", "rounds", "time", "agreement", "reduction", "bound")


@dataclass
class Budget(Declared):
    """The search ends at the first of these. Time and rounds count over all its launches."""

    time: float | None = setting(
        None, "T", "stop after this long (default: a minute at most)", values.duration
    )
    target: float | None = setting(None, "V", "stop as soon as the objective is V or better", values.real)
    rounds: int | None = setting(None, "N", "stop after this much work, on any ranks", values.whole, 1, 2**40)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.time = self.time and min(self.time, FOREVER)

    @property
    def is_empty(self) -> bool:
        return self == Budget()

    @property
    def seconds(self) -> float:
        """A target alone may be out of reach, so it does not lift the default limit."""
        if self.time is not None:
            return self.time
        return DEFAULT_SECONDS if self.rounds is None else FOREVER

    def on_top_of(self, seconds: float, rounds: int) -> "Budget":
        """This budget, for a search that has already used so much."""
        if self.rounds is None:
            return replace(self, time=seconds + self.seconds)
        return replace(
            self, time=None if self.time is None else seconds + self.time, rounds=rounds + self.rounds
        )


@dataclass
class SearchSettings(Declared):
    seed: int = setting(None, "N", "with no seed, one is drawn and recorded", values.seed)
    keep: int = setting(1, "N", "list the N best distinct states", values.whole, 1, MOST_KEPT)
    starts: str = ""
    """A digest of the starting states, if there were any."""

    def check_same(self, asked: "SearchSettings", seed_given: bool) -> None:
        if seed_given and self.seed != asked.seed:
            raise InputError(f"it was started with seed = {self.seed}, not {asked.seed}")
        if self.keep != asked.keep:
            raise InputError(f"it was started with keep = {self.keep}, not {asked.keep}")
        if self.starts != asked.starts:
            raise InputError("it was started from other states")


@dataclass
class SearchJob:
    goal: ClassVar[str] = "solve"

    problem: Problem
    settings: SearchSettings
    budget: Budget
    search_state: SearchState
    totals: SearchTotals
    """With the tasks of an unfinished generation."""
    stopped_by: str | None = None
    seconds: float = 0.0
    launches: list[Launch] = field(default_factory=list)
    proven: bool = False

    @classmethod
    def new(cls, problem: Problem, budget: Budget, keep: int, seed: int | None, starts: Rows) -> "SearchJob":
        digest = hashlib.sha256(starts.tobytes()).hexdigest() if len(starts) else ""
        settings = SearchSettings(secrets.randbits(48) if seed is None else seed, keep, digest)
        nothing = Findings(starts[:0], np.empty(0, np.int64))
        unmeasured = Findings(starts, np.zeros(len(starts)))
        return cls(
            problem,
            settings,
            budget,
            SearchState(SearchTotals(nothing), nothing, unmeasured),
            SearchTotals(nothing),
        )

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
        budget = more.on_top_of(self.seconds, self.totals.rounds)
        if budget.target is None and self.stopped_by != "target":
            budget.target = self.budget.target
        self.set_budget(budget)
