"""The settings that decide a job's numbers. Making one checks it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from pampi import values
from pampi.errors import InputError
from pampi.moves import AUTO, MOVES, mixing_moves
from pampi.resampling import SCHEMES

ORDERS = ("random", "sequential")
UPDATES = ("metropolis", "heat-bath")
DEFAULT_STEPS, DEFAULT_SWEEPS = 300, 1000.0
MAX_POPULATION = 2**37
LEAST_TRUSTED_POPULATION = 2000  # a smaller run takes hardly less time


@dataclass
class _Named:
    @classmethod
    def names(cls) -> list[str]:
        return [field.name for field in fields(cls)]

    @classmethod
    def from_mapping(cls, given: Mapping[str, Any]) -> Self:
        values.check_names(given, cls.names(), "setting")
        return cls(**{name: value for name, value in given.items() if value is not None})


@dataclass
class Settings(_Named):
    """None means not given. A job fills those in before it starts."""

    population: int = 10_000
    beta: float | None = None
    path: Any = None
    steps: int | None = None
    sweeps: float | None = None
    schedule: Any = "auto"
    culling: float | None = None
    profile: Any = None
    resampling: str = "nearest-integer"
    order: str = "sequential"
    update: str = "metropolis"
    moves: Any = ("flips",)
    seed: int | None = None
    runs: int = 1
    overlaps: int | list[float] = 10
    keep_population: bool = False
    until_trusted: bool = False
    phase_check: bool = True

    @classmethod
    def from_mapping(cls, given: Mapping[str, Any]) -> Self:
        """A run that goes on until it is trusted chooses its moves, and may be as small as it likes."""
        stated = {name: value for name, value in given.items() if value is not None}
        if values.switch("until_trusted", stated.get("until_trusted", False)):
            stated = {"moves": AUTO, "population": LEAST_TRUSTED_POPULATION} | stated
        return super().from_mapping(dict(given) | stated)

    def __post_init__(self) -> None:
        self.population = values.whole("population", self.population, 1, MAX_POPULATION)
        self.runs = values.whole("runs", self.runs, 1, 10**7)
        self.overlaps = _checked_overlaps(self.overlaps)
        self.keep_population = values.switch("keep_population", self.keep_population)
        self.until_trusted = values.switch("until_trusted", self.until_trusted)
        self.phase_check = values.switch("phase_check", self.phase_check)
        values.choice("resampling", self.resampling, SCHEMES)
        values.choice("order", self.order, ORDERS)
        values.choice("update", self.update, UPDATES)
        self.moves = _checked_moves(self.moves)
        if not self.is_resampled and (mixing := mixing_moves(self.moves)):
            raise InputError(f"{mixing[0]} moves need replicas of equal weight, so they need resampling")
        if self.beta is not None:
            self.beta = values.real("beta", self.beta, 0)
        if self.steps is not None:
            self.steps = values.whole("steps", self.steps, 1, 10**7)
        if self.sweeps is not None:
            self.sweeps = values.real("sweeps", self.sweeps, 0, 1e10)
        if self.culling is not None:
            self.culling = values.real("culling", self.culling, 1e-5, 0.99)
        if self.seed is not None:
            self.seed = values.seed("seed", self.seed)
        if self.keep_population and self.runs > 1:
            raise InputError("only a single run can keep its population: drop runs or keep-population")

    @property
    def overlap_points(self) -> list[float]:
        """The values of β, or the positions on a path, that were asked for by name."""
        return self.overlaps if isinstance(self.overlaps, list) else []

    @property
    def is_resampled(self) -> bool:
        return SCHEMES[self.resampling] is not None


@dataclass
class PilotSettings(_Named):
    """A pilot steps at fixed `culling`, makes `settle` sweeps, and then probes for `sweeps` more."""

    population: int = 4096
    culling: float = 0.1
    settle: float = 5.0
    sweeps: int | None = None
    window: Any = None
    probe_every: int = 1
    runs: int = 1
    seed: int = 0
    region: Any = None
    grid: Any = None

    def __post_init__(self) -> None:
        self.population = values.whole("population", self.population, 2, MAX_POPULATION)
        self.culling = values.real("culling", self.culling, 1e-5, 0.99)
        self.settle = values.real("settle", self.settle, 0, 1e9)
        self.probe_every = values.whole("probe_every", self.probe_every, 1)
        self.runs = values.whole("runs", self.runs, 1, 10**6)
        self.seed = values.seed("seed", self.seed)
        if self.sweeps is not None:
            self.sweeps = values.whole("sweeps", self.sweeps, 2, 10**6)
        if self.window is None:
            self.window = [round(0.7 * (self.sweeps or 100)), self.sweeps or 100]
        self.window = list(checked_window(self.window, self.sweeps or 10**6))
        self.sweeps = self.sweeps or self.window[1]


def _checked_moves(given: Any) -> tuple[str, ...]:
    """In the order of the registry, so that two spellings of one choice compare equal."""
    names = tuple(values.choice("a move", name, (*MOVES, *AUTO)) for name in values.items("moves", given))
    if names == AUTO:
        return AUTO
    if AUTO[0] in names:
        raise InputError("moves can be auto, or a list of moves, but not both")
    if "flips" not in names:
        raise InputError("moves must include flips, which alone can reach every state")
    return tuple(name for name in MOVES if name in names)


def _checked_overlaps(given: Any) -> int | list[float]:
    """How many values of β to measure at, or which. A lone whole number is how many."""
    if isinstance(given, str) and ("," in given or not values.real("overlaps", given).is_integer()):
        given = values.items("overlaps", given.removesuffix(","))
    if np.ndim(np.asarray(given, dtype=object)) == 0:
        return values.whole("overlaps", given, 0, 10**7)
    return sorted({values.real("each beta in overlaps", beta, 0) for beta in given}) or 0


def checked_window(window: Any, longest: int) -> tuple[int, int]:
    ends = [values.whole("window", end, 0) for end in values.items("window", window, ":")]
    if len(ends) != 2 or not ends[0] < ends[1] <= longest:
        raise InputError(f"window must be FIRST:LAST with FIRST < LAST ≤ {longest} sweeps, not {window!r}")
    return ends[0], ends[1]
