"""The shortest path between two points of a box, under any metric.

A search on a grid finds which way round each obstacle to go. Minimising Σ ΔᵀgΔ over the points of that path
then straightens it, and spaces the points evenly in length.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from pampi.arrays import Floats
from pampi.forms import quadratic_form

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
