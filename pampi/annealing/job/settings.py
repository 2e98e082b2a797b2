"""The settings that decide a job's numbers. Making one checks it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from pampi.annealing.moves import AUTO, MOVES, mixing_moves
from pampi.annealing.resampling_schemes import SCHEMES
from pampi.annealing.schedules.zeta_shapes import SHAPES
from pampi.base import values
from pampi.base.errors import InputError
from pampi.base.settings import Declared, setting
from pampi.base.values import choice, real, switch, whole

ORDERS = ("random", "sequential")
UPDATES = ("metropolis", "heat-bath")
DEFAULT_STEPS, DEFAULT_SWEEPS = 300, 1000.0
MAX_POPULATION = 2**37
CULLINGS = (1e-5, 0.99)
SCHEDULE_NAMES = ("auto", *SHAPES)
SHARED_WITH_PILOTS = ("beta", "path", "order", "update", "moves")
LEAST_TRUSTED_POPULATION = 2000  # a smaller run takes hardly less time


def _checked_moves(_: str, given: Any) -> tuple[str, ...]:
    """In the order of the registry, so that two spellings of one choice compare equal."""
    names = tuple(values.choice("a move", name, (*MOVES, *AUTO)) for name in values.items("moves", given))
    if names == AUTO:
        return AUTO
    if AUTO[0] in names:
        raise InputError("moves can be auto, or a list of moves, but not both")
    if "flips" not in names:
        raise InputError("moves must include flips, which alone can reach every state")
    return tuple(name for name in MOVES if name in names)


def _checked_overlaps(_: str, given: Any) -> int | list[float]:
    """How many values of β to measure at, or which. A lone whole number is how many."""
    if isinstance(given, str) and ("," in given or not values.real("overlaps", given).is_integer()):
        given = values.items("overlaps", given.removesuffix(","))
    if np.ndim(np.asarray(given, dtype=object)) == 0:
        return values.whole("overlaps", given, 0, 10**7)
    return sorted({values.real("each beta in overlaps", beta, 0) for beta in given}) or 0


def _checked_places(name: str, given: Any) -> list[float] | None:
    listed = values.items(
        name, given.removesuffix(",") if isinstance(given, str) else np.ravel(given).tolist()
    )
    return sorted({values.real(f"each beta in {name}", beta, 0) for beta in listed}) or None


def checked_window(window: Any, longest: int) -> tuple[int, int]:
    ends = [values.whole("window", end, 0) for end in values.items("window", window, ":")]
    if len(ends) != 2 or not ends[0] < ends[1] <= longest:
        raise InputError(f"window must be FIRST:LAST with FIRST < LAST ≤ {longest} sweeps, not {window!r}")
    return ends[0], ends[1]


@dataclass
class Settings(Declared):
    """None means not given. A job fills those in before it starts."""

    population: int = setting(10_000, "N", "replicas over all ranks", whole, 1, MAX_POPULATION)
    beta: float | None = setting(None, "B", "the final beta (default: a cold one)", real, 0)
    path: Any = setting(None, "'A,B;C,D'", "waypoints from the origin, with one value for each term")
    steps: int | None = setting(None, "K", f"temperature steps (default {DEFAULT_STEPS})", whole, 1, 10**7)
    sweeps: float | None = setting(
        None, "S", f"per replica, in all (default {DEFAULT_SWEEPS:g})", real, 0, 1e10
    )
    schedule: Any = setting("auto", "NAME", f"{', '.join(SCHEDULE_NAMES)}, or a file of (beta, sweeps) rows")
    culling: float | None = setting(None, "E", "find steps that each cull this fraction", real, *CULLINGS)
    profile: Any = setting(
        None, "FILE", "make the schedule from this pilot's file, and skip the automatic pilot"
    )
    resampling: str = setting("nearest-integer", "NAME", ", ".join(SCHEMES), choice, SCHEMES)
    resample_below: float | None = setting(
        None, "F", "resample only when the weights' effective share is below F (1 is every step)", real, 0, 1
    )
    grow_from: float = setting(1.0, "F", "start with this share of R, and grow to all of it", real, 0.01, 1)
    order: str = setting("sequential", "NAME", " or ".join(ORDERS), choice, ORDERS)
    update: str = setting("metropolis", "NAME", " or ".join(UPDATES), choice, UPDATES)
    moves: Any = setting(
        None, "NAMES", f"auto, or flips with any of {', '.join([*MOVES][1:])}", _checked_moves
    )
    seed: int | None = setting(None, "N", "with no seed, one is drawn and recorded", values.seed)
    runs: int = setting(1, "M", "independent runs, combined by weighted averaging", whole, 1, 10**7)
    overlaps: int | list[float] = setting(
        10, "N|B,B", "measure at about N betas, or at these", _checked_overlaps
    )
    correlations: bool = setting(True, "", "do not measure the mean of each spin and of each bond", switch)
    states_at: Any = setting(None, "B,B", "keep states at these betas", _checked_places)
    states_kept: int = setting(10_000, "N", "at most so many at each", whole, 1, 10**7)
    keep_population: bool = setting(
        False, "", "keep the last population, to export it or carry it on", switch
    )
    until_trusted: bool = setting(
        False, "", "choose the moves, the sweeps and R, until the verdict holds", switch
    )
    phase_check: bool = setting(True, "", "do not look for missed phases", switch)

    @classmethod
    def from_mapping(cls, given: Mapping[str, Any]) -> Self:
        """A run that goes on until it is trusted chooses its moves, and may be as small as it likes."""
        stated = {name: value for name, value in given.items() if value is not None}
        if values.switch("until_trusted", stated.get("until_trusted", False)):
            stated = {"moves": AUTO, "population": LEAST_TRUSTED_POPULATION} | stated
        return super().from_mapping(dict(given) | stated)

    def __post_init__(self) -> None:
        super().__post_init__()
        is_ever_skipped = self.resample_below is not None and self.resample_below < 1
        if not self.is_resampled and (is_ever_skipped or self.grow_from < 1):
            raise InputError("resample-below and grow-from need a scheme of resampling, not none")
        if (is_ever_skipped or not self.is_resampled) and (mixing := mixing_moves(self.moves or ())):
            raise InputError(
                f"{mixing[0]} moves need replicas of equal weight, so they need resampling in every step"
            )
        if self.keep_population and self.runs > 1:
            raise InputError("only a single run can keep its population: drop runs or keep-population")
        if self.states_at and self.runs > 1:
            raise InputError("only a single run can keep states: drop runs or states-at")

    @property
    def stops(self) -> list[float]:
        """The values of β, or the positions on a path, that were asked for by name."""
        return sorted({*(self.overlaps if isinstance(self.overlaps, list) else ()), *(self.states_at or ())})

    @property
    def is_resampled(self) -> bool:
        return SCHEMES[self.resampling] is not None


@dataclass
class PilotSettings(Declared):
    """A pilot steps at fixed `culling`, makes `settle` sweeps, and then probes for `sweeps` more."""

    population: int = setting(4096, "N", "replicas over all ranks", whole, 2, MAX_POPULATION)
    culling: float = setting(0.1, "E", "the fraction culled in each step", real, *CULLINGS)
    settle: float = setting(5.0, "S", "sweeps in each step, before any probe", real, 0, 1e9)
    sweeps: int | None = setting(None, "S", "in each probe (default: to the window's end)", whole, 2, 10**6)
    window: Any = setting(None, "A:B", "the sweeps to fit the restricted friction to (default 70:100)")
    probe_every: int = setting(1, "K", "probe at every K-th step only", whole, 1)
    runs: int = setting(1, "M", "average over this many anneals", whole, 1, 10**6)
    seed: int = setting(0, "N", "fixes every number", values.seed)
    region: Any = setting(None, "A:B,C:D", "measure the tensor over these bounds of each term")
    grid: Any = setting(
        None, "N[,N]", "probes along each side of the region (default 13, or 7 for three terms)"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.window is None:
            self.window = [round(0.7 * (self.sweeps or 100)), self.sweeps or 100]
        self.window = list(checked_window(self.window, self.sweeps or 10**6))
        self.sweeps = self.sweeps or self.window[1]


@dataclass(frozen=True)
class Trial:
    """A finished attempt. Only the choice of later settings depends on it."""

    population: int
    steps: int
    sweeps: float
    runs: int
    rho: float
    length: float  # ∫σ dβ, where σ is the spread of the energy
    was_final: bool  # it was meant to be the run that is reported


@dataclass
class Growth:
    """A job's own settings are those of its current attempt. What was asked for is kept here."""

    asked: Settings
    free: list[str]  # those of "sweeps" and "steps" that may be changed
    trials: list[Trial] = field(default_factory=list)
    is_final: bool = False  # whether the current attempt is reported, if it can be trusted
