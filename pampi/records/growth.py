"""What `--until-trusted` has tried so far."""

from dataclasses import dataclass, field

from pampi.records.settings import Settings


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
