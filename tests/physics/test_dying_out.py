"""A run whose population dies out is a sample of Z = 0, and the job goes on."""

import numpy as np
import pytest
from exact import assert_agrees, assert_mean, enumerate_ising

import pampi
from pampi.base.errors import DiedOut

PROBLEM = pampi.lattice((3, 2), field=0.3, seed=1)
TINY = {"population": 2, "resampling": "poisson", "beta": 0.4, "steps": 3, "sweeps": 3, "schedule": "linear"}
TINY |= {"order": "random", "seed": 1}

pytestmark = pytest.mark.filterwarnings("error")


def test_dead_runs_leave_the_average_exact_at_every_step():
    result = pampi.anneal(PROBLEM, runs=400, overlaps=0, **TINY)
    runs, steps = result.runs, result.steps
    assert 50 < result.summary()["runs_died"] == sum(run["population"][-1] == 0 for run in runs) < 350
    exact = [enumerate_ising(PROBLEM, beta) for beta in steps["beta"]]
    estimates = [np.exp(run["log_z"] + run["log_size_factor"]) for run in runs]
    assert_mean(estimates, np.exp([point.log_z for point in exact]))
    for name in ("log_z", "energy", "magnetisation"):
        wanted = [getattr(point, name) for point in exact]
        assert_agrees(steps[name], steps[f"{name}_err"], wanted, freedom=100, what=name)


@pytest.mark.parametrize("change", [{}, {"schedule": "auto", "culling": 0.3, "population": 4}])
def test_a_job_with_dead_runs_is_stored_and_reported(tmp_path, change):
    result = pampi.anneal(PROBLEM, runs=20, output=tmp_path / "run.h5", **TINY | change)
    summary = result.summary()
    assert summary["complete"] and summary["runs_died"]
    assert pampi.load(tmp_path / "run.h5").summary() == summary
    assert None not in [summary[key] for key in ("log_z", "log_z_err", "energy", "rho_t", "rho_f", "verdict")]
    assert np.isfinite(result.reweight([0.1, 0.4])["log_z"]).all()
    assert result.overlaps["beta"][-1] == 0.4


def test_a_job_with_no_survivor_is_an_error():
    with pytest.raises(DiedOut, match="systematic"):
        pampi.anneal(PROBLEM, runs=2, **TINY | {"population": 1, "steps": 3000})
