"""The tasks of a study of sizes, what is kept of each run, and which run stands for each instance."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pampi.annealing.results.result import Result
from pampi.base import VERSION
from pampi.base.arrays import Floats, JsonObject
from pampi.base.values import rounded_up
from pampi.studies.folder import Folder
from pampi.studies.sizes.spec import Size, SizesSpec

BATCH_PREFIX = "runs-"
RUN_PREFIX = "run-"  # of a checkpoint

# The columns that are kept, each with its table and its name there. Any errors are kept too.
SOURCES = {
    "log_z": ("steps", "log_z"),
    "log_size_factor": ("steps", "log_size_factor"),
    "energy": ("steps", "energy"),
    "m2": ("steps", "magnetisation2"),
    "m4": ("steps", "magnetisation4"),
    "m_susceptibility_k": ("steps", "susceptibility_k"),
    "q2": ("overlaps", "q2"),
    "q4": ("overlaps", "q4"),
    "q_susceptibility_k": ("overlaps", "susceptibility_k"),
    "link_overlap": ("overlaps", "link_overlap"),
    "weight_near_zero": ("overlaps", "weight_near_zero"),
    "pair_weight": ("overlaps", "pair_weight"),
    "family_entropy": ("steps", "family_entropy"),
    "staggered2": ("staggered", "magnetisation2"),
    "staggered4": ("staggered", "magnetisation4"),
    "staggered_susceptibility_k": ("staggered", "susceptibility_k"),
    "replicon_susceptibility": ("overlaps", "replicon_susceptibility"),
    "replicon_susceptibility_k": ("overlaps", "replicon_susceptibility_k"),
    "replicon_weight": ("overlaps", "replicon_weight"),
}
SHARE_DECIMALS = 7  # of P(q), which is most of a record
RERUN_MARGIN = 1.25  # on the population that a verdict asks for, since the next ρ may come out larger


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
    curves: dict[str, Floats]  # at the study's values of β
    # Earlier releases kept none of these.
    distribution: NDArray[np.float32] | None = None  # P(q) at each β
    lowest_energy: float | None = None
    population_needed: int | None = None
    seconds: float | None = None
    version: str | None = None  # of pampi

    @classmethod
    def of(cls, key: RunKey, result: Result, spec: SizesSpec) -> Self:
        summary, overlaps = result.summary(), result.overlaps
        rows = np.searchsorted(overlaps["beta"], spec.betas)
        assert np.array_equal(overlaps["beta"][rows], spec.betas)
        curves = {}
        for name, (source, column) in (SOURCES | {name: ("steps", name) for name in spec.sectors}).items():
            table = getattr(result, source)
            for ending in ("", "_err"):
                if column + ending in table:
                    curves[name + ending] = table[column + ending][
                        np.isin(table["step"], overlaps["step"][rows])
                    ]
        kept = ("seed", "population", "moves", "rho_t", "population_needed", "seconds")
        return cls(
            **vars(key),
            **{name: summary[name] for name in kept},
            trusted=summary["equilibrated"],
            curves=curves,
            distribution=overlaps["distribution"][rows].astype(np.float32),
            lowest_energy=summary["best_energy"],
            version=VERSION,
        )

    @classmethod
    def of_dead_run(cls, key: RunKey, seed: int, population: int) -> Self:
        return cls(key.size, key.instance, key.rerun, seed, population, [], False, None, {}, version=VERSION)

    @classmethod
    def from_json(cls, stored: JsonObject) -> Self:
        facts = {field.name: stored[field.name] for field in fields(cls) if field.name in stored}
        facts["curves"] = {name: np.array(curve, np.float64) for name, curve in stored["curves"].items()}
        if stored.get("distribution"):
            facts["distribution"] = np.array(stored["distribution"], np.float32)
        return cls(**facts)

    def to_json(self) -> JsonObject:
        shares = self.distribution
        return vars(self) | {
            "distribution": None if shares is None else shares.astype(np.float64).round(SHARE_DECIMALS)
        }

    def curve(self, name: str, temperatures: int) -> Floats:
        """NaN where it was not measured, or not kept."""
        return self.curves.get(name, np.full(temperatures, np.nan))


def next_population(size: Size, history: list[SizeRun]) -> int | None:
    """For an instance's next run, if it gets one: what the verdict asks for, or else twice the last."""
    if not history:
        return size.effort.population
    last = history[-1]
    if last.trusted or len(history) > size.reruns or last.population >= size.most_population:
        return None
    asked = rounded_up(RERUN_MARGIN * last.population_needed) if last.population_needed else 0
    return min(asked if asked > last.population else 2 * last.population, size.most_population)


def batch_record(runs: Iterable[SizeRun]) -> JsonObject:
    return {"runs": [run.to_json() for run in runs]}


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
                self.add(folder.read(name, runs_in))
            self._read.add(name)

    def add(self, runs: Iterable[SizeRun]) -> None:
        for run in runs:
            self._runs[run.size, run.instance][run.rerun] = run

    def last_instance(self, size: int) -> int:
        return max(
            (number for (length, number), runs in self._runs.items() if length == size and runs), default=0
        )

    def histories(self, size: Size) -> Iterator[list[SizeRun]]:
        """Each instance's runs so far, up to the first that is trusted or the last that is allowed."""
        for instance in range(1, size.instances + 1):
            stored, found = self._runs[size.length, instance], []
            for rerun in range(size.reruns + 1):
                if rerun not in stored:
                    break
                found.append(stored[rerun])
                if stored[rerun].trusted:
                    break
            yield found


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
    runs: int = 1

    @property
    def name(self) -> str:
        return f"schedule-{self.size.length}"

    @property
    def file_name(self) -> str:
        """Of the copy that `pampi run` can read."""
        return f"{self.name}.txt"


@dataclass(frozen=True)
class Batch:
    """Runs that are too short to be worth a task and a file each."""

    size: Size
    rerun: int
    populations: dict[int, int]  # by instance
    cost: float

    @property
    def runs(self) -> int:
        return len(self.populations)

    @property
    def draft_name(self) -> str:
        """Stays the same if instances are added while the batch is unfinished."""
        return f"{BATCH_PREFIX}{self.size.length}-{self.rerun}-{min(self.populations)}"

    @property
    def name(self) -> str:
        return f"{self.draft_name}-{max(self.populations)}"


def patterns_of(size: Size) -> list[str]:
    """For a shell. They match the files of this size's tasks, and of no other's."""
    return [f"{ScheduleTask(size).name}.*", f"{BATCH_PREFIX}{size.length}-*", f"{RUN_PREFIX}{size.length}-*"]
