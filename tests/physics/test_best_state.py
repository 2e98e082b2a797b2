"""The best state is reported after a descent. The population's own figures are left as they were."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pampi

HOT = {"beta": 0.05, "steps": 2, "sweeps": 2, "schedule": "linear", "population": 64, "seed": 1}


def neighbours(state, binary=False):
    flipped = 1 - state if binary else -state
    return np.where(np.eye(len(state), dtype=bool), flipped, state)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 70), st.sampled_from(["ising", "qubo", "maxcut"]), st.integers(0, 2**32))
def test_the_best_state_is_a_local_minimum(spins, convention, seed):
    rng = np.random.default_rng(seed)
    matrix = np.triu(rng.normal(size=(spins, spins)) * (rng.random((spins, spins)) < 0.2), 1)
    fields = None if convention == "maxcut" else rng.normal(size=spins)
    problem = pampi.from_matrix(matrix, convention, fields=fields, offset=3)
    result = pampi.anneal(problem, **HOT)
    assert result.best_energy == pytest.approx(problem.energy(result.best_state))
    assert problem.energy(neighbours(result.best_state, problem.binary)).min() >= result.best_energy - 1e-10


def test_free_spins_end_along_their_fields_and_the_steps_keep_to_the_population(tmp_path):
    fields = np.random.default_rng(0).normal(size=200)
    result = pampi.anneal(pampi.Ising(200, fields=fields), output=tmp_path / "run.h5", runs=2, **HOT)
    summary = result.summary()
    assert result.best_energy == pytest.approx(-np.abs(fields).sum())
    assert summary["population_best_energy"] == result.steps["best_energy"][-1] > result.best_energy / 2
    assert pampi.load(tmp_path / "run.h5").summary() == summary


def test_a_checkpoint_has_had_its_descent(tmp_path):
    with pytest.raises(pampi.Stopped):
        pampi.anneal(pampi.Ising(50, fields=np.ones(50)), output=tmp_path / "run.h5", max_time=0, **HOT)
    assert pampi.load(tmp_path / "run.h5").best_energy == -50


def test_the_descent_stays_feasible():
    gain = pampi.Ising(40, fields=np.ones(40), binary=True)
    one_of_four = pampi.equality_penalty(np.ones(4), 1, binary=True)
    problem = pampi.Terms({"gain": gain, "choice": one_of_four}, constraints=["choice"])
    result = pampi.anneal(problem, **HOT | {"beta": None, "path": [[0.05, 1]]})
    assert result.best_state[:4].sum() == 1 and result.best_state[4:].all()


def test_shares_are_weighted_under_importance_sampling(tmp_path):
    ring = pampi.lattice([6], "ferro")
    balance = pampi.equality_penalty(np.ones(6), 0, binary=False)
    problem = pampi.Terms({"ring": ring, "balance": balance}, constraints=["balance"])
    settings = {"path": [[1, 0.5]], "steps": 1, "sweeps": 0, "population": 3000, "resampling": "none"}
    result = pampi.anneal(problem, output=tmp_path / "run.h5", keep_population=True, seed=1, **settings)
    stored, summary = pampi.read_states(tmp_path / "run.h5"), result.summary()
    weights, feasible = np.exp(stored["log_weights"]), stored["states"].sum(axis=1) == 0
    at_best = feasible & (ring.energy(stored["states"]) == -2)
    assert summary["feasible_share"] == pytest.approx(np.average(feasible, weights=weights))
    assert summary["best_share"] == pytest.approx(np.average(at_best, weights=weights))
    assert summary["best_share"] > 2 * at_best.mean()
