"""Whether a result is called an equilibrium sample."""

import pytest

import pampi
from pampi.analysis.verdict import verdict

PROBLEM = pampi.lattice((4, 4, 4), seed=1)


def judged(**settings):
    return pampi.anneal(PROBLEM, schedule="linear", steps=10, overlaps=0, seed=1, **settings).summary()


@pytest.mark.parametrize(
    ("population", "runs", "rho", "needed"),
    [
        (1000, 1, 10, None),
        (1000, 1, 12.3, 1300),
        (1000, 4, 40, None),
        (1000, 10**6, 101, 1100),
        (1, 1, 1, 100),
    ],
)
def test_the_population_needed(population, runs, rho, needed):
    found = verdict(population, runs, rho, 50)
    assert (found.equilibrated, found.population_needed) == (needed is None, needed)


def test_the_advised_population_is_about_right():
    settings = {"beta": 0.6, "sweeps": 30, "order": "random"}
    small = judged(population=300, **settings)
    assert not small["equilibrated"] and str(small["population_needed"]) in small["verdict"]
    assert judged(population=6 * small["population_needed"], **settings)["equilibrated"]


@pytest.mark.parametrize("resampling", ["nearest-integer", "none"])
def test_a_quench_is_not_trusted(resampling):
    summary = judged(beta=5, sweeps=2, population=1000, resampling=resampling)
    assert summary["equilibrated"] is False and "at least" in summary["verdict"]
    assert (" left" in summary["verdict"]) == (resampling != "none")


def test_runs_that_disagree_are_not_trusted_whatever_their_families_say():
    settings = {"beta": 3, "steps": 1, "sweeps": 0, "population": 1, "resampling": "none"}
    summary = pampi.anneal(PROBLEM, runs=20, seed=1, **settings).summary()
    assert summary["rho_t"] == 1 and summary["population_needed"] >= 10 * summary["rho_f"] > 100
