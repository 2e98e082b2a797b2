"""Whether a result is called an equilibrium sample."""

import numpy as np
import pytest
from exact import assert_agrees, mean_and_error

import pampi
from pampi.annealing.verdict.verdict import population_needed

PROBLEM = pampi.lattice((4, 4, 4), seed=1)


def judged(seed=1, **settings):
    return pampi.anneal(PROBLEM, schedule="linear", steps=10, overlaps=0, seed=seed, **settings).summary()


@pytest.mark.parametrize(("runs", "needed"), [(1, 1200), (4, 300), (10**6, 120)])
def test_the_population_needed(runs, needed):
    assert population_needed(12, runs, has_islands=False) == needed


def test_the_advised_population_is_the_one_that_is_needed():
    """Small runs give the advice. Larger ones measure the ρ_t of which a hundred times are needed."""
    settings = {"beta": 0.6, "sweeps": 30, "order": "random"}
    small = [judged(seed, population=400, **settings) for seed in range(64)]
    assert all(str(summary["population_needed"]) in summary["verdict"] for summary in small)
    advised = np.array([summary["population_needed"] for summary in small])
    rounding = 10 ** (np.floor(np.log10(advised)) - 1) / 2  # on average, for rounding up to two digits
    advice, advice_error = mean_and_error(advised - rounding)

    large = [judged(seed, population=3000, **settings) for seed in range(64, 80)]
    assert all(summary["equilibrated"] for summary in large)
    needed, needed_error = mean_and_error([100 * summary["rho_t"] for summary in large])
    error = np.hypot(advice_error, needed_error)
    assert error < 0.04 * needed
    assert_agrees(advice, error, needed, freedom=63, what="the advised population")


@pytest.mark.parametrize("resampling", ["nearest-integer", "none"])
def test_a_quench_is_not_trusted(resampling):
    summary = judged(beta=5, sweeps=2, population=1000, resampling=resampling)
    assert summary["equilibrated"] is False and "at least" in summary["verdict"]
    assert (" left" in summary["verdict"]) == (resampling != "none")


def test_runs_that_disagree_are_not_trusted_whatever_their_families_say():
    settings = {"beta": 3, "steps": 1, "sweeps": 0, "population": 1, "resampling": "none"}
    summary = pampi.anneal(PROBLEM, runs=20, seed=1, **settings).summary()
    assert summary["rho_t"] == 1 and summary["population_needed"] >= 10 * summary["rho_f"] > 100
