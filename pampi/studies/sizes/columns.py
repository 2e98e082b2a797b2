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


@dataclass(frozen=True)
class MeasurementRow(Row):
    size: int
    instance: int
    trusted: bool
    at: Temperature
    log_z: float
    energy: float
    m2: float
    m4: float
    m_susceptibility_k: float
    q2: float
    q4: float
    q_susceptibility_k: float
    link_overlap: float
    weight_near_zero: float


@dataclass(frozen=True)
class AverageRow(Row):
    size: int
    at: Temperature
    instances: int  # that were measured here
    untrusted: int
    order_parameter: str
    xi_over_l: Estimate
    binder: Estimate
    susceptibility: Estimate
    susceptibility_k: Estimate
    energy_per_spin: Estimate
    link_overlap: Estimate
    weight_near_zero: Estimate


@dataclass(frozen=True)
class GaussianAverageRow(AverageRow):
    identity: Estimate  # zero in equilibrium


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
