"""Flip frequencies against exact probabilities, far below the 1/256 that the leading byte resolves."""

import numpy as np
import pytest
from kernel_cases import BUILDS, use
from reference_sweeps import flip_chances
from scipy import stats

import pampi
from pampi.base.streams import Stream
from pampi.engines.compiled import IsingEngine
from pampi.engines.packing import unpack_spins
from pampi.engines.protocol import Sweeps

SPINS = 256
FALSE_ALARM = 1e-6


def flipped(kernel, update, cost, replicas, seed):
    """One sweep over spins that are independent, or as good as, and each cost `cost` to flip."""
    pairs = np.stack(np.triu_indices(SPINS, 1), axis=1) if kernel == "dense" else np.zeros((0, 2), int)
    problem = pampi.Ising(SPINS, pairs, np.full(len(pairs), 1e-13), np.full(SPINS, np.sign(cost) or 1))
    rows = np.zeros((replicas, SPINS // 64), np.uint64)
    sweeps = Sweeps(np.array([abs(cost) / 2]), SPINS, 0, replicas, Stream(seed, cost))
    IsingEngine(problem, "sequential", update).advance(rows, np.arange(replicas), rows, 0, sweeps)
    return rows


@pytest.mark.parametrize("update", ["metropolis", "heat-bath"])
@pytest.mark.parametrize("kernel", ["table", "count", "field", "dense"])
def test_frequencies(monkeypatch, kernel, update):
    use(monkeypatch, kernel)
    # 11.5 lies below one part in 65536, where a table alone would never flip.
    for cost, replicas in [
        (-11.5, 80_000),
        (-1, 8000),
        (0, 8000),
        (-0.2, 8000),
        (0.002, 8000),
        (0.2, 8000),
        (2, 8000),
        (6, 8000),
        (11.5, 80_000),
    ]:
        chance = min(flip_chances(cost, "sequential", update), 1)
        flips = int(np.bitwise_count(flipped(kernel, update, cost, replicas, 0)).sum())
        low, high = stats.binom.interval(1 - FALSE_ALARM, replicas * SPINS, chance)
        assert low <= flips <= high, cost


@pytest.mark.parametrize("build", BUILDS)
def test_replicas_share_no_random_numbers(monkeypatch, build):
    use(monkeypatch, "table", build)
    rounds = [unpack_spins(flipped("table", "heat-bath", 0, 600, seed), SPINS, False) for seed in range(8)]
    coins = np.concatenate(rounds, axis=1).astype(float)
    correlations = (coins @ coins.T)[np.triu_indices(len(coins), 1)] / np.sqrt(coins.shape[1])
    assert np.abs(correlations).max() < stats.norm.isf(FALSE_ALARM / len(correlations))
    assert abs(correlations.var() - 1) < 5 * np.sqrt(2 / len(correlations))
