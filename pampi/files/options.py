"""What a user can say about an instance file. The flags, TOML keys and keywords have these names."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from pampi import values
from pampi.errors import InputError
from pampi.problems.conventions import CONVENTIONS, check_convention
from pampi.problems.mirrors import check_mirrored
from pampi.problems.spins import MAX_TOTAL_COUPLING

DIAGONALS = ("fields", "drop")


@dataclass(frozen=True)
class ReadingOptions:
    convention: str | None = None
    maximize: bool = False
    problem: int | None = None
    mirrored: str | None = None
    layout: str | None = None
    columns: tuple[str, ...] | None = None
    diagonal: str | None = None
    offset: float = 0.0

    def __post_init__(self) -> None:
        if self.convention is not None:
            check_convention(self.convention, CONVENTIONS)
        check_mirrored(self.mirrored)
        if self.problem is not None and (not isinstance(self.problem, int | np.integer) or self.problem < 1):
            raise InputError(f"problems are numbered from 1, so {self.problem!r} is not one")
        if self.diagonal is not None:
            values.choice("diagonal", self.diagonal, DIAGONALS)


READING_OPTIONS = tuple(field.name for field in fields(ReadingOptions))


def checked_offset(offset: object) -> float:
    return values.real("offset", offset, -MAX_TOTAL_COUPLING, MAX_TOTAL_COUPLING)


def checked_columns(columns: str | Sequence[str | int] | None) -> tuple[str, ...] | None:
    if columns is None:
        return None
    chosen = tuple(map(str, values.items("columns", columns)))
    if len(chosen) not in (2, 3) or not all(chosen):
        raise InputError(
            "columns must be the two ends of a bond and, if it has one, its weight, "
            f"as in source,target,weight or 2,3,4; not {columns!r}"
        )
    return chosen
