"""The rows of the tables that compare methods."""

from dataclasses import dataclass

from pampi.studies.methods.spec import Method
from pampi.studies.tables import Estimate, Row


@dataclass(frozen=True, kw_only=True)
class InstanceRow(Row):
    instance: str
    hardness_rho_t: float | None = None
    bin: int | None = None
    studied: bool = False
    optimum: float | None = None
    reference: str | None = None
    best_seen: float | None = None
    error: str | None
    notes: str


@dataclass(frozen=True)
class RunRow(Row):
    instance: str
    method: Method
    run: int
    seed: int
    log_z: float
    log_z_err: float | None
    energy: float
    energy_err: float | None
    rho_t: float
    families: int
    best_objective: float
    found: bool
    command: str | None  # that repeats it, in the study's folder. None for a run by another version


@dataclass(frozen=True)
class MethodRow(Row):
    """One method on one instance."""

    instance: str
    bin: int
    hardness_rho_t: float
    method: Method
    runs: int
    rho_f: Estimate
    rho_t: Estimate
    log_z: Estimate
    best_objective: Estimate
    ground_state_chance: Estimate


@dataclass(frozen=True)
class OverviewRow(Row):
    """One method over all instances. The ρ are medians."""

    method: Method
    rho_f: float
    rho_t: float
    ground_state_chance: Estimate


@dataclass(frozen=True)
class ComparisonRow(Row):
    method: Method
    against_schedule: str
    against_resampling: str
    rho_f_ratio: Estimate
    rho_t_ratio: Estimate
    ground_state_gain: Estimate
    instances: int


@dataclass(frozen=True)
class GroundStateRow(Row):
    method: Method
    bin: int | str  # or "all"
    instances: int
    ground_state_chance: Estimate
    reference: str


@dataclass(frozen=True)
class DisorderRow(Row):
    beta: float
    instances: int
    instances_with_overlaps: int
    energy_per_spin: Estimate
    log_z_per_spin: Estimate
    q2: Estimate
    q4: Estimate
    link_overlap: Estimate


@dataclass(frozen=True)
class GaussianDisorderRow(DisorderRow):
    identity: Estimate  # zero in equilibrium


@dataclass(frozen=True)
class FrictionRow(Row):
    bin: int
    beta: float
    variance: float
    culling_rate: float
    tau: float
    tau_full: float
    zeta: float
