"""ln g(E), and the energy's distribution at any β."""

import numpy as np
import pytest
from exact import all_energies, assert_agrees
from scipy.special import logsumexp
from state_cases import all_states, plain_energies

import pampi

BEALE = {-128: 0.693147, -120: 4.852030, -116: 5.545177, -112: 8.449343, -64: 28.266153}


@pytest.mark.parametrize("settings", [{}, {"runs": 4, "population": 4000}, {"resampling": "none"}])
def test_beales_values(settings):
    found = pampi.anneal(pampi.lattice("ferro:8x8"), beta=1, seed=1, **settings).density()
    rows = [found["energy"].tolist().index(energy) for energy in BEALE]
    assert_agrees(found["log_g"][rows], found["log_g_err"][rows], list(BEALE.values()))
    assert found["log_g_err"][rows].max() < 0.1 and found["trusted"][rows].all()
    assert -124 not in found["energy"] and found["is_level"].all()


@pytest.mark.parametrize(
    "description", ["ferro:3x3,potts=4", "pmj:3x3,blume-capel=0.7", "gaussian:4x4", "ferro:4x4,field=0.07"]
)
def test_all_levels_and_the_distribution(description):
    problem = pampi.lattice(description)
    is_ising = isinstance(problem, pampi.Ising)
    energies = all_energies(problem) if is_ising else plain_energies(problem, all_states(problem.counts))
    result = pampi.anneal(problem, beta=2, seed=1)
    for beta, name in ((None, "log_g"), (0.77, "probability")):
        found = result.density(beta)
        is_within = np.abs(energies - found["energy"][:, None]) <= found["width"][:, None] / 2
        logs = np.array([logsumexp(-(beta or 0) * energies[own]) for own in is_within])
        exact = np.exp(logs - logsumexp(-beta * energies)) if beta else logs
        errors = found[f"{name}_err"]
        is_common = errors < (0.3 * found[name] if beta else 0.3)
        assert is_common.sum() > 8 and found["is_level"].all() != is_ising
        assert_agrees(found[name][is_common], errors[is_common], exact[is_common], what=name)


@pytest.mark.parametrize("description", ["pmj:4x4,field=0.01", "ferro:4x4,field=0.05"])
def test_a_cluster_of_levels_across_the_edge_of_a_row_is_in_its_error(description):
    problem = pampi.lattice(description)
    energies, found = all_energies(problem), pampi.anneal(problem, seed=2, population=50_000).density(0.3)
    chances = np.exp(-0.3 * energies - logsumexp(-0.3 * energies))
    exact = (np.abs(energies - found["energy"][:, None]) <= found["width"][:, None] / 2) @ chances
    is_common = exact > 1e-4
    assert_agrees(found["probability"][is_common], found["probability_err"][is_common], exact[is_common])


def test_the_errors_of_many_runs_match_their_distance_from_the_exact_levels():
    problem = pampi.lattice("ferro:4x4")
    levels, counts = np.unique(all_energies(problem), return_counts=True)
    found = pampi.anneal(problem, beta=1, runs=16, population=1000, steps=40, sweeps=120, seed=1).density()
    is_common = (found["energy"] < 10) & found["is_level"]
    exact = np.log(counts[levels.searchsorted(found["energy"][is_common])])
    assert_agrees(found["log_g"][is_common], found["log_g_err"][is_common], exact, freedom=15)
    assert np.median(found["log_g_err"][is_common]) < 0.01
