"""Starting states for a search, from a file, an earlier result, a mapping or an array."""

import os
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pampi import values
from pampi.analysis.result import Result
from pampi.arrays import Floats, Rows
from pampi.errors import InputError, within
from pampi.files.source import quoted
from pampi.files.states import read_state_table
from pampi.problems.protocol import Problem
from pampi.solving.solution import Solution
from pampi.storage import is_hdf5, read_any_job

RESULTS: dict[str, Callable[[Any], Result | Solution]] = {"anneal": Result, "solve": Solution}


def starting_rows(problem: Problem, start: Any) -> Rows:
    if not isinstance(start, str | os.PathLike):
        with within("start"):
            return problem.rows(_states(problem, start))
    path = values.file("start", start)
    if is_hdf5(path):
        return _rows_in_result(problem, path)
    table = read_state_table(path)
    with within(path):
        return problem.rows(_in_order(problem, table.labels, table.values))


def _rows_in_result(problem: Problem, path: Path) -> Rows:
    job = read_any_job(path)
    with within(path):
        if job.goal not in RESULTS:
            raise InputError(f"a {job.goal} holds no state to start from")
        return problem.rows(_states(problem, RESULTS[job.goal](job)))


def _states(problem: Problem, start: Any) -> Floats:
    """A row for each state, in the order of the problem's variables."""
    if start is None:
        return np.empty((0, len(problem.labels)))
    if isinstance(start, Result | Solution):
        return _in_order(problem, start.labels, _numbers(_listed(start)))
    if isinstance(start, Mapping):
        return _in_order(problem, start.keys(), _numbers([list(start.values())]))
    if isinstance(start, list | tuple) and any(
        isinstance(each, Mapping | Result | Solution) for each in start
    ):
        return np.concatenate([_states(problem, each) for each in start])
    states = _numbers(start)
    _check_size(problem, states.shape[1])
    return states


def _listed(result: Result | Solution) -> list[Any]:
    if isinstance(result, Solution):
        listed: list[Any] = [each["state"] for each in result.states] or [result.closest_state]
    else:
        listed = [result.best_state]
    if listed[0] is None:
        raise InputError("it holds no state yet")
    return listed


def _numbers(given: Any) -> Floats:
    try:
        states = np.atleast_2d(np.asarray(given).astype(np.float64, casting="same_kind"))
        if states.ndim == 2:
            return states
    except (TypeError, ValueError):
        pass
    raise InputError("expected a state, or rows of states of one length")


def _in_order(problem: Problem, labels: Iterable[Hashable], states: Floats) -> Floats:
    """Labels are compared as text, which is all that a table has."""
    given, wanted = list(map(str, labels)), list(map(str, problem.labels))
    _check_size(problem, states.shape[1])
    if [label.strip("' ") for label in given] == [label.strip("' ") for label in wanted] and set(
        given
    ) != set(wanted):
        return states  # a table may have lost spaces, or an apostrophe
    if given == wanted:
        return states
    known = set(wanted)
    for label, count in Counter(given).items():
        if label not in known:
            raise InputError(f"the problem has no variable {quoted(label)}")
        if count > 1:
            raise InputError(f"the variable {quoted(label)} is given {count} times")
    if not given:
        raise InputError("its states have no labels")
    columns = {label: column for column, label in enumerate(given)}
    return states[:, [columns[label] for label in wanted]]


def _check_size(problem: Problem, size: int) -> None:
    if size != len(problem.labels):
        raise InputError(
            f"a state has {values.counted(size, 'value')}, but the problem needs {len(problem.labels)}"
        )
