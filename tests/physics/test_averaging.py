"""Weighted averages over runs, their errors and biases, and what may be combined."""

import numpy as np
import pytest
from exact import assert_agrees, assert_mean, enumerate_ising, mean_and_error

import pampi

PROBLEM = pampi.lattice((3, 3), field=0.3, seed=1)
QUICK = {"beta": 0.5, "steps": 2, "sweeps": 2, "schedule": "linear", "order": "random", "overlaps": 0}
EXACT = enumerate_ising(PROBLEM, 0.5)


def quick(problem=PROBLEM, **settings):
    return pampi.anneal(problem, **(QUICK | {"population": 64} | settings))


def finals(result, *names):
    runs = result.runs
    return [np.array([run[name][-1] for run in runs]) for name in names]


@pytest.mark.parametrize(
    "settings",
    [
        {"population": 3, "resampling": "pairwise"},
        {"population": 1, "resampling": "none", "steps": 3, "sweeps": 3},
    ],
    ids=["three replicas", "simulated annealing"],
)
@pytest.mark.slow
def test_tiny_runs_converge_where_the_plain_average_is_biased(settings):
    result = quick(runs=1200, seed=1, **settings)
    summary = result.summary()
    for name in ("log_z", "energy", "specific_heat", "entropy"):
        assert_agrees(summary[name], summary[f"{name}_err"], getattr(EXACT, name), freedom=30, what=name)
    for name in ("log_z", "energy"):
        plain, error = mean_and_error(*finals(result, name))
        assert abs(plain - getattr(EXACT, name)) > 4 * error, name


@pytest.fixture(scope="module")
def many():
    return quick(population=16, runs=1200, seed=2)


def test_a_run_weighs_by_its_unbiased_partition_function(many):
    sizes = np.array([run["population"] for run in many.runs])
    log_z, energy = finals(many, "log_z", "energy")
    factor = (sizes / 16).prod(axis=1)
    z = np.exp(log_z) * factor
    assert np.ptp(sizes) > 0
    assert_mean(z, np.exp(EXACT.log_z))
    assert_mean(factor, 1)
    assert many.log_z == pytest.approx(np.log(z.mean() / factor.mean()))
    assert_agrees(many.log_z, many.log_z_err, EXACT.log_z, freedom=30)
    assert many.energy == pytest.approx(np.average(energy, weights=z))
    assert many.rho_f == pytest.approx(16 * log_z.var(ddof=1))


def test_bootstrap_errors_match_error_propagation(many):
    log_z, factor, energy = finals(many, "log_z", "log_size_factor", "energy")
    weights, factor = np.exp(log_z + factor - many.log_z), np.exp(factor)
    noise = 4 / np.sqrt(2 * 200)  # four sigma of a spread from 200 resamples
    assert many.log_z_err == pytest.approx(mean_and_error(weights - factor)[1], rel=noise)
    assert many.energy_err == pytest.approx(mean_and_error(weights * (energy - many.energy))[1], rel=noise)


def test_a_fluctuating_size_adds_no_noise_to_the_combined_log_z():
    result = quick(population=500, beta=0.05, steps=20, sweeps=60, runs=16, seed=3)
    log_z, factor = finals(result, "log_z", "log_size_factor")
    assert factor.std() > 3 * log_z.std()
    assert result.log_z_err == pytest.approx(mean_and_error(log_z)[1], rel=4 / np.sqrt(2 * 200))
    assert_agrees(result.log_z, result.log_z_err, enumerate_ising(PROBLEM, 0.05).log_z, freedom=15)
    assert result.reweight(0.05)["log_z"][0] == pytest.approx(result.log_z, abs=log_z.std())


@pytest.mark.parametrize("name", ["log_z", "energy"])
def test_the_estimated_bias_is_the_real_one(many, name):
    bias, (values,) = many.summary()[f"{name}_bias"], finals(many, name)
    assert_mean(values - bias, getattr(EXACT, name))
    assert abs(bias) > 3 * mean_and_error(values)[1]  # so that the wrong sign would show


def test_combine_pools_results_and_files_in_any_order(tmp_path):
    first, second = quick(seed=1, runs=2), quick(seed=2, output=tmp_path / "second.h5")
    pooled = pampi.combine([first, tmp_path / "second.h5"])
    assert [run["log_z"][-1] for run in pooled.runs] == [run["log_z"][-1] for run in first.runs + second.runs]
    assert pooled.best_energy == min(first.best_energy, second.best_energy)
    assert second.rho_f is None and pooled.rho_f > 0
    np.testing.assert_equal(pooled.steps, pampi.combine([second, first]).steps)


def test_runs_with_different_steps_combine_only_at_their_ends():
    with pytest.warns(UserWarning, match="different steps"):
        pooled = pampi.combine([quick(seed=k, steps=2 + k, population=4000, overlaps=2) for k in range(2)])
    assert pooled.steps["beta"].tolist() == [0, 0.5] and pooled.overlaps["beta"].tolist() == [0.5]
    assert_agrees(pooled.log_z, pooled.log_z_err, EXACT.log_z)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"problem": pampi.lattice((3, 3), field=0.3, seed=2)}, "different instances"),
        ({"beta": 0.6}, "different end points"),
        ({"population": 65}, "different population sizes"),
        ({"resampling": "none"}, "different methods"),
        ({"seed": 0}, "same seed"),
    ],
)
def test_combine_refuses(change, message):
    with pytest.raises(pampi.InputError, match=message):
        pampi.combine([quick(seed=0), quick(**({"seed": 1} | change))])


def test_combine_refuses_nothing_and_a_run_already_pooled():
    first, second = quick(seed=0), quick(seed=1)
    with pytest.raises(pampi.InputError, match="nothing"):
        pampi.combine([])
    with pytest.raises(pampi.InputError, match="same seed"):
        pampi.combine([pampi.combine([first, second]), second])
