"""Fields of positive-definite matrices on a grid."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.ndimage import map_coordinates

from pampi.models.protocol import Floats


def matrix_function(matrices: Floats, function: Callable[[Floats], Floats]) -> Floats:
    eigenvalues, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * function(eigenvalues)[..., None, :]) @ vectors.swapaxes(-1, -2))


class Frames:
    """Coordinates in which each covariance is the identity, so that a tensor's eigenvalues are 2τ."""

    def __init__(self, covariances: Floats) -> None:
        dimension = covariances.shape[-1]
        variances = np.einsum("...ii->...i", covariances).reshape(-1, dimension).mean(axis=0)
        self.scales = np.sqrt(np.where(variances > 0, variances, 1.0))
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


class SmoothTensors:
    """A quadratic B-spline of the matrix logarithm: smooth, positive definite, and free of overshoot."""

    def __init__(self, axes: Sequence[Floats], tensors: Floats, scales: Floats) -> None:
        self._lows, self._highs = (np.array([axis[end] for axis in axes]) for end in (0, -1))
        self._cells = np.array([len(axis) - 1 for axis in axes])
        self._units = np.outer(scales, scales)
        logs = matrix_function(tensors / self._units, np.log)
        self._logs = np.pad(logs, [(1, 1)] * len(axes) + [(0, 0)] * 2, mode="reflect", reflect_type="odd")

    def __call__(self, points: Floats) -> Floats:
        dimension = len(self._lows)
        inside = np.clip((points - self._lows) / (self._highs - self._lows), 0, 1)
        coordinates = (1 + inside * self._cells).reshape(-1, dimension).T
        logs = np.empty((coordinates.shape[1], dimension, dimension))
        for i, j in zip(*np.triu_indices(dimension), strict=True):
            logs[:, i, j] = logs[:, j, i] = map_coordinates(
                self._logs[..., i, j], coordinates, order=2, prefilter=False, mode="nearest"
            )
        return (matrix_function(logs, np.exp) * self._units).reshape(*points.shape, dimension)
