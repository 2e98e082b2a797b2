"""What the command line asks of a kind of study."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from pampi.base.arrays import JsonObject
from pampi.base.errors import InputError, check_matplotlib
from pampi.base.streams import Stream
from pampi.studies.cost import Cost
from pampi.studies.folder import Folder
from pampi.studies.sharing import Dealer

SPARE_KEY_BITS = 11  # a seed keeps 53 of a key's 64 bits, which a spreadsheet can hold exactly


Notify = Callable[[str], None]
TomlTable = dict[str, Any]  # as the user wrote it, before it is checked


@dataclass(frozen=True)
class StudyOutcome:
    summary: JsonObject  # what --json prints
    lines: list[tuple[str, str]]  # what is printed otherwise: a label and a text
    complaint: str | None = None  # why the study is not complete


@dataclass(frozen=True)
class SoFar:
    """Counts of runs, and what they show. None stands for what an older folder does not say."""

    done: int
    failed: int
    left: int | None  # but for reruns that are not yet known to be needed
    core_seconds_left: float | None
    findings: JsonObject = field(default_factory=dict)
    lines: list[tuple[str, str]] = field(default_factory=list)
    table: list[JsonObject] = field(default_factory=list)


class Study(Protocol):
    """Rank 0 makes it from the study's file, and sends it to the other ranks."""

    outputs: Sequence[str]
    """The tables and figures that it may write."""
    inputs: list[Path]

    def __init__(self, path: Path, table: TomlTable) -> None: ...

    @classmethod
    def so_far(cls, folder: Folder, latest: JsonObject | None) -> SoFar:
        """`latest` has the `file`, the `table` and the estimate of the last launch."""

    def estimate(self) -> Cost:
        """Also shows that the settings work. It writes nothing."""

    def settle(self, folder: Folder) -> None:
        """Notes in the folder what must never change, and refuses a folder that has other notes."""

    def carry_out(self, dealer: Dealer) -> None:
        """All ranks call this, and only this."""

    def report(self, dealer: Dealer) -> StudyOutcome:
        """Writes the tables and the figures."""


def can_draw(notify: Notify) -> bool:
    try:
        check_matplotlib()
    except InputError as error:
        notify(f"{error}; then the same command draws the figures")
        return False
    return True


def seed_for(study_seed: int, name: str) -> int:
    return Stream(study_seed, "study", name).key >> SPARE_KEY_BITS


def without_kind(table: TomlTable) -> TomlTable:
    return {key: value for key, value in table.items() if key != "kind"}


def run_command(instance: str, output: str, options: JsonObject) -> str:
    """For a shell in the study's folder. True stands for a flag that takes no value."""
    words = ["pampi", "run", instance]
    for name, value in options.items():
        if value is not None and value is not False:
            text = ",".join(map(str, value)) if isinstance(value, list | tuple) else value
            words.append(f"--{name.replace('_', '-')}" + ("" if value is True else f"={text}"))
    return shlex.join([*words, "-o", output])
