"""Properties of the compiled reduction, recombination and annealing, on random graphs."""

import numpy as np
import pytest
from small_problems import all_states

from pampi._native.optimiser import Meter, Network, Reduced


def random_graph(rng, size, mean_degree, largest_weight):
    pairs = np.transpose(np.triu_indices(size, 1))
    pairs = pairs[rng.random(len(pairs)) < mean_degree / size].astype(np.int32, order="C")
    weights = rng.integers(1, largest_weight + 1, len(pairs)) * rng.choice([-1, 1], len(pairs))
    return pairs, weights


def energies(pairs, weights, states):
    return -(states[:, pairs[:, 0]] * states[:, pairs[:, 1]]).astype(np.int64) @ weights


def random_states(rng, count, size):
    return rng.choice(np.array([-1, 1], np.int8), (count, size))


@pytest.mark.parametrize("largest_weight", [1, 3, 1000])
def test_reduction_is_exact(largest_weight):
    removed = left = 0
    for seed in range(120):
        rng = np.random.default_rng(seed)
        size = int(rng.integers(1, 12))
        pairs, weights = random_graph(rng, size, rng.uniform(1, 7), largest_weight)
        weights *= rng.choice([1, 2, 16])  # odd sums hold triangles back
        reduced = Reduced(Network(size, pairs, weights))
        kept = reduced.kept
        assert kept[-1] == size - 1

        states, core_states = all_states(size), all_states(len(kept))
        before, expanded = energies(pairs, weights, states), reduced.expand(core_states)
        np.testing.assert_array_equal(expanded[:, kept], core_states)
        after = energies(pairs, weights, expanded)
        assert np.ptp(after - energies(*reduced.bonds(), core_states)) == 0
        assert after.min() == before.min()
        projected = reduced.expand(np.ascontiguousarray(states[:, kept]))
        assert np.all(energies(pairs, weights, projected) <= before)
        removed, left = removed + size - len(kept), left + len(kept) - 1
    assert removed > 200 and left > 50


def test_a_long_ladder_reduces_to_nothing():
    rungs = np.arange(20_000, dtype=np.int32).reshape(-1, 2)
    pairs = np.concatenate([rungs, np.stack([rungs[:-1].ravel(), rungs[1:].ravel()], axis=1)])
    weights = np.random.default_rng(0).integers(-99, 100, len(pairs))
    assert len(Reduced(Network(rungs.size, pairs, weights)).kept) == 1


@pytest.mark.parametrize("limit", [0, 10_000, 300_000, 10**12])
def test_a_child_is_no_worse_than_its_first_parents_whenever_the_work_ends(limit):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        size = int(rng.integers(2, 120))
        pairs, weights = random_graph(rng, size, rng.choice([1, 4, 8, 40]), rng.choice([1, 1000]))
        weights <<= rng.integers(0, rng.choice([1, 20]), len(weights))  # makes weak bonds
        network, parents = Network(size, pairs, weights), random_states(rng, int(rng.integers(1, 5)), size)
        network.anneal(parents, np.array([np.abs(weights).sum() / size / 10]), 5, seed, Meter())
        meter = Meter()
        meter.limit = limit
        child = network.recombine(parents, seed, meter)[None]
        assert np.all(np.abs(child) == 1)
        assert network.energies(child) == energies(pairs, weights, child)
        assert network.energies(child) <= energies(pairs, weights, parents).min()


def test_two_parents_give_the_best_of_each_region():
    """Two cliques hang on a third, each by two weak bonds. They are too rigid for the descent to turn."""
    clique = np.transpose(np.triu_indices(30, 1))
    pairs = np.concatenate([clique, clique + 30, clique + 60, [[0, 30], [1, 31], [32, 60], [33, 61]]]).astype(
        np.int32, order="C"
    )
    weights = np.array([100] * (len(pairs) - 4) + [1] * 4)
    parents = np.repeat(np.array([[-1, 1, 1], [1, 1, -1]], np.int8), 30, axis=1)
    network = Network(90, pairs, weights)
    assert network.energies(network.recombine(parents[:1], 0, Meter())[None]) == 4 - weights.sum()
    assert network.energies(network.recombine(parents, 0, Meter())[None]) == -weights.sum()


def test_annealing_at_one_temperature_has_the_thermal_energy():
    rng = np.random.default_rng(1)
    pairs, weights = random_graph(rng, 9, 5, 10)
    network, states = Network(9, pairs, weights), random_states(rng, 4000, 9)
    network.anneal(states, np.array([12.0]), 60, 1, Meter())
    exact = energies(pairs, weights, all_states(9))
    found = network.energies(states)
    mean = np.average(exact, weights=np.exp(-exact / 12))
    assert abs(found.mean() - mean) < 4 * found.std() / np.sqrt(len(found)) < 0.05 * abs(mean)


@pytest.mark.parametrize("size", [1, 2, 5, 12])
def test_a_tabu_walk_finds_the_lowest_state_and_leaves_the_last_site(size):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        pairs, weights = random_graph(rng, size, size, 1000)
        state, meter = random_states(rng, 1, size), Meter()
        last, meter.limit = state[0, -1], 300_000
        Network(size, pairs, weights).walk(state[0], seed, meter)
        assert energies(pairs, weights, state)[0] == energies(pairs, weights, all_states(size)).min()
        assert state[0, -1] == last
