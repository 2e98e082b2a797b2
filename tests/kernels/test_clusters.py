"""The cluster kernel: what it flips, how often, and that it keeps the Boltzmann distribution."""

import numpy as np
import pytest
from exact import ODDS, assert_mean, enumerate_ising
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel_cases import BUILDS, random_graph
from scipy import sparse, stats
from scipy.sparse.csgraph import connected_components

import pampi
from pampi.base.streams import Stream
from pampi.engines.compiled import IsingEngine
from pampi.engines.packing import pack, unpack


def flipped(problem, layers, beta, *, first_block=0, threads=1, key=0):
    """New rows for each layer."""
    layers = [layer.copy() for layer in layers]
    engine = IsingEngine(problem, "sequential", "metropolis", threads)
    engine.clusters.flip(layers, first_block, np.array([beta], float), Stream(key))
    return layers


def clusters_of(problem, states):
    """Of the bonds that all the states satisfy. The last site is the fixed one that carries the fields."""
    spins = np.append(1 - 2 * states.astype(int), np.ones((len(states), 1), int), axis=1)
    first = np.append(problem.pairs[:, 0], np.arange(problem.spins))
    second = np.append(problem.pairs[:, 1], np.full(problem.spins, problem.spins))
    joined = (np.append(problem.couplings, problem.fields) * spins[:, first] * spins[:, second] > 0).all(
        axis=0
    )
    graph = sparse.coo_array(
        (joined[joined], (first[joined], second[joined])), shape=(problem.spins + 1,) * 2
    )
    return connected_components(graph, directed=False)[1]


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(1, 150), st.floats(0, 3), st.booleans(), st.integers(1, 2), st.integers(0, 2**32))
def test_whole_clusters_are_flipped_in_every_layer_alike(spins, density, fields, count, seed):
    rng = np.random.default_rng(seed)
    bonds = random_graph(spins, int(density * spins), seed, values=[-1, 1, 2])
    some_fields = fields * rng.choice([-1.0, 0, 0, 0, 0, 1], spins)
    problem = pampi.Ising(spins, bonds.pairs, bonds.couplings, some_fields)
    before = rng.random((count, 12, spins)) < 0.3
    changes = unpack(np.array(flipped(problem, pack(before), 1000, first_block=seed % 40)), spins) ^ before
    assert (changes == changes[0]).all()
    for states, change in zip(before.swapaxes(0, 1), changes[0], strict=True):
        clusters, change = clusters_of(problem, states), np.append(change, False)
        assert not set(clusters[change]) & set(clusters[~change])


def test_each_cluster_flips_half_of_the_time_and_apart_from_others():
    lengths = [1, 2, 5, 20, 70, 158]
    ends = np.cumsum(lengths)
    pairs = [(site, site + 1) for site in range(ends[-1]) if site + 1 not in ends]
    chains, rows = pampi.Ising(ends[-1], pairs, np.ones(len(pairs))), np.zeros((64, 4), np.uint64)
    flips = np.array([unpack(flipped(chains, [rows], 1000, key=key)[0], ends[-1]) for key in range(200)])
    flips = flips[..., ends - 1]
    assert_mean(flips.mean(axis=1), 0.5)
    apart = (flips[..., :, None] != flips[..., None, :]).mean(axis=(0, 1))
    assert apart[np.triu_indices(len(lengths), 1)].min() > 0.1


@pytest.mark.parametrize("layers", [1, 2])
def test_bonds_break_with_the_right_chance(layers):
    """A spin along its field flips with half that chance. The last ones break only on their later digits."""
    chances, copies = np.array([1, 0.7, 0.31, 0.02, 3e-4, 1e-4]), 32
    fields = np.repeat(-np.log(chances) / (2 * layers), copies)
    problem, rows = pampi.Ising(len(fields), [], [], fields), np.zeros((layers, 100_000, 3), np.uint64)
    flips = unpack(flipped(problem, rows, 1)[0], len(fields)).reshape(100, -1, len(chances), copies)
    assert_mean(flips.mean(axis=(1, 3)), chances / 2)


@pytest.mark.parametrize("layers", [1, 2])
@pytest.mark.parametrize("fields", [False, True])
def test_exact_samples_stay_exact(layers, fields):
    """The whole joint distribution of the layers, on a frustrated graph."""
    problem, beta, count = random_graph(4, 6, 3, fields=fields), 0.4, 400_000
    chances = enumerate_ising(problem, beta).probabilities
    before = rows = np.random.default_rng(0).choice(16, (layers, count, 1), p=chances).astype(np.uint64)
    for key in range(3):
        rows = flipped(problem, rows, beta, key=key)
    assert np.mean(rows != before) > 0.4
    joint = np.ravel_multi_index(np.array(rows, np.int64)[..., 0], (16,) * layers)
    expected = count * (chances if layers == 1 else np.outer(chances, chances).ravel())
    assert stats.chisquare(np.bincount(joint, minlength=len(expected)), expected).pvalue > ODDS


@pytest.mark.parametrize("layers", [1, 2])
def test_builds_threads_and_shares_change_no_bit(monkeypatch, layers):
    problem = pampi.lattice((9, 11), seed=1, field=0.2)
    rows = pack(np.random.default_rng(0).random((layers, 5000, problem.spins)) < 0.2)
    whole = flipped(problem, rows, 0.8, first_block=29)
    assert not np.array_equal(whole, rows)
    for build in BUILDS:
        monkeypatch.setenv("PAMPI_ISA", build)
        assert np.array_equal(flipped(problem, rows, 0.8, first_block=29, threads=3), whole)
        share = flipped(problem, rows[:, 5 * 64 : 4001], 0.8, first_block=34)
        assert np.array_equal(share, np.array(whole)[:, 5 * 64 : 4001])
