"""The cells of a grid that a path should keep out of, and geodesics that do so."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import label

from pampi.arrays import Floats
from pampi.paths.geodesic import Metric, find_geodesic
from pampi.paths.tensors import Blend

BARRIERS = (1e2, 1e5, 1e12)  # factors on the metric inside the obstacles, tried in turn
SAMPLES_PER_CELL = 16


class Obstacles:
    """A cell is the set of points that are nearest to one node."""

    def __init__(self, axes: Sequence[Floats], blocked: NDArray[np.bool_]) -> None:
        self._blocked, self._depth = blocked, Blend(axes, blocked.astype(np.float64))
        self._lows = np.array([axis[0] for axis in axes])
        self._strides = np.array([axis[1] - axis[0] for axis in axes])

    def is_clear(self, points: Floats) -> bool:
        longest = np.abs(np.diff(points, axis=0) / self._strides).max(initial=0)
        between = np.linspace(points[:-1], points[1:], int(longest * SAMPLES_PER_CELL) + 2)
        places = np.concatenate([points, between.reshape(-1, points.shape[1])])
        return not self._blocked[tuple(self._cells(places).T)].any()

    def geodesic(self, metric: Metric, start: Floats, end: Floats, bounds: Floats) -> Floats:
        """The shortest path, unless that is blocked and another is not."""
        shortest = find_geodesic(metric, start, end, bounds)
        if not self.is_clear(shortest) and self._connected(start, end, bounds):
            for height in BARRIERS:
                detour = find_geodesic(partial(self._raised, metric, height), start, end, bounds)
                if self.is_clear(detour):
                    return detour
        return shortest

    def _raised(self, metric: Metric, height: float, points: Floats) -> Floats:
        return metric(points) * (height ** self._depth(points))[..., None, None]

    def _connected(self, start: Floats, end: Floats, bounds: Floats) -> bool:
        low, high, first, last = self._cells(np.array([*bounds.T, start, end]))
        areas, _ = label(~self._blocked[tuple(map(slice, low, high + 1))])
        return bool(areas[tuple(first - low)] == areas[tuple(last - low)] != 0)

    def _cells(self, points: Floats) -> NDArray[np.int64]:
        return np.rint((points - self._lows) / self._strides).astype(np.int64)
