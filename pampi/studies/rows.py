"""The rows of a study's tables. The fields are the columns of the CSV files, in order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from pampi.studies.spec import Method


class Estimate(NamedTuple):
    value: float
    error: float

    @classmethod
    def mean_of(cls, samples: Sequence[float | None]) -> Self:
        """Leaves out the samples that were not measured."""
        measured = [sample for sample in samples if sample is not None]
        mean = float(np.mean(measured)) if measured else math.nan
        if len(measured) < 2:
            return cls(mean, math.nan)
        return cls(mean, float(np.std(measured, ddof=1)) / math.sqrt(len(measured)))


@dataclass(frozen=True)
class Row:
    def columns(self) -> dict[str, object]:
        """A method fills three columns, and an estimate two."""
        columns: dict[str, object] = {}
        for field in fields(self):
            match getattr(self, field.name):
                case Method() as method:
                    columns |= method._asdict()
                case Estimate(value, error):
                    columns |= {field.name: value, f"{field.name}_err": error}
                case value:
                    columns[field.name] = value
        return columns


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
