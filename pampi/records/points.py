"""Points and regions of parameter space, as users give them."""

import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from pampi import values
from pampi.arrays import Floats
from pampi.errors import InputError


def by_term(what: str, given: Any, names: Sequence[str]) -> list[Any]:
    """One item for each term, from 0.6,0.2 or coupling=0.6,field=0.2, or from a list or a mapping."""
    if not isinstance(given, Mapping):
        listed = [given] if isinstance(given, Real) else values.items(what, given)
        named = [item.rpartition("=") for item in listed if isinstance(item, str) and "=" in item]
        if not named and len(listed) == len(names):
            return listed
        shown = " ".join(",".join(map(str, listed)).split())
        if not named:
            raise InputError(
                f"{what} {shown} has dimension {len(listed)}, but the model has {len(names)}: "
                + ", ".join(names)
            )
        given = {name.strip(): value for name, _, value in named}
        if len(given) < len(listed):
            raise InputError(f"{what} {shown} must name each term once, or name none")
    values.check_names(map(str, given), names, "term")
    if missing := [name for name in names if name not in given]:
        raise InputError(f"{what} gives no value for the term {missing[0]!r}")
    return [given[name] for name in names]


def point(given: Any, names: Sequence[str]) -> Floats:
    return np.array([values.real("a parameter", item) for item in by_term("the point", given, names)])


def waypoints(given: Any, names: Sequence[str]) -> Floats:
    """From a list of points, or text with points separated by semicolons or spaces."""
    if isinstance(given, str):
        given = re.sub(r"\s*([,=])\s*", r"\1", given).replace(";", " ").split()
    listed = [given] if isinstance(given, Mapping) else values.items("path", given)
    if not listed:
        raise InputError("a path needs at least one point")
    return np.array([point(item, names) for item in listed])


def region(given: Any, names: Sequence[str]) -> Floats:
    """Each term's lower and upper bound, from LOW:HIGH,LOW:HIGH or from pairs."""
    bounds = []
    for name, item in zip(names, by_term("the region", given, names), strict=True):
        ends = [values.real("a bound", end) for end in values.items("a bound", item, ":")]
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise InputError(f"the bounds of {name!r} must be LOW:HIGH with LOW < HIGH, not {item!r}")
        bounds.append(ends)
    return np.array(bounds)
