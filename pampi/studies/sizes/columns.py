"""The rows of the tables of a study of sizes."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from pampi.studies.tables import Estimate, Row


class Temperature(NamedTuple):
    temperature: float
    beta: float

    @classmethod
    def at(cls, beta: float) -> Self:
        return cls(float(f"{1 / beta:.13g}"), beta)  # as it was given, without the rounding of 1/(1/T)


@dataclass(frozen=True)
class SizeRow(Row):
    size: int
    spins: int
    instances: int
    rerun: int  # the instances that needed more than one run
    untrusted: int
    unmeasured: int  # those of the untrusted that lack the order parameter at some temperature
    runs: int
    largest_population: int


@dataclass(frozen=True)
class SizeRunRow(Row):
    size: int
    instance: int
    lattice: str
    rerun: int
    seed: int
    population: int
    moves: str
    rho_t: float | None
    trusted: bool
    used: bool  # it stands for its instance in the averages
    lowest_energy: float | None
    family_entropy: float  # at the lowest temperature
    command: str | None  # that repeats it, in the study's folder. None for a run by another version


@dataclass(frozen=True)
class MeasurementRow(Row):
    size: int
    instance: int
    trusted: bool
    at: Temperature
    measured: dict[str, float]


@dataclass(frozen=True)
class DistributionRow(Row):
    size: int
    at: Temperature
    instances: int  # that have P(q)
    q: float
    probability: Estimate


@dataclass(frozen=True)
class InstanceDistributionRow(Row):
    size: int
    instance: int
    temperature: float
    q: float
    probability: float


@dataclass(frozen=True)
class StiffnessRow(Row):
    at: Temperature
    smallest_size: int
    largest_size: int
    theta: Estimate
    chi_squared: float
    freedom: int


@dataclass(frozen=True)
class AverageRow(Row):
    size: int
    at: Temperature
    instances: int  # that were measured here
    untrusted: int
    order_parameter: str
    averages: dict[str, Estimate]
    q0: float


@dataclass(frozen=True)
class CrossingRow(Row):
    quantity: str
    smaller_size: int
    larger_size: int
    status: str
    temperature: Estimate
    beta: Estimate
    height: Estimate
    untrusted: int  # of both sizes
    remark: str


@dataclass(frozen=True)
class IdentityRow(Row):
    """The largest departure from e = −β(z/2)(1 − q_link), in errors, and how large noise could make it."""

    size: int
    holds: bool
    at: Temperature
    identity: Estimate
    departure: float
    allowed: float
