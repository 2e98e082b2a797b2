"""Fields of positive-definite matrices on a grid."""

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement

import numpy as np
from scipy.ndimage import map_coordinates

from pampi.base.arrays import Floats


def matrix_function(matrices: Floats, function: Callable[[Floats], Floats]) -> Floats:
    eigenvalues, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * function(eigenvalues)[..., None, :]) @ vectors.swapaxes(-1, -2))


class Frames:
    """Coordinates in which each covariance is the identity, so that a tensor's eigenvalues are 2τ."""

    def __init__(self, covariances: Floats) -> None:
        variances = np.einsum("...ii->i...", covariances)
        self.scales = np.sqrt([_typical(values) for values in variances])
        self._units = np.outer(self.scales, self.scales)
        # A frozen force has no variance at all.
        self._root = matrix_function(
            covariances / self._units, lambda values: np.sqrt(np.maximum(values, 1e-5))
        )
        self._inverse = np.linalg.inv(self._root)

    def whitened(self, tensors: Floats) -> Floats:
        return self._inverse @ (tensors / self._units) @ self._inverse

    def floored(self, tensors: Floats, least: float) -> Floats:
        raised = matrix_function(self.whitened(tensors), lambda values: np.maximum(values, least))
        return self._root @ raised @ self._root * self._units


class Blend:
    """Passes through the values at the nodes, with a continuous slope, and mixes only a cell's corners."""

    def __init__(self, axes: Sequence[Floats], values: Floats) -> None:
        self._axes, self._shape = axes, values.shape[len(axes) :]
        self._entries = np.moveaxis(values.reshape(*values.shape[: len(axes)], -1), -1, 0).copy()

    def __call__(self, points: Floats) -> Floats:
        part, whole = np.modf(_grid_coordinates(self._axes, points))
        eased = whole + part**2 * (3 - 2 * part)
        found = [map_coordinates(entry, eased, order=1, mode="nearest") for entry in self._entries]
        return np.stack(found, axis=-1).reshape(*points.shape[:-1], *self._shape)


class SmoothTensors:
    """A quadratic B-spline of the matrix logarithm: smooth, positive definite, and free of overshoot."""

    def __init__(self, axes: Sequence[Floats], tensors: Floats, scales: Floats) -> None:
        self._axes, self._units = axes, np.outer(scales, scales)
        # Rounding decides the sign of an eigenvalue that is tiny beside the largest.
        logs = matrix_function(
            tensors / self._units, lambda values: np.log(np.maximum(values, 1e-12 * values[..., -1:]))
        )
        # Continuing each edge in a straight line keeps the spline from levelling off there.
        self._logs = np.pad(logs, [(1, 1)] * len(axes) + [(0, 0)] * 2, mode="reflect", reflect_type="odd")

    def __call__(self, points: Floats) -> Floats:
        dimension, coordinates = len(self._axes), 1 + _grid_coordinates(self._axes, points)
        logs = np.empty((coordinates.shape[1], dimension, dimension))
        for i, j in combinations_with_replacement(range(dimension), 2):
            logs[:, i, j] = logs[:, j, i] = map_coordinates(
                self._logs[..., i, j], coordinates, order=2, prefilter=False, mode="nearest"
            )
        return (matrix_function(logs, np.exp) * self._units).reshape(*points.shape, dimension)


def _grid_coordinates(axes: Sequence[Floats], points: Floats) -> Floats:
    """Fractional node numbers, with a row for each axis, of the nearest points within the grid."""
    columns = points.reshape(-1, len(axes)).T
    return np.array(
        [np.interp(x, axis[[0, -1]], [0, len(axis) - 1]) for x, axis in zip(columns, axes, strict=True)]
    )


def _typical(variances: Floats) -> float:
    """A median, as a first-order line would swamp a mean, over the nodes where the force varies at all."""
    varying = variances[variances > 1e-9 * max(variances.max(), 0)]
    return float(np.median(varying)) if len(varying) else 1.0
