"""A path of straight legs through parameter space, and points and regions there as users give them."""

import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pampi.base import values
from pampi.base.arrays import Floats
from pampi.base.errors import InputError


def distances(points: Floats) -> Floats:
    """The position of each point on the path from the origin through all of them."""
    if points.shape[1] == 1 and np.all(np.diff(points[:, 0], prepend=0) >= 0):
        return points[:, 0].copy()
    return np.cumsum(_lengths(np.diff(points, axis=0, prepend=0)))


def _lengths(legs: Floats) -> Floats:
    """Like hypot, but with the same bits on every processor. Scaling keeps the squares in range."""
    _, exponents = np.frexp(np.abs(legs).max(axis=1))
    scaled = np.ldexp(legs, -exponents[:, None])
    return np.ldexp(np.sqrt((scaled**2).sum(axis=1)), exponents)


class Route:
    def __init__(self, waypoints: ArrayLike) -> None:
        given = np.asarray(waypoints, dtype=np.float64)
        points = np.concatenate([np.zeros_like(given[:1]), given])
        positions = distances(points)
        moved = np.diff(positions, prepend=-1) > 0
        self.points, self.positions = points[moved], positions[moved]
        self.length = float(self.positions[-1])
        self.legs = len(self.points) - 1

    def at(self, positions: ArrayLike) -> Floats:
        places = np.asarray(positions, dtype=np.float64)
        if np.array_equal(self.points, self.positions[:, None]):  # the position is β, without rounding
            return np.clip(places, 0, self.length)[..., None]
        return np.stack([np.interp(places, self.positions, values) for values in self.points.T], axis=-1)

    def through(self, stops: Sequence[float]) -> "Route":
        """The same path, with waypoints at those of these positions that lie on it."""
        inside = [stop for stop in stops if stop < self.length]
        return Route(self.at(np.union1d(self.positions, inside))) if inside else self

    def direction(self, positions: ArrayLike, *, onward: bool = False) -> Floats:
        """The unit vector of the leg that leads to each position, or of the one that leads on from it."""
        legs = np.searchsorted(self.positions, np.asarray(positions), side="right" if onward else "left") - 1
        directions = np.diff(self.points, axis=0) / np.diff(self.positions)[:, None]
        return directions[np.clip(legs, 0, self.legs - 1)]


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
