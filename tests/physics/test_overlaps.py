"""P(q), its moments and the link overlap."""

import numpy as np
import pytest
from exact import assert_agrees, assert_mean, enumerate_ising

import pampi
from pampi.annealing.observables.overlaps import overlap_values

PROBLEM = pampi.lattice((3, 3), field=0.15, seed=4)
SETTINGS = {"beta": 0.8, "steps": 6, "sweeps": 18, "schedule": "linear", "order": "random", "overlaps": 2}


@pytest.mark.parametrize("resampling", ["nearest-integer", "none"])
def test_overlaps_match_enumeration(resampling):
    results = [
        pampi.anneal(PROBLEM, population=8001, resampling=resampling, seed=k, **SETTINGS) for k in range(24)
    ]
    pooled = pampi.combine(results).overlaps
    assert pooled["beta"] == pytest.approx([0.4, 0.8])
    assert pooled["q_values"] == pytest.approx(np.linspace(-1, 1, 10))
    exact = [enumerate_ising(PROBLEM, beta).overlaps for beta in pooled["beta"]]
    for name in exact[0]:
        assert_mean(
            [result.overlaps[name] for result in results], [point[name] for point in exact], what=name
        )
        if name != "distribution":
            assert_agrees(
                pooled[name], pooled[f"{name}_err"], [e[name] for e in exact], freedom=20, what=name
            )
    assert pooled["distribution"] @ pooled["q_values"] ** 2 == pytest.approx(pooled["q2"])


def test_relatives_are_never_paired():
    """Without sweeps, relatives are identical, and no two other states of 100 spins are."""
    settings = {"steps": 1, "sweeps": 0, "population": 64, "seed": 1}
    problem = pampi.lattice((10, 10), seed=1)
    found = [pampi.anneal(problem, beta=beta, **settings).overlaps for beta in 0.05 * 1.5 ** np.arange(20)]
    assert any(0 < overlaps["pair_weight"][0] < 1 for overlaps in found)
    for overlaps in found:
        assert (
            overlaps["distribution"][0, -1] == 0
            if overlaps["pair_weight"][0]
            else np.isnan(overlaps["q2"][0])
        )


def test_pairs_of_importance_sampling_runs_pool_by_their_own_weights():
    settings = {"beta": 0.5, "steps": 1, "sweeps": 0, "resampling": "none", "keep_population": True}
    results = [pampi.anneal(PROBLEM, population=6, seed=seed, **settings) for seed in range(5)]
    pairs = np.array([result.states.reshape(2, 3, 9) for result in results])
    weights = np.exp(-0.5 * PROBLEM.energy(pairs).sum(axis=1))
    expected = np.average(pairs.prod(axis=1).mean(axis=-1) ** 2, weights=weights)
    assert pampi.combine(results).overlaps["q2"][-1] == pytest.approx(expected)


def test_large_systems_share_bins():
    result = pampi.anneal(pampi.Ising(9000, fields=np.ones(9000)), population=128, schedule=[[0, 0]], seed=1)
    overlaps = result.overlaps
    assert len(overlap_values(9000)) <= 4097
    assert overlaps["distribution"][-1] @ overlaps["q_values"] == pytest.approx(
        overlaps["q"][-1], abs=2 / 9000
    )
