"""A single run's errors against the real scatter over many runs."""

from functools import cache

import numpy as np
import pytest
from exact import assert_agrees, assert_scatter, enumerate_ising

import pampi
from pampi.annealing.observables import pooling as pool
from pampi.annealing.results import averaging

pytestmark = pytest.mark.slow

PROBLEM = pampi.lattice((4, 4), field=0.2, seed=1)
RUNS = 240
CASES = {
    "easy": {"beta": 0.6, "steps": 5, "sweeps": 20, "population": 1000},
    "glassy": {"beta": 2.0, "steps": 8, "sweeps": 6, "population": 6000},
    "noisy resampling": {
        "beta": 1.0,
        "steps": 5,
        "sweeps": 5,
        "population": 3000,
        "resampling": "multinomial",
    },
    "importance sampling": {"beta": 0.4, "steps": 5, "sweeps": 10, "population": 3000, "resampling": "none"},
}
NAMES = (
    "log_z",
    "energy",
    "specific_heat",
    "entropy",
    "magnetisation",
    "abs_magnetisation",
    "magnetisation4",
)


@cache
def annealed(case):
    settings = {"schedule": "linear", "order": "random", "update": "metropolis", "overlaps": 1}
    return pampi.anneal(PROBLEM, runs=RUNS, seed=1, **settings, **CASES[case])


def finals(tables, name):
    return np.array([table[name][-1] for table in tables])


@pytest.mark.parametrize("case", CASES)
def test_errors_match_the_scatter(case):
    runs = annealed(case).runs
    slack = annealed(case).rho_t / CASES[case]["population"]  # errors are right to first order in this
    for name in NAMES:
        # All but two are the larger of two estimates, each good to 13%, which lifts them by up to 0.56 × 13%.
        caution = 0.07 * (name not in ("log_z", "entropy"))
        assert_scatter(
            finals(runs, name),
            finals(runs, f"{name}_err"),
            slack=slack,
            caution=caution,
            what=f"error of {name}",
        )


@pytest.mark.parametrize("case", CASES)
def test_overlap_errors_match_the_scatter(case):
    runs = [run.logs["overlaps"] for run in annealed(case)._job.runs]
    for name in ("q2", "link_overlap", "binder"):  # the largest of three, good to 18%: up to 0.85 × 18%
        assert_scatter(finals(runs, name), finals(runs, f"{name}_err"), caution=0.15, what=f"error of {name}")


def test_the_glassy_case_needs_more_than_the_naive_error():
    runs = annealed("glassy").runs
    naive = np.sqrt(finals(runs, "energy_variance").mean() / CASES["glassy"]["population"])
    assert finals(runs, "energy").std() > 2 * naive


@pytest.mark.parametrize("case", CASES)
def test_the_average_of_all_runs_is_exact_at_every_step(case):
    steps = annealed(case).steps
    exact = [enumerate_ising(PROBLEM, beta) for beta in steps["beta"]]
    for name in NAMES:
        wanted = [getattr(point, name) for point in exact]
        assert_agrees(steps[name], steps[f"{name}_err"], wanted, freedom=100, what=name)


def test_a_few_runs_have_honest_errors_whatever_their_bootstrap_says(monkeypatch):
    monkeypatch.setattr(pool, "RESAMPLES", 1)  # a bootstrap that finds no scatter at all
    # Here most of the error of ln Z comes from the fluctuating size.
    settings = {
        "beta": 0.1,
        "steps": 2,
        "sweeps": 2,
        "schedule": "linear",
        "resampling": "poisson",
        "overlaps": 0,
    }
    runs = pampi.anneal(PROBLEM, population=500, runs=RUNS, seed=1, **settings)._job.runs
    last = [np.array([2])] * 2
    pairs = [
        averaging.averaged("steps", runs[k : k + 2], last, 500, np.ones(1), PROBLEM)
        for k in range(0, RUNS, 2)
    ]
    for name in ("log_z", "energy", "entropy"):
        assert_scatter(
            finals(pairs, name), finals(pairs, f"{name}_err"), caution=0.07, what=f"error of {name}"
        )


def test_the_error_of_log_z_itself_scatters_little():
    """From 128 branches it scatters by 6.3%, known here to 0.5%. From 32 lineages it would by 12.7%."""
    settings = {"beta": 0.6, "steps": 5, "sweeps": 20, "population": 2000, "schedule": "linear"}
    errors = [
        pampi.anneal(PROBLEM, seed=seed, phase_check=False, **settings).log_z_err for seed in range(100)
    ]
    assert np.std(errors) / np.mean(errors) < 0.09
