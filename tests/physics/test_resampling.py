"""Every resampling scheme, alone and inside an anneal."""

import numpy as np
import pytest
from exact import assert_agrees, assert_mean, enumerate_ising

import pampi
from pampi.annealing.resampling_schemes import SCHEMES, Draw
from pampi.base.comm import Group
from pampi.base.streams import Stream

RESAMPLERS = [name for name in SCHEMES if SCHEMES[name]]
FIXED_SIZE = ["pairwise", "systematic", "stratified", "residual", "multinomial"]
PROBLEM = pampi.lattice((4, 4), field=0.2, seed=1)
WEIGHTS = {
    "small step": np.array([0.9, 1.15, 0.95, 1.1, 0.8, 1.1]),
    "large step": np.array([0.3, 2.6, 0.0, 0.45, 1.0, 0.15, 3.3, 0.6, 0.1, 1.5]),
    "takeover": np.array([0.25, 38.5, *np.zeros(37), 1.25]),
}


def copies(name, weights, repeats):
    target = round(weights.sum())
    return np.array([SCHEMES[name](weights, Draw(Group(), Stream(k), 0, target)) for k in range(repeats)])


@pytest.mark.parametrize("case", WEIGHTS)
@pytest.mark.parametrize("name", RESAMPLERS)
def test_the_mean_copy_number_is_the_weight(name, case):
    counts = copies(name, WEIGHTS[case], 2000)
    assert_mean(counts, WEIGHTS[case])
    assert counts.min() >= 0
    assert np.all(counts.sum(axis=1) == len(WEIGHTS[case])) == (name in FIXED_SIZE)


@pytest.mark.parametrize("name", ["nearest-integer", "systematic", "pairwise"])
def test_the_quiet_schemes_only_round(name):
    weights = WEIGHTS["large step"]
    assert np.abs(copies(name, weights, 300) - weights).max() < 1


def test_poisson_has_the_variance_of_its_mean():
    weights = WEIGHTS["takeover"]
    assert_mean((copies("poisson", weights, 2000) - weights) ** 2, weights)


def test_multinomial_is_right_where_it_halves_the_interval():
    weights = np.array([0.1, 0.37, 0.05, 0.29, 0.19]) * 20_000
    counts = copies("multinomial", weights, 1000)
    assert_mean(counts, weights)
    assert_mean((counts - weights) ** 2, weights * (1 - weights / 20_000))


def test_pairwise_picks_one_pair_independently_with_probability_w():
    weights = WEIGHTS["small step"]
    deficits, excesses = np.maximum(1 - weights, 0), np.maximum(weights - 1, 0)
    counts = copies("pairwise", weights, 6000)
    assert (counts == 0).sum(axis=1).max() == 1
    assert_mean(
        (counts == 0)[:, :, None] & (counts == 2)[:, None], np.outer(deficits, excesses) / deficits.sum()
    )


@pytest.mark.parametrize("name", SCHEMES)
def test_every_scheme_gives_the_exact_partition_function(name):
    settings = {"steps": 10, "sweeps": 40, "schedule": "linear", "order": "random", "seed": 3}
    steps = pampi.anneal(PROBLEM, beta=1, population=30_000, resampling=name, **settings).steps
    exact = [enumerate_ising(PROBLEM, beta) for beta in steps["beta"]]
    assert steps["log_z_err"][-1] < 0.02
    for quantity in ("log_z", "energy"):
        assert_agrees(steps[quantity], steps[f"{quantity}_err"], [getattr(e, quantity) for e in exact])
    assert np.all(steps["population"] == 30_000) == (name in [*FIXED_SIZE, "none"])


@pytest.mark.parametrize("name", ["nearest-integer", "pairwise", "systematic", "multinomial", "poisson"])
def test_noise_as_the_steps_shrink(name):
    """Each step adds the variance of the copy numbers to ρ_t: about 2ε when rounding, or else 1."""
    for count in (5, 40):
        settings = {"beta": 0.02, "steps": count, "sweeps": 0, "schedule": "linear", "overlaps": 0, "seed": 1}
        steps = pampi.anneal(PROBLEM, population=40_000, resampling=name, **settings).steps
        noise = count if name in ("multinomial", "poisson") else 2 * steps["culling"].sum()
        selection = steps["specific_heat"][-1]  # the variance of the weights over the whole way
        # Each case rests on a thousand families or more, good to about 4%.
        assert steps["rho_t"][-1] - 1 == pytest.approx(noise + selection, rel=0.2)
