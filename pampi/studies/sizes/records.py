"""The tasks of a study of sizes, what is kept of each run, and which run stands for each instance."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from pampi.annealing.results.result import Result
from pampi.base.arrays import Floats, JsonObject
from pampi.studies.folder import Folder
from pampi.studies.sizes.spec import Size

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
class SizeRun(RunKey):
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


def batch_record(runs: Iterable[SizeRun]) -> JsonObject:
    return {"runs": [vars(run) for run in runs]}


def runs_in(stored: JsonObject) -> list[SizeRun]:
    return [SizeRun.from_json(run) for run in stored["runs"]]


class Archive:
    """All the finished runs in a folder. Each file is read once."""

    def __init__(self) -> None:
        self._read: set[str] = set()
        self._runs: defaultdict[tuple[int, int], dict[int, SizeRun]] = defaultdict(dict)

    def refresh(self, folder: Folder) -> None:
        for name in folder.finished() - self._read:
            if name.startswith(BATCH_PREFIX):
                for run in folder.read(name, runs_in):
                    self._runs[run.size, run.instance][run.rerun] = run
            self._read.add(name)

    def history(self, size: int, instance: int, reruns: int) -> list[SizeRun]:
        """An instance's runs so far, up to the first that is trusted or the last that is allowed."""
        stored, found = self._runs[size, instance], []
        for rerun in range(reruns + 1):
            if rerun not in stored:
                break
            found.append(stored[rerun])
            if stored[rerun].trusted:
                break
        return found


def standing_run(history: list[SizeRun]) -> SizeRun:
    """The last run, which has the largest population, unless that died out and an earlier one did not."""
    survivors = [run for run in history if run.rho_t is not None]
    return (survivors or history)[-1]


@dataclass(frozen=True)
class SizeSchedule:
    """How all the runs of one size are made."""

    schedule: list[list[float]]  # rows of β and sweeps
    moves: list[str]

    @classmethod
    def from_json(cls, stored: JsonObject) -> Self:
        return cls(stored["schedule"], stored["moves"])


@dataclass(frozen=True)
class ScheduleTask:
    """One pilot, of the first instance, gives the schedule and the moves for all instances of a size."""

    size: Size
    cost: float = 1.0

    @property
    def name(self) -> str:
        return f"schedule-{self.size.length}"


@dataclass(frozen=True)
class Batch:
    """Runs that are too short to be worth a task and a file each."""

    size: Size
    rerun: int
    instances: list[int]
    cost: float

    @property
    def draft_name(self) -> str:
        """Stays the same if instances are added while the batch is unfinished."""
        return f"{BATCH_PREFIX}{self.size.length}-{self.rerun}-{self.instances[0]}"

    @property
    def name(self) -> str:
        return f"{self.draft_name}-{self.instances[-1]}"


def patterns_of(size: Size) -> list[str]:
    """For a shell. They match the files of this size's tasks, and of no other's."""
    return [f"{ScheduleTask(size).name}.*", f"{BATCH_PREFIX}{size.length}-*", f"{RUN_PREFIX}{size.length}-*"]
