"""Functions of states that a user wrote. Their code stays with the user: a job holds only their outlines."""

import math
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi.base.arrays import BLOCK, Floats
from pampi.base.comm import Group
from pampi.base.errors import InputError
from pampi.base.streams import Stream
from pampi.engines.protocol import Engine
from pampi.problems.protocol import Problem

Function = Callable[[NDArray[Any]], ArrayLike]

TAKEN_NAMES = ("beta", "step", "run", "position", "format_version")
TAKEN_ENDINGS = ("_err", "_bias")
TRIAL_STATES = 61  # hardly ever a state's length, so that an average along the wrong axis shows
KEPT_VALUES = 64
ROUNDING = 1e-5  # by which a function may differ between processors, even in single precision


@dataclass(frozen=True)
class FunctionOutline:
    """What a file keeps of a function: enough to know it again."""

    name: str
    shape: list[int]
    """Of its value for one state."""
    trial_values: list[float]
    """Some of its values on fixed random states. A function that does not repeat itself has none."""

    def agrees_with(self, other: "FunctionOutline") -> bool:
        if self.shape != other.shape:
            return False
        if not self.trial_values or not other.trial_values:
            return True
        tolerance = ROUNDING * max(map(abs, self.trial_values))
        pairs = zip(self.trial_values, other.trial_values, strict=True)
        return all(abs(mine - theirs) <= tolerance for mine, theirs in pairs)


@dataclass(frozen=True)
class UserFunction:
    outline: FunctionOutline
    function: Function

    @property
    def width(self) -> int:
        return math.prod(self.outline.shape)

    def values(self, states: NDArray[Any], place: str) -> Floats:
        """A row for each entry of its value, and a column for each state."""
        name, wanted = self.outline.name, (len(states), *self.outline.shape)
        found = _called(name, self.function, states, place)
        if found.shape != wanted:
            raise InputError(f"the observable {name!r} gave the shape {found.shape} {place}, not {wanted}")
        return found.reshape(len(states), self.width).T


def checked_functions(given: Any) -> dict[str, Function]:
    """In the order of their names, which is then the same on all ranks."""
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(map(callable, given.values())):
        raise InputError("observables must map names to functions, as in {'first': lambda s: s[:, 0]}")
    for name in given:
        if not isinstance(name, str) or not name.isidentifier():
            raise InputError(f"an observable's name is made of letters, digits and _, unlike {name!r}")
        if name in TAKEN_NAMES or name.endswith(TAKEN_ENDINGS):
            raise InputError(f"the name {name!r} is needed for another column: rename that observable")
    return dict(sorted(given.items()))


def _outlines(functions: Mapping[str, Function], problem: Problem, engine: Engine) -> list[FunctionOutline]:
    """Tries each function, so that most mistakes show before any work."""
    rows = np.empty((BLOCK, engine.words), np.uint64)
    engine.draw(rows, 0, Stream("outline"))
    states = problem.states(rows[:TRIAL_STATES])
    return [_outline(name, function, states) for name, function in functions.items()]


def check_same_names(stored: Sequence[FunctionOutline], functions: Mapping[str, Function]) -> None:
    names = [outline.name for outline in stored]
    if names and not functions:
        raise InputError(
            f"this run measures a user's {', '.join(names)}: use pampi.resume(file, observables=...)"
        )
    if names != list(functions):
        before, now = ", ".join(names) or "none", ", ".join(functions)
        raise InputError(f"this run was started with other observables: {before}, not {now}")


def first_difference(some: Sequence[FunctionOutline], others: Sequence[FunctionOutline]) -> str | None:
    """A name that stands for one function among `some`, and for another among `others`."""
    known = {outline.name: outline for outline in some}
    for other in others:
        if other.name in known and not known[other.name].agrees_with(other):
            return other.name
    return None


def _outline(name: str, function: Function, states: NDArray[Any]) -> FunctionOutline:
    found, again = (_called(name, function, states.copy(), "on random states") for _ in range(2))
    if found.ndim not in (1, 2) or len(found) != len(states) or not found.size:
        raise InputError(
            f"the observable {name!r} must give a number, or a row of numbers, for each state; "
            f"for {len(states)} states it gave the shape {found.shape}"
        )
    spread_out = np.arange(KEPT_VALUES) * found.size // KEPT_VALUES
    kept = np.nan_to_num(found.ravel()[spread_out], posinf=0, neginf=0).tolist()
    repeats = np.array_equal(found, again, equal_nan=True)
    return FunctionOutline(name, list(found.shape[1:]), kept if repeats else [])


def _called(name: str, function: Function, states: NDArray[Any], place: str) -> Floats:
    try:
        found = np.asarray(function(states))
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[:2][-1]  # the user's own, if it is in Python
        reason = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(
            f"the observable {name!r} failed {place}, in line {frame.lineno} of {frame.filename}: {reason}"
        ) from error
    if found.dtype.kind not in "biuf":
        raise InputError(f"the observable {name!r} must give real numbers, but gave {found.dtype} {place}")
    return found.astype(np.float64)


def attached_functions(
    functions: Mapping[str, Function],
    stored: list[FunctionOutline] | None,
    problem: Problem,
    engine: Engine,
    group: Group,
) -> list[UserFunction]:
    """A stored job must be given the functions that it started with."""
    if any(names != list(functions) for names in group.collect(list(functions))):
        raise InputError("all ranks must be given the same observables")
    if stored is not None:
        check_same_names(stored, functions)
    if not functions:
        return []
    own = group.together(partial(_outlines, functions, problem, engine))
    outlines = group.share(own)
    for rank, name in enumerate(group.collect(first_difference(outlines, own))):
        if name:
            raise InputError(
                f"the observable {name!r} gives other values on rank {rank} than on rank 0: index it by "
                "labels that are in one order on all ranks, which those from a set are not"
            )
    if stored is not None and (name := first_difference(stored, outlines)):
        raise InputError(f"this run was started with a different function for the observable {name!r}")
    return [UserFunction(outline, functions[outline.name]) for outline in stored or outlines]
