"""A job as named arrays, and back. docs/file-format.md describes the names."""

import json
from collections.abc import Hashable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.annealing.history import Log, Run
from pampi.arrays import Arrays
from pampi.engines.user_model import Outline
from pampi.observables.best import Best
from pampi.problems.ising import Ising
from pampi.problems.problem import Problem
from pampi.problems.terms import Terms, terms_of
from pampi.records.job import Job
from pampi.records.settings import PilotSettings, Settings
from pampi.schedules.fixed import FixedSchedule

LOGS = ("steps", "overlaps", "probes")


def as_text(value: Any) -> NDArray[np.bytes_]:
    return np.array(json.dumps(value, allow_nan=False).encode())


def from_text(array: NDArray[np.bytes_]) -> Any:
    return json.loads(array.item())


def job_arrays(job: Job) -> Arrays:
    header = {name: getattr(job, name) for name in ("goal", "complete", "seconds", "launches")}
    header["friction"] = {name: value for name, value in job.friction.items() if np.isfinite(value)}
    header |= {"settings": asdict(job.settings), "pilot": job.pilot and asdict(job.pilot)}
    arrays: Arrays = {"job": as_text(header)}
    arrays |= _problem_arrays(job.problem) | _run_arrays("pilots", job.pilots) | _run_arrays("runs", job.runs)
    if job.table:
        arrays |= {"schedule/parameters": job.table.parameters, "schedule/attempts": job.table.attempts}
    return arrays


def job_from(arrays: Arrays) -> Job:
    header = from_text(arrays["job"])
    header["settings"] = Settings(**header["settings"])
    header["pilot"] = header["pilot"] and PilotSettings(**header["pilot"])
    job = Job(
        problem=_problem_from(arrays),
        pilots=_runs_from("pilots", arrays),
        runs=_runs_from("runs", arrays),
        **header,
    )
    if "schedule/attempts" in arrays:
        job.table = FixedSchedule(arrays["schedule/parameters"], arrays["schedule/attempts"], job.size)
    return job


def _problem_arrays(problem: Problem) -> Arrays:
    if isinstance(problem, Outline):
        return {"instance/about": as_text({"kind": "user", "model": asdict(problem)})}
    about: dict[str, Any] = {
        "kind": "ising",
        "spins": problem.spins,
        "labels": _plain_labels(problem.labels),
        "terms": [],
    }
    if isinstance(problem, Terms):
        about |= {"kind": "terms", "names": problem.names, "constraints": problem.constraints}
    arrays: Arrays = {}
    for index, term in enumerate(terms_of(problem)):
        about["terms"].append(
            {name: getattr(term, name) for name in ("offset", "binary", "maximize", "description")}
        )
        arrays |= {
            f"instance/{index}/{name}": getattr(term, name) for name in ("pairs", "couplings", "fields")
        }
    return arrays | {"instance/about": as_text(about)}


def _problem_from(arrays: Arrays) -> Problem:
    about = from_text(arrays["instance/about"])
    if about["kind"] == "user":
        return Outline(**about["model"] | {"names": tuple(about["model"]["names"])})
    stored = about["labels"]
    labels = (
        range(stored["first"], stored["first"] + about["spins"])
        if isinstance(stored, dict)
        else list(_tuples(stored))
    )
    terms = []
    for index, details in enumerate(about["terms"]):
        pairs, couplings, fields = (
            arrays[f"instance/{index}/{name}"] for name in ("pairs", "couplings", "fields")
        )
        terms.append(Ising(about["spins"], pairs, couplings, fields, labels=labels, **details))
    if about["kind"] == "ising":
        return terms[0]
    return Terms(dict(zip(about["names"], terms, strict=True)), constraints=about["constraints"])


def _plain_labels(labels: Sequence[Hashable]) -> Any:
    if isinstance(labels, range) and labels.step == 1:
        return {"first": labels.start}
    return [_plain(label) for label in labels]


def _plain(label: Any) -> Any:
    """Numbers, text and tuples of them are kept; any other label is stored as its text."""
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, tuple):
        return [_plain(part) for part in label]
    return (
        label
        if isinstance(label, str | int) or (isinstance(label, float) and np.isfinite(label))
        else str(label)
    )


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _run_arrays(prefix: str, runs: list[Run]) -> Arrays:
    """Each log is one long table over all runs, with a column that says which run a row is from."""
    if not runs:
        return {}
    width = max((len(run.best.row) for run in runs if run.best.row is not None), default=1)
    arrays: Arrays = {
        "seed": np.array([run.seed for run in runs], np.uint64),
        "number": np.array([run.number for run in runs]),
        "complete": np.array([run.complete for run in runs], np.uint8),
        "best_energy": np.array([run.best.energy for run in runs]),
        "best_row": np.array(
            [np.zeros(width, np.uint64) if run.best.row is None else run.best.row for run in runs]
        ),
    }
    for kind in LOGS:
        logs: list[Log] = [getattr(run, kind) for run in runs]
        if filled := [log for log in logs if len(log)]:
            arrays[f"{kind}/run"] = np.repeat(np.arange(len(runs)), [len(log) for log in logs])
            arrays |= {f"{kind}/{name}": np.concatenate([log[name] for log in filled]) for name in filled[0]}
    return {f"{prefix}/{name}": array for name, array in arrays.items()}


def _runs_from(prefix: str, arrays: Arrays) -> list[Run]:
    own = _under(prefix, arrays)
    runs = []
    for index, energy in enumerate(own.get("best_energy", ())):
        best = Best(float(energy), own["best_row"][index] if energy < np.inf else None)
        runs.append(
            Run(
                int(own["seed"][index]),
                int(own["number"][index]),
                best=best,
                complete=bool(own["complete"][index]),
            )
        )
    for kind in LOGS:
        if columns := _under(kind, own):
            edges = np.searchsorted(columns.pop("run"), np.arange(len(runs) + 1))
            for run, start, stop in zip(runs, edges, edges[1:], strict=False):
                if stop > start:
                    setattr(run, kind, Log({name: column[start:stop] for name, column in columns.items()}))
    return runs


def _under(prefix: str, arrays: Arrays) -> Arrays:
    return {
        name.removeprefix(prefix + "/"): array
        for name, array in arrays.items()
        if name.startswith(prefix + "/")
    }
