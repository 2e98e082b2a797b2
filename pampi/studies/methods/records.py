"""What a finished task leaves in the study's folder: its job's summary, and a few facts beside it."""

from dataclasses import dataclass, fields
from typing import Self

from pampi.annealing.job.job import Job
from pampi.annealing.results.result import Result
from pampi.annealing.results.summary import summarise
from pampi.base import VERSION
from pampi.base.arrays import JsonObject
from pampi.problems.sites import SiteTerm


@dataclass(frozen=True)
class CurvePoint:
    """A step at which overlaps were due. They are None if no two replicas were of different families."""

    beta: float
    q2: float | None
    q4: float | None
    link_overlap: float | None
    energy: float
    log_z: float


@dataclass(frozen=True)
class RunRecord:
    """The part of an anneal's record that the tables use."""

    seed: int
    spins: int
    bonds: int
    maximize: bool
    fingerprint: str
    log_z: float
    log_z_err: float | None
    energy: float
    energy_err: float | None
    rho_t: float
    families: int
    best_energy: float
    best_objective: float
    notes: list[str]
    curve: list[CurvePoint]
    version: str | None  # of pampi

    @classmethod
    def from_json(cls, stored: JsonObject) -> Self:
        plain = {
            field.name: stored[field.name] for field in fields(cls) if field.name not in ("curve", "version")
        }
        curve = []
        if "curve" in stored:
            columns = [stored["curve"][field.name] for field in fields(CurvePoint)]
            curve = [CurvePoint(*point) for point in zip(*columns, strict=True)]
        return cls(**plain, curve=curve, version=stored.get("version"))


@dataclass(frozen=True)
class Failure:
    error: str
    notes: list[str]


def outcome_or_failure(stored: JsonObject) -> RunRecord | Failure:
    if "error" in stored:
        return Failure(stored["error"], stored.get("notes", []))
    return RunRecord.from_json(stored)


def job_record(job: Job, problem: SiteTerm, notes: list[str]) -> JsonObject:
    record = summarise(job) | {"fingerprint": problem.fingerprint(), "bonds": problem.bond_count}
    # A study compares schedules, so it keeps to what the population reached without the final descent.
    for name in ("best_energy", "best_objective"):
        record[name] = record.get(f"population_{name}")
    for name in ("best_state", "labels"):
        record.pop(name, None)
    result = Result(job)
    if overlaps := result.overlaps:
        curve = {name: overlaps[name] for name in ("beta", "q2", "q4", "link_overlap")}
        for name in ("energy", "log_z"):
            curve[name] = result.steps[name][overlaps["step"]]
        record["curve"] = curve
    return record | {"maximize": problem.maximize, "notes": notes, "version": VERSION}
