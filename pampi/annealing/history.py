"""What a run has measured so far."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.arrays import Arrays
from pampi.observables.best import Best


class Log:
    """Rows with the same names, held as columns."""

    def __init__(self, columns: Arrays | None = None) -> None:
        self._columns = columns or {}
        self._rows: list[dict[str, Any]] = []

    def append(self, row: dict[str, Any]) -> None:
        self._rows.append(row)

    def __len__(self) -> int:
        return len(self._rows) + len(next(iter(self._columns.values()), ()))

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns())

    @property
    def latest(self) -> dict[str, Any]:
        if self._rows:
            return self._rows[-1]
        return {
            name: column[-1] if column.ndim > 1 else column[-1].item()
            for name, column in self._columns.items()
        }

    def columns(self) -> Arrays:
        if self._rows:
            new = {name: np.array([row[name] for row in self._rows]) for name in sorted(self._rows[0])}
            old = self._columns
            self._columns = {name: np.concatenate([old[name], new[name]]) for name in new} if old else new
            self._rows = []
        return self._columns


@dataclass
class Run:
    seed: int
    number: int
    steps: Log = field(default_factory=Log)  # the first row is the population as drawn
    overlaps: Log = field(default_factory=Log)
    probes: Log = field(default_factory=Log)
    best: Best = field(default_factory=Best)
    complete: bool = False
