"""Seeds, runs, steps and blocks all have streams of their own."""

import numpy as np

import pampi
from pampi.base.streams import Stream

FREE = pampi.Ising(128)


def states(seed, sweeps=0):
    settings = {
        "schedule": [[0, sweeps]],
        "update": "heat-bath",
        "order": "sequential",
        "keep_population": True,
    }
    return pampi.anneal(FREE, population=200, seed=seed, **settings).states


def test_zero_is_a_seed_and_none_draws_one():
    assert np.array_equal(states(0, 1), states(0, 1))
    assert not np.array_equal(states(None), states(None))


def test_neighbouring_seeds_share_no_states():
    """A sweep of free spins draws every spin afresh, so this sees the kernels' numbers too."""
    drawn = np.concatenate(
        [states(seed, sweeps) for seed in (0, 1, 2, 2**32, 2**64 - 1) for sweeps in (0, 1)]
    )
    overlaps = drawn.astype(np.float32) @ drawn.T.astype(np.float32)
    assert np.abs(np.triu(overlaps, 1)).max() < 7 * np.sqrt(128)  # two million pairs


def test_neighbouring_seeds_share_no_stream_in_any_run_or_step(monkeypatch):
    used, digest = {}, Stream._digest

    def recording(stream, size):
        used.setdefault(seed, set()).add(digest(stream, size))
        return digest(stream, size)

    problem = pampi.lattice((3, 3))
    monkeypatch.setattr(Stream, "_digest", recording)
    for seed in (0, 1, 2, 10, 11):
        pampi.anneal(problem, population=64, beta=5, schedule="linear", steps=12, runs=3, seed=seed)
    for keys in used.values():
        assert len(keys) >= 3 * 12 * 2
    assert len(set().union(*used.values())) == sum(map(len, used.values()))
