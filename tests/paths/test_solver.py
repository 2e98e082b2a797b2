"""The geodesic solver, in metrics whose geodesics are known."""

import numpy as np
import pytest

from pampi.annealing.friction.geodesic import Obstacles, find_geodesic, path_length

SQUARE = np.array([[0.0, 1], [0, 1]])


def constant(matrix):
    return lambda points: np.broadcast_to(matrix, (*points.shape, len(matrix)))


def gaussian(points):
    """(dμ² + 2dσ²)/σ², with σ last and any number of means."""
    return np.diag([1.0] * (points.shape[-1] - 1) + [2.0]) / points[..., -1, None, None] ** 2


def gaussian_distance(start, end):
    squares = (np.asarray(end) - start) ** 2
    spread = squares[..., :-1].sum(axis=-1) / 2 + squares[..., -1]
    return np.sqrt(2) * np.arccosh(1 + spread / (2 * np.asarray(start)[..., -1] * np.asarray(end)[..., -1]))


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_flat_metric_gives_the_straight_line(dimension):
    root = np.random.default_rng(0).normal(size=(dimension, dimension)) * [1, 30, 0.2][:dimension]
    metric, bounds = constant(root.T @ root), np.array([[-1.0, 2], [0, 0.1], [5, 9]])[:dimension]
    start, end = np.array([[-0.71, 0.013, 8.3], [1.9, 0.062, 5.1]])[:, :dimension]
    points = find_geodesic(metric, start, end, bounds)
    assert path_length(metric, points) == pytest.approx(np.linalg.norm(root @ (end - start)), rel=1e-9)
    assert np.ptp((points - start) / (end - start), axis=1).max() < 1e-3


def test_a_flat_metric_in_polar_coordinates_gives_the_straight_line():
    def polar(points):
        return np.eye(2) * np.stack([np.ones(points.shape[:-1]), points[..., 0] ** 2], axis=-1)[..., None]

    radius, angle = find_geodesic(
        polar, np.array([2, -1.0]), np.array([2, 1.0]), np.array([[0.2, 3], [-2, 2]])
    ).T
    assert radius * np.cos(angle) == pytest.approx(2 * np.cos(1), rel=2e-3)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ((-2, 0.5), (2, 0.5)),
        ((-3, 0.15), (1, 2.5)),
        ((0, 0.2), (0, 3)),
        ((1, 1), (1.01, 1.01)),
        ((-2, -1, 0.4), (2, 1.5, 0.7)),
    ],
)
def test_the_gaussian_distance(start, end):
    bounds = np.array([[-3.0, 3]] * (len(start) - 1) + [[0.1, 3]])
    points = find_geodesic(gaussian, np.array(start, float), np.array(end, float), bounds)
    exact = gaussian_distance(start, end)
    assert points[[0, -1]].tolist() == [list(start), list(end)]
    assert path_length(gaussian, points) == pytest.approx(exact, rel=1e-3)
    # Only on the true geodesic do the distances to the two ends add up to the whole.
    assert gaussian_distance(start, points) + gaussian_distance(points, end) == pytest.approx(exact, rel=1e-3)


def test_a_geodesic_follows_a_bound_that_it_may_not_cross():
    start, end = np.array([-3, 0.5]), np.array([3, 0.5])
    points = find_geodesic(gaussian, start, end, np.array([[-3, 3], [0.1, 1]]))
    touch = 3 - np.sqrt(2 * (1 - 0.5**2))  # where an arc from the end meets σ = 1 at a tangent
    assert points[:, 1].max() == 1
    assert path_length(gaussian, points) == pytest.approx(
        2 * touch + 2 * gaussian_distance((touch, 1), end), rel=1e-3
    )


def test_the_search_finds_a_distant_gap_in_a_wall():
    def walled(points):
        wall = np.exp(-(((points[..., 0] - 0.5) / 0.02) ** 2)) * (1 - np.tanh((points[..., 1] - 0.8) / 0.01))
        return np.eye(2) * (1 + 1e4 * wall)[..., None, None]

    points = find_geodesic(walled, np.array([0.2, 0.1]), np.array([0.8, 0.1]), SQUARE)
    assert 2 * np.hypot(0.3, 0.7) < path_length(walled, points) < 2 * np.hypot(0.25, 0.77) + 0.1


@pytest.mark.parametrize(("height", "top", "clear"), [(8, 1, True), (11, 1, False), (8, 0.7, False)])
def test_obstacles_are_avoided_if_there_is_a_way_round(height, top, clear):
    blocked = np.zeros((11, 11), bool)
    blocked[5, :height] = True
    obstacles, flat = Obstacles([np.linspace(0, 1, 11)] * 2, blocked), constant(np.eye(2))
    points = obstacles.geodesic(
        flat, np.array([0.2, 0.1]), np.array([0.8, 0.1]), np.array([[0, 1], [0, top]])
    )
    assert obstacles.is_clear(points) == clear
    if clear:
        assert 0.75 < points[:, 1].max() < 0.85
    else:
        assert path_length(flat, points) == pytest.approx(0.6)
