"""What a run has measured so far, and where its wall time has gone."""

import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.annealing.observables.protocol import STEPS, Best, RunState
from pampi.annealing.schedules.protocol import Reached
from pampi.base.arrays import Arrays, Floats, Row
from pampi.base.exact_math import variance_along

PARTS = ("sweeps", "measurement", "resampling", "migration", "io", "other")


def joined(tables: Sequence[Arrays]) -> Arrays:
    """The rows of all tables, in turn. Where a table lacks a column, that was not measured: it is NaN."""
    examples = {name: column for table in tables for name, column in table.items()}

    def part(table: Arrays, name: str) -> NDArray[Any]:
        if name in table:
            return table[name]
        return np.full((_length(table), *examples[name].shape[1:]), np.nan)

    return {
        name: np.concatenate([part(table, name) for table in tables if table]) for name in sorted(examples)
    }


def _length(table: Arrays) -> int:
    return len(next(iter(table.values()), ()))


class Log:
    """A table that grows by rows, and is read by columns."""

    def __init__(self, columns: Arrays | None = None) -> None:
        self._columns = columns or {}
        self._new_rows: list[Row] = []

    def append(self, row: Row) -> None:
        if self._new_rows and row.keys() != self._new_rows[0].keys():
            self.columns()
        self._new_rows.append(row)

    def extend(self, rows: Arrays) -> None:
        self._columns = joined([self.columns(), rows])

    def __len__(self) -> int:
        return _length(self._columns) + len(self._new_rows)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns())

    def entry(self, name: str, row: int) -> Any:
        """As `log[name][row]`, but without the work of joining the new rows to the columns."""
        joined_rows = _length(self._columns)
        return self._columns[name][row] if row < joined_rows else self._new_rows[row - joined_rows][name]

    @property
    def latest(self) -> Mapping[str, Any]:
        """The last row."""
        if self._new_rows:
            return self._new_rows[-1]
        return {
            name: column[-1] if column.ndim > 1 else column[-1].item()
            for name, column in self._columns.items()
        }

    def columns(self) -> Arrays:
        if rows := self._new_rows:
            new = {name: np.array([row[name] for row in rows]) for name in rows[0]}
            self._columns = joined([self._columns, new])
            self._new_rows = []
        return self._columns


@dataclass
class Run:
    seed: int
    number: int
    logs: defaultdict[str, Log] = field(default_factory=lambda: defaultdict(Log))
    best: Best = field(default_factory=Best)
    """What the population itself reached."""
    descended: Best = field(default_factory=Best)
    """The end of a descent from that. It is brought up to date before the run is stored or reported."""
    complete: bool = False
    _added: RunState | None = field(default=None, init=False, repr=False, compare=False)  # in this launch

    @property
    def steps(self) -> Log:
        """Its first row is the population as drawn."""
        return self.logs[STEPS]

    @property
    def probes(self) -> Log:
        return self.logs["probes"]

    @property
    def run_state(self) -> RunState:
        if self._added:
            return self._added
        latest = self.steps.latest  # of an older file, it may lack what has a default
        return RunState(**{name: latest[name] for name in RunState._fields if name in latest})

    @property
    def reached(self) -> Reached:
        latest = self.steps.latest
        return Reached(latest["step"], latest["position"], latest["force_covariance"])

    @property
    def log_weight_variances(self) -> Floats:
        """For each step, the variance of Δλ·H over the population that it started from."""
        strides = np.diff(self.steps["parameters"], axis=0)
        return variance_along(strides, self.steps["force_covariance"][:-1])

    @property
    def died(self) -> bool:
        return bool(self.steps["population"][-1] == 0)

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for log in self.logs.values() for column in log.columns().values())

    def add(self, run_state: RunState, rows: dict[str, Row]) -> None:
        """Takes one step's rows, by table."""
        self._added = run_state
        self.steps.append(run_state._asdict() | rows.pop(STEPS))
        for table, row in rows.items():
            self.logs[table].append({"step": run_state.step, **row})

    def finish(self) -> None:
        self.complete = True
        for log in self.logs.values():
            log.columns()  # they take far less memory than rows


class Stopwatch:
    def __init__(self, seconds: dict[str, float] | None = None) -> None:
        self.seconds = dict.fromkeys(PARTS, 0.0) | (seconds or {})
        self._last = time.perf_counter()

    def charge(self, part: str) -> None:
        """Puts the time since the last charge down to `part`."""
        now = time.perf_counter()
        self.seconds[part] += now - self._last
        self._last = now

    def move(self, seconds: float, source: str, target: str) -> None:
        self.seconds[source] -= seconds
        self.seconds[target] += seconds

    @property
    def total(self) -> float:
        return sum(self.seconds.values())
