"""Values between the steps."""

from functools import partial

import numpy as np
import pytest
from exact import assert_agrees, assert_mean, enumerate_ising, kaufman, mean_and_error

import pampi

GLASS = pampi.lattice((4, 4), field=0.2, seed=1)
CASES = {
    "ferromagnet": (pampi.lattice((6, 6), "ferro"), partial(kaufman, 6, 6), "nearest-integer"),
    "glass": (GLASS, partial(enumerate_ising, GLASS), "nearest-integer"),
    "importance sampling": (GLASS, partial(enumerate_ising, GLASS), "none"),
}
SETTINGS = {"beta": 0.6, "steps": 6, "sweeps": 30, "schedule": "linear", "population": 4000, "overlaps": 0}


@pytest.mark.parametrize("case", CASES)
def test_values_between_the_steps_are_exact(case):
    problem, exact, resampling = CASES[case]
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
