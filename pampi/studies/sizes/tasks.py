"""The tasks of a study of sizes, and the names of their files."""

from dataclasses import dataclass
from typing import Self

from pampi.arrays import JsonObject
from pampi.studies.sizes.records import BATCH_PREFIX, RUN_PREFIX
from pampi.studies.sizes.spec import Size


@dataclass(frozen=True)
class Method:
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
