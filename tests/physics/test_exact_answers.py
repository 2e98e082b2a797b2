"""The references that the other tests lean on, checked against brute force and each other."""

import itertools

import numpy as np
import pytest
from exact import assert_agrees, assert_mean, assert_scatter, enumerate_ising, kaufman

import pampi


@pytest.mark.parametrize("shape", [(4, 4), (3, 5), (2, 4)])
@pytest.mark.parametrize("beta", [0.05, 0.3, 0.44068679, 0.7, 2.0])
def test_kaufman_matches_enumeration(shape, beta):
    formula, summed = kaufman(*shape, beta), enumerate_ising(pampi.lattice(shape, "ferro"), beta)
    for name in ("log_z", "energy", "specific_heat", "entropy"):
        assert getattr(formula, name) == pytest.approx(getattr(summed, name), rel=1e-7, abs=1e-7)


def test_kaufman_approaches_onsager():
    critical = np.log(1 + np.sqrt(2)) / 2
    assert kaufman(256, 256, critical).energy / 256**2 == pytest.approx(-np.sqrt(2), abs=0.7 / 256)


def test_enumeration_matches_a_sum_over_pairs_of_states():
    problem = pampi.lattice((2, 3), field=0.3, seed=2)
    states = np.array(list(itertools.product([1, -1], repeat=6)))
    weights = np.exp(-0.7 * problem.energy(states))
    chances = weights / weights.sum()
    links = states[:, problem.pairs].prod(axis=2)
    exact = enumerate_ising(problem, 0.7)
    assert exact.log_z == pytest.approx(np.log(weights.sum()))
    assert exact.magnetisation == pytest.approx(chances @ states.mean(axis=1))
    assert exact.overlaps["link_overlap"] == pytest.approx(np.mean((chances @ links) ** 2))
    agreeing = (states @ states.T + 6) // 2
    assert exact.overlaps["distribution"] == pytest.approx(
        np.bincount(agreeing.ravel(), np.outer(chances, chances).ravel())
    )


def test_the_checks_can_fail():
    samples = np.random.default_rng(0).normal(size=400)
    assert_mean(samples, 0)
    assert_scatter(samples, np.ones(400))
    for wrong in (
        lambda: assert_mean(samples, 0.5),
        lambda: assert_scatter(samples, np.full(400, 0.7)),
        lambda: assert_scatter(samples, np.full(400, 1.4)),
        lambda: assert_agrees(np.nan, 1, 0),
        lambda: assert_agrees(0, np.inf, 1),
    ):
        with pytest.raises(AssertionError):
            wrong()
