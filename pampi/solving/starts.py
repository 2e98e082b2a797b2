"""Starting states for a search, from a file, an earlier result, a mapping or an array."""

import os
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pampi.base import values
from pampi.base.arrays import Floats, Rows
from pampi.base.errors import InputError, within
from pampi.files.source import quoted
from pampi.files.states import LabelledStates, read_state_table
from pampi.problems.protocol import Problem
from pampi.running.storage.container import is_hdf5
from pampi.solving.solution import Solution


def starting_rows(problem: Problem, start: Any, load: Callable[[Path], Any]) -> Rows:
    """`load` gives the result in one of pampi's own files."""
    place: object = "start"
    if isinstance(start, str | os.PathLike):
        place = path = values.file("start", start)
        start = load(path) if is_hdf5(path) else read_state_table(path)
    with within(place):
        if place != "start" and not isinstance(start, LabelledStates) and not _is_result(start):
            raise InputError("a pilot holds no state to start from")
        return problem.rows(_states(problem, start))


def _is_result(start: Any) -> bool:
    return hasattr(start, "best_state")


def _states(problem: Problem, start: Any) -> Floats:
    """A row for each state, in the order of the problem's variables."""
    if start is None:
        return np.empty((0, len(problem.labels)))
    if isinstance(start, LabelledStates):
        return _in_order(problem, start.labels, start.values)
    if _is_result(start):
        return _in_order(problem, start.labels, _numbers(_listed(start)))
    if isinstance(start, Mapping):
        return _in_order(problem, start.keys(), _numbers([list(start.values())]))
    if isinstance(start, list | tuple) and any(
        isinstance(each, Mapping) or _is_result(each) for each in start
    ):
        return np.concatenate([_states(problem, each) for each in start])
    states = _numbers(start)
    _check_size(problem, states.shape[1])
    return states


def _listed(result: Any) -> list[Any]:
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
    if given == wanted:
        return states
    # A table may have lost spaces, or an apostrophe.
    bare_given, bare_wanted = ([label.strip("' ") for label in labels] for labels in (given, wanted))
    if bare_given == bare_wanted and set(given) != set(wanted):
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
