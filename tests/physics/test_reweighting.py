"""Values between the steps."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from exact import assert_agrees, assert_mean, assert_scatter, enumerate_ising, kaufman, mean_and_error
from exact_families import by_elimination, case

import pampi

GLASS = pampi.lattice((4, 4), field=0.2, seed=1)
CASES = {
    "ferromagnet": (pampi.lattice((6, 6), "ferro"), partial(kaufman, 6, 6), "nearest-integer"),
    "glass": (GLASS, partial(enumerate_ising, GLASS), "nearest-integer"),
    "importance sampling": (GLASS, partial(enumerate_ising, GLASS), "none"),
}
SETTINGS = {"beta": 0.6, "steps": 6, "sweeps": 30, "schedule": "linear", "population": 4000, "overlaps": 0}


@pytest.mark.parametrize("kind", CASES)
def test_values_between_the_steps_are_exact(kind):
    problem, exact, resampling = CASES[kind]
    betas = [0.04, 0.25, 0.44, 0.57]
    results = [
        pampi.anneal(problem, resampling=resampling, order="random", seed=k, **SETTINGS) for k in range(24)
    ]
    each, pooled = [result.reweight(betas) for result in results], pampi.combine(results).reweight(betas)
    for name in ("log_z", "energy", "specific_heat"):
        samples, wanted = np.array([found[name] for found in each]), [getattr(exact(b), name) for b in betas]
        assert_mean(samples, wanted, what=name)
        _, error = mean_and_error(samples)
        assert_agrees(pooled[name], error, wanted, freedom=len(samples) - 1, what=f"pooled {name}")


@pytest.mark.parametrize("beta", [-0.1, 0.61, np.nan, []])
def test_reweighting_never_extrapolates(beta):
    with pytest.raises(pampi.InputError, match=r"from 0 to 0\.6"):
        pampi.anneal(GLASS, **SETTINGS).reweight(beta)


@pytest.mark.parametrize("runs", [1, pytest.param(3, marks=pytest.mark.slow)])
def test_errors_between_the_steps_match_the_scatter(runs):
    settings = SETTINGS | {"population": 1000, "runs": runs, "phase_check": False}
    found = [pampi.anneal(GLASS, seed=seed, **settings).reweight([0.15, 0.48]) for seed in range(40)]
    for name in ("log_z", "energy", "specific_heat"):
        samples, errors = (np.array([each[key] for each in found]) for key in (name, f"{name}_err"))
        assert_scatter(samples, errors, caution=0.25, what=f"error of {name}")


def test_a_step_itself_keeps_its_values():
    result = pampi.anneal(GLASS, seed=1, **SETTINGS)
    found = result.reweight(result.steps["beta"])
    for name in found.keys() - {"trusted"}:
        np.testing.assert_allclose(found[name], result.steps[name], rtol=1e-7, atol=1e-9, err_msg=name)


def test_one_huge_field_does_not_blur_the_small_couplings():
    problem = pampi.read_instance(Path(__file__).with_name("cases") / "pinned-chain.txt", "ising")
    betas = [0.2, 0.5, 1]
    found = pampi.anneal(problem, beta=1, population=1e5, seed=1).reweight(betas)
    exact = [case(problem, partial(by_elimination, problem), beta).exact for beta in betas]
    assert (exact[0]["specific_heat"], exact[2]["log_z"]) == pytest.approx((0.346, 10010.142), abs=1e-3)
    for name in ("log_z", "energy", "specific_heat"):
        assert_agrees(found[name], found[f"{name}_err"], [each[name] for each in exact], what=name)
    assert found["specific_heat_err"][0] < 0.003 and found["log_z_err"][2] < 0.002
