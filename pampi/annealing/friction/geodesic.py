"""The shortest path between two points of a box, under any metric.

A search on a grid finds which way round each obstacle to go. Minimising Σ ΔᵀgΔ over the points of that path
then straightens it, and spaces the points evenly in length.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import label
from scipy.optimize import minimize
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from pampi.annealing.friction.tensors import Blend
from pampi.base.arrays import Floats
from pampi.base.exact_math import quadratic_form

BARRIERS = (1e2, 1e5, 1e12)  # factors on the metric inside the obstacles, tried in turn
SAMPLES_PER_CELL = 16


Metric = Callable[[Floats], Floats]
"""From points of shape (..., d) to positive-definite matrices of shape (..., d, d)."""

LEGS = 40
NODES_PER_SIDE = {2: 61, 3: 19}
SAMPLES_PER_LEG = 4


def leg_lengths(metric: Metric, starts: Floats, ends: Floats, samples: int = 16) -> Floats:
    strides = (ends - starts)[:, None]
    places = starts[:, None] + strides * ((np.arange(samples) + 0.5) / samples)[:, None]
    return np.sqrt(quadratic_form(strides, metric(places))).mean(axis=1)


def path_length(metric: Metric, points: Floats) -> float:
    return float(leg_lengths(metric, points[:-1], points[1:], max(1024 // len(points), 16)).sum())


def find_geodesic(metric: Metric, start: Floats, end: Floats, bounds: Floats) -> Floats:
    low, span = bounds[:, 0], bounds[:, 1] - bounds[:, 0]

    def in_unit_box(points: Floats) -> Floats:
        return metric(low + span * points) * np.outer(span, span)

    ends = (np.array([start, end]) - low) / span
    coarse = _respaced(in_unit_box, _search(in_unit_box, ends))
    refined = _refine(in_unit_box, coarse)
    # A refinement can step over a thin wall that its few samples miss. The finer measure here sees that.
    best = low + span * min((ends, coarse, refined), key=lambda points: path_length(in_unit_box, points))
    best = np.clip(best, bounds[:, 0], bounds[:, 1])
    best[0], best[-1] = start, end
    return best


def _search(metric: Metric, ends: Floats) -> Floats:
    dimension = ends.shape[1]
    side = NODES_PER_SIDE[dimension]
    shape = (side,) * dimension
    nodes = np.indices(shape).reshape(dimension, -1).T
    # On a grid twice as fine, the middle of every move is a node too.
    fine = metric(np.moveaxis(np.indices((2 * side - 1,) * dimension), 0, -1) / (2 * side - 2))
    sources, targets, lengths = [], [], []
    for move in itertools.product(range(-2, 3), repeat=dimension):
        if math.gcd(*move) != 1 or move < (0,) * dimension:
            continue
        origins = nodes[((nodes + move >= 0) & (nodes + move < side)).all(axis=1)]
        stride = np.array(move) / (side - 1)
        speeds = [
            np.sqrt(quadratic_form(stride, fine[tuple((2 * origins + k * np.array(move)).T)]))
            for k in range(3)
        ]
        sources.append(np.ravel_multi_index(origins.T, shape))
        targets.append(np.ravel_multi_index((origins + move).T, shape))
        lengths.append((speeds[0] + 4 * speeds[1] + speeds[2]) / 6)
    edges = np.array([np.concatenate(sources), np.concatenate(targets)], np.int32)  # as SciPy 1.14 needs
    graph = coo_array((np.concatenate(lengths), tuple(edges)), (len(nodes),) * 2)
    first, last = np.ravel_multi_index(np.rint(ends * (side - 1)).astype(int).T, shape)
    _, toward_last = dijkstra(graph, directed=False, indices=last, return_predecessors=True)
    route = [first]
    while route[-1] != last:
        route.append(toward_last[route[-1]])
    return np.concatenate([ends[:1], nodes[route[1:-1]] / (side - 1), ends[1:]])


def _respaced(metric: Metric, points: Floats) -> Floats:
    along = np.concatenate([[0], np.cumsum(leg_lengths(metric, points[:-1], points[1:]))])
    return np.stack(
        [np.interp(np.linspace(0, along[-1], LEGS + 1), along, values) for values in points.T], axis=1
    )


def _refine(metric: Metric, points: Floats) -> Floats:
    dimension = points.shape[1]
    fractions = ((np.arange(SAMPLES_PER_LEG) + 0.5) / SAMPLES_PER_LEG)[:, None]

    def with_ends(inner: Floats) -> Floats:
        return np.concatenate([points[:1], inner.reshape(-1, dimension), points[-1:]])

    def log_action(inner: Floats) -> tuple[float, Floats]:
        line = with_ends(inner)
        strides = np.diff(line, axis=0)[:, None]
        places = line[:-1, None] + strides * fractions
        tensors = metric(places)
        squares = quadratic_form(strides, tensors)
        nudges = np.where(places < 0.5, 1e-7, -1e-7)  # inwards, as the metric ends at the box
        nudged = metric(places + nudges * np.eye(dimension)[:, None, None])
        by_place = np.moveaxis(quadratic_form(strides, nudged) - squares, 0, -1) / nudges
        by_stride = 2 * (tensors * strides[..., None, :]).sum(axis=-1)
        by_end, by_start = by_place * fractions + by_stride, by_place * (1 - fractions) - by_stride
        return math.log(squares.sum()), (by_end[:-1] + by_start[1:]).sum(axis=1).ravel() / squares.sum()

    inner = points[1:-1].ravel()
    options = {"maxiter": 600, "ftol": 1e-11}
    return with_ends(
        minimize(
            log_action, inner, jac=True, method="L-BFGS-B", bounds=[(0, 1)] * len(inner), options=options
        ).x
    )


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
