import numpy as np
import pytest

from pampi.annealing.friction.tensors import Blend, Frames, SmoothTensors, matrix_function

AXES = [np.linspace(0, 2, 6), np.linspace(-1, 1, 5)]
GRID = np.stack(np.meshgrid(*AXES, indexing="ij"), axis=-1)
PLACES = np.random.default_rng(0).uniform([0, -1], [2, 1], (500, 2))


def test_a_tensor_with_a_linear_logarithm_is_met_up_to_the_edges():
    def exact(points):
        x, y = np.moveaxis(points, -1, 0)[..., None, None]
        return matrix_function(x * np.array([[2, 1], [1, 0]]) + y * np.array([[0, -1], [-1, 3]]), np.exp)

    assert SmoothTensors(AXES, exact(GRID), np.ones(2))(PLACES) == pytest.approx(exact(PLACES), rel=1e-8)


def test_noisy_and_singular_measurements_give_positive_definite_tensors():
    rng = np.random.default_rng(1)
    roots, noise = rng.normal(size=(2, 6, 5, 2, 2)) * np.array([[1e3], [1e-3]])
    roots[0], roots[1, :, :, 1] = 0, 0  # frozen forces; forces that move together
    covariances = roots @ roots.swapaxes(-1, -2)
    frames = Frames(covariances)
    measured = covariances - noise @ noise.swapaxes(-1, -2)
    found = SmoothTensors(AXES, frames.floored(measured, 1.0), frames.scales)(PLACES)
    assert np.linalg.eigvalsh(found / np.outer(frames.scales, frames.scales)).min() > 0


def test_the_slope_is_continuous():
    values = np.exp(np.random.default_rng(2).normal(size=(6, 5, 1, 1))) * np.eye(2)
    for smooth in (SmoothTensors(AXES, values, np.ones(2)), Blend(AXES, values)):
        bends = [
            np.abs(np.diff(smooth(np.linspace([0, -1], [2, 0.9], count))[:, 0, 0], 2)).max()
            for count in (500, 5000)
        ]
        assert bends[1] < bends[0] / 50  # a kink would give a tenth


def test_a_blend_keeps_the_height_of_a_wall_and_reaches_only_the_next_node():
    wall = np.zeros((6, 5))
    wall[:, 2] = 1e6
    blend = Blend(AXES, wall)
    assert blend(GRID) == pytest.approx(wall)
    assert np.array_equal(blend(PLACES) > 0, np.abs(PLACES[:, 1]) < 0.5)
