"""A path of straight legs through parameter space, starting at the origin.

A position is the distance along it, so for one parameter the position is β.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pampi.arrays import Floats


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
