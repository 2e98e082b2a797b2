"""The sampler's defaults reach the exact optima of small models whose constraints are penalties."""

import itertools

import dimod
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import pampi


def best_read(bqm):
    return pampi.PopulationAnnealingSampler().sample(bqm, seed=1).first


@pytest.mark.parametrize("penalty", [2, 1e6])
def test_independent_set(penalty):
    """A 6 × 6 grid has no larger one than the 18 sites of one colour."""
    edges = pampi.lattice((6, 6), "ferro").pairs.tolist()
    bqm = dimod.BQM(dict.fromkeys(range(36), -1), {tuple(edge): penalty for edge in edges}, 0, "BINARY")
    assert best_read(bqm).energy == -18


@pytest.mark.parametrize("penalty", [20, 1e7])
def test_assignment(penalty):
    costs = np.random.default_rng(1).integers(1, 10, (6, 6))
    bqm = dimod.BQM(dict(np.ndenumerate(costs)), {}, 0, "BINARY")
    for line in range(6):
        bqm.add_linear_equality_constraint([((line, other), 1) for other in range(6)], penalty, -1)
        bqm.add_linear_equality_constraint([((other, line), 1) for other in range(6)], penalty, -1)
    assert best_read(bqm).energy == costs[linear_sum_assignment(costs)].sum()


@pytest.mark.parametrize("penalty", [None, 1e6])
def test_knapsack(penalty):
    cqm = dimod.generators.random_knapsack(10, seed=1)
    optimum = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda read: read.is_feasible).first.energy
    bqm, invert = dimod.cqm_to_bqm(cqm, lagrange_multiplier=penalty)
    read = best_read(bqm)
    assert cqm.check_feasible(invert(read.sample)) and read.energy == optimum


def test_three_knapsacks_come_back_feasible():
    """A hundred reads of simulated annealing reach about −320."""
    cqm = dimod.generators.random_multi_knapsack(12, 3, seed=1)
    bqm, invert = dimod.cqm_to_bqm(cqm)
    read = best_read(bqm)
    assert cqm.check_feasible(invert(read.sample)) and read.energy <= -320


def test_bin_packing():
    """The weights add up to two full bins, which they can fill in one way only."""
    weights, capacity, bins = [7, 6, 5, 4, 2], 12, range(3)
    used = [dimod.Binary(("used", box)) for box in bins]
    held = {place: dimod.Binary(place) for place in itertools.product(range(len(weights)), bins)}
    cqm = dimod.CQM()
    cqm.set_objective(sum(used))
    for item in range(len(weights)):
        cqm.add_constraint(sum(held[item, box] for box in bins) == 1)
    for box in bins:
        load = sum(weight * held[item, box] for item, weight in enumerate(weights))
        cqm.add_constraint(load - capacity * used[box] <= 0)
    bqm, invert = dimod.cqm_to_bqm(cqm)
    read = best_read(bqm)
    assert cqm.check_feasible(invert(read.sample)) and read.energy == 2
