"""What a search is asked for. Making the settings checks them."""

from dataclasses import dataclass, replace

from pampi import values
from pampi.errors import InputError

DEFAULT_SECONDS = 60.0
FOREVER = 1e12  # in seconds; JSON has no infinity
MOST_KEPT = 10_000


@dataclass
class Budget:
    """The search ends at the first of these. Time and rounds count over all its launches."""

    time: float | None = None
    target: float | None = None
    rounds: int | None = None

    def __post_init__(self) -> None:
        if self.time is not None:
            self.time = min(values.duration("time", self.time), FOREVER)
        if self.target is not None:
            self.target = values.real("target", self.target)
        if self.rounds is not None:
            self.rounds = values.whole("rounds", self.rounds, 1, 2**40)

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
class SearchSettings:
    seed: int
    keep: int = 1
    starts: str = ""
    """A digest of the starting states, if there were any."""

    def __post_init__(self) -> None:
        self.seed = values.seed("seed", self.seed)
        self.keep = values.whole("keep", self.keep, 1, MOST_KEPT)

    def check_same(self, asked: "SearchSettings", seed_given: bool) -> None:
        if seed_given and self.seed != asked.seed:
            raise InputError(f"it was started with seed = {self.seed}, not {asked.seed}")
        if self.keep != asked.keep:
            raise InputError(f"it was started with keep = {self.keep}, not {asked.keep}")
        if self.starts != asked.starts:
            raise InputError("it was started from other states")
