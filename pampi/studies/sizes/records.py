"""What is kept of each run, and which run stands for each instance."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from pampi.analysis.result import Result
from pampi.arrays import Floats, JsonObject
from pampi.studies.folder import Folder

BATCH_PREFIX = "runs-"
RUN_PREFIX = "run-"  # of a checkpoint

# The columns that are kept, with their names in a run's own tables.
FROM_STEPS = {
    "log_z": "log_z",
    "log_size_factor": "log_size_factor",
    "energy": "energy",
    "m2": "magnetisation2",
    "m4": "magnetisation4",
    "m_susceptibility_k": "susceptibility_k",
}
FROM_OVERLAPS = {
    "q2": "q2",
    "q4": "q4",
    "q_susceptibility_k": "susceptibility_k",
    "link_overlap": "link_overlap",
    "weight_near_zero": "weight_near_zero",
    "pair_weight": "pair_weight",
}
COLUMNS = (*FROM_STEPS, *FROM_OVERLAPS)


@dataclass(frozen=True)
class RunKey:
    size: int
    instance: int  # from 1
    rerun: int  # 0 for the first run

    @property
    def name(self) -> str:
        return f"{RUN_PREFIX}{self.size}-{self.instance}-{self.rerun}"


@dataclass(frozen=True)
class RunRecord(RunKey):
    seed: int
    population: int
    moves: list[str]
    trusted: bool
    rho_t: float | None  # None if the population died out
    curves: dict[str, Floats]  # each of COLUMNS, at the study's values of β. NaN where it was not measured

    @classmethod
    def of(cls, key: RunKey, result: Result, betas: list[float]) -> Self:
        summary, overlaps = result.summary(), result.overlaps
        rows = np.searchsorted(overlaps["beta"], betas)
        assert np.array_equal(overlaps["beta"][rows], betas)
        steps = overlaps["step"][rows]
        curves = {name: result.steps[column][steps] for name, column in FROM_STEPS.items()}
        curves |= {name: overlaps[column][rows] for name, column in FROM_OVERLAPS.items()}
        facts = {name: summary[name] for name in ("seed", "population", "moves", "rho_t")}
        return cls(**vars(key), **facts, trusted=summary["equilibrated"], curves=curves)

    @classmethod
    def of_dead_run(cls, key: RunKey, seed: int, population: int, temperatures: int) -> Self:
        curves = dict.fromkeys(COLUMNS, np.full(temperatures, np.nan))
        return cls(key.size, key.instance, key.rerun, seed, population, [], False, None, curves)

    @classmethod
    def from_json(cls, stored: JsonObject) -> Self:
        facts = {field.name: stored[field.name] for field in fields(cls) if field.name != "curves"}
        return cls(**facts, curves={name: np.array(stored["curves"][name], np.float64) for name in COLUMNS})


def batch_record(runs: Iterable[RunRecord]) -> JsonObject:
    return {"runs": [vars(run) for run in runs]}


def runs_in(stored: JsonObject) -> list[RunRecord]:
    return [RunRecord.from_json(run) for run in stored["runs"]]


class Archive:
    """All the finished runs in a folder. Each file is read once."""

    def __init__(self) -> None:
        self._read: set[str] = set()
        self._runs: defaultdict[tuple[int, int], dict[int, RunRecord]] = defaultdict(dict)

    def refresh(self, folder: Folder) -> None:
        for name in folder.finished() - self._read:
            if name.startswith(BATCH_PREFIX):
                for run in folder.read(name, runs_in):
                    self._runs[run.size, run.instance][run.rerun] = run
            self._read.add(name)

    def history(self, size: int, instance: int, reruns: int) -> list[RunRecord]:
        """An instance's runs so far, up to the first that is trusted or the last that is allowed."""
        stored, found = self._runs[size, instance], []
        for rerun in range(reruns + 1):
            if rerun not in stored:
                break
            found.append(stored[rerun])
            if stored[rerun].trusted:
                break
        return found


def standing_run(history: list[RunRecord]) -> RunRecord:
    """The last run, which has the largest population, unless that died out and an earlier one did not."""
    survivors = [run for run in history if run.rho_t is not None]
    return (survivors or history)[-1]
