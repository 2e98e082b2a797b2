"""What a step reports, against the stored population and against enumeration."""

import numpy as np
import pytest
from exact import assert_agrees, assert_mean, enumerate_ising

import pampi

PROBLEM = pampi.lattice((3, 4), "pmj", field=0.25, seed=3)  # has degenerate levels
SETTINGS = {"beta": 1.2, "steps": 6, "sweeps": 6, "schedule": "linear", "seed": 2}


def kept(folder, **settings):
    path = folder / "run.h5"
    result = pampi.anneal(PROBLEM, output=path, keep_population=True, **SETTINGS, **settings)
    return result, {name: column[-1] for name, column in result.steps.items()}, pampi.read_states(path)


@pytest.mark.parametrize("resampling", ["nearest-integer", "none"])
def test_moments_are_those_of_the_population(tmp_path, resampling):
    _, last, stored = kept(tmp_path, population=1000, resampling=resampling)
    energies, m = PROBLEM.energy(stored["states"]), stored["states"].mean(axis=1)
    weights = np.exp(stored.get("log_weights", np.zeros(len(m))))
    energy = np.average(energies, weights=weights)
    each = {
        "energy": energies,
        "specific_heat": 1.2**2 * (energies - energy) ** 2,
        "entropy": last["log_z"] + 1.2 * energies,
        "magnetisation": m,
        "abs_magnetisation": np.abs(m),
        "magnetisation2": m**2,
        "magnetisation4": m**4,
    }
    for name, values in each.items():
        assert last[name] == pytest.approx(np.average(values, weights=weights), rel=1e-10), name
    assert last["population"] == len(m)
    if resampling == "none":
        assert last["effective_population"] == pytest.approx(weights.sum() ** 2 / (weights**2).sum())
        assert (last["rho_t"], last["families"], last["culling"]) == (1, 1000, 0)


def test_families_and_the_best_state_are_those_of_the_population(tmp_path):
    result, last, stored = kept(tmp_path, population=3000)
    families, energies = stored["families"], PROBLEM.energy(stored["states"])
    shares = np.unique_counts(families).counts / len(families)
    assert np.all(np.diff(families) >= 0)
    assert 1 < last["families"] == len(shares) < 3000
    assert last["rho_t"] == pytest.approx(len(families) * (shares**2).sum())
    assert last["family_entropy"] == pytest.approx(-(shares * np.log(shares)).sum(), abs=1e-5)

    at_best = energies == enumerate_ising(PROBLEM, 1.2).ground_energy
    assert result.best_energy == PROBLEM.energy(result.best_state) == energies[at_best][0]
    assert last["best_share"] == at_best.mean()
    assert last["best_family_share"] == len(set(families[at_best])) / len(shares)


def test_the_best_state_outlives_its_replica():
    problem = pampi.lattice((6, 6), seed=1)
    result = pampi.anneal(problem, population=1, schedule=[[0.1, 1]] * 200, resampling="none", seed=1)
    steps = result.steps
    assert steps["best_energy"] == pytest.approx(np.minimum.accumulate(steps["energy"]))
    assert steps["best_share"].tolist() == (steps["best_energy"] == steps["energy"]).tolist()
    assert problem.energy(problem.states(result._job.runs[0].best.row)) == pytest.approx(
        steps["energy"].min()
    )


def test_shares_and_culling_match_enumeration():
    runs = pampi.anneal(PROBLEM, population=4000, runs=24, resampling="systematic", **SETTINGS).runs
    exact = [enumerate_ising(PROBLEM, beta) for beta in runs[0]["beta"]]
    assert_mean([run["best_share"][3:] for run in runs], [point.ground_share for point in exact[3:]])
    # The mean of (1 − w)₊ is the probability that one step moves between states.
    moved = np.maximum(-np.diff([point.probabilities for point in exact], axis=0), 0).sum(axis=1)
    assert_mean([run["culling"][1:] for run in runs], moved)


def test_acceptance_of_free_spins():
    problem = pampi.Ising(20, fields=np.ones(20))
    runs = pampi.anneal(
        problem, population=2000, runs=16, order="random", update="metropolis", **SETTINGS
    ).runs
    assert_mean([run["acceptance"][1:] for run in runs], 1 - np.tanh(runs[0]["beta"][1:]))


def test_fixed_culling_found_on_the_fly():
    problem, culling = pampi.lattice((8, 8, 8), seed=1), 0.15
    settings = {"population": 8000, "resampling": "systematic", "sweeps": 600, "order": "random", "seed": 1}
    steps = pampi.anneal(problem, beta=0.7, culling=culling, **settings).steps
    assert steps["beta"][-1] == 0.7
    # The second step may be held to the size of the first, and the last is cut short.
    strides, spreads = np.diff(steps["beta"])[2:-1], np.sqrt(steps["energy_variance"][2:-2])
    assert strides * spreads / np.sqrt(2 * np.pi) == pytest.approx(culling)
    # That formula is for small steps and Gaussian energies, good here to a few per cent.
    assert steps["culling"][1:-1] == pytest.approx(culling, rel=0.06)


def test_runs_with_fixed_culling_share_the_steps_of_the_first():
    result = pampi.anneal(PROBLEM, beta=1, culling=0.03, population=2000, runs=2, sweeps=300, seed=1)
    first, second = result.runs
    assert np.array_equal(first["beta"], second["beta"]) and np.array_equal(first["sweeps"], second["sweeps"])
    assert_agrees(result.log_z, result.log_z_err, enumerate_ising(PROBLEM, 1).log_z)
