"""Generated dimod models whose constraints are penalties, each `ratio` times the objective's largest term."""

import itertools

import dimod
import numpy as np
from dimod import generators


def independent_set(size: int, ratio: float, seed: int, *, weighted: bool = False) -> dimod.BQM:
    rng = np.random.default_rng(seed)
    weights = rng.uniform(0.1, 1, size) if weighted else np.ones(size)
    degree = rng.choice([4, 10, size / 3])
    edges = [pair for pair in itertools.combinations(range(size), 2) if rng.random() < degree / size]
    return dimod.BQM(dict(enumerate(-weights)), dict.fromkeys(edges, ratio), 0, "BINARY")


def weighted_set(size: int, ratio: float, seed: int) -> dimod.BQM:
    return independent_set(size, ratio, seed, weighted=True)


def knapsack(size: int, ratio: float, seed: int) -> dimod.BQM:
    return _penalised(generators.random_knapsack(size, seed=seed), ratio)


def multi_knapsack(size: int, ratio: float, seed: int) -> dimod.BQM:
    return _penalised(generators.random_multi_knapsack(size, 3, seed=seed), ratio)


def bin_packing(size: int, ratio: float, seed: int) -> dimod.BQM:
    return _penalised(generators.random_bin_packing(size, seed=seed), ratio)


def assignment(size: int, ratio: float, seed: int) -> dimod.BQM:
    costs = np.random.default_rng(seed).uniform(0, 1, (size, size))
    bqm = _permutations(size, ratio)
    bqm.add_linear_from(np.ndenumerate(costs))
    return bqm


def tour(size: int, ratio: float, seed: int) -> dimod.BQM:
    """A travelling salesman. The variable (city, place) says where in the tour a city comes."""
    points = np.random.default_rng(seed).uniform(0, 1, (size, 2))
    bqm = _permutations(size, ratio)
    for (here, there), place in itertools.product(itertools.permutations(range(size), 2), range(size)):
        distance = np.linalg.norm(points[here] - points[there])
        bqm.add_quadratic((here, place), (there, (place + 1) % size), distance)
    return bqm


def bisection(size: int, ratio: float, seed: int) -> dimod.BQM:
    """The smallest cut into equal halves, in spins and with no fields."""
    rng = np.random.default_rng(seed)
    bqm = dimod.BQM("SPIN")
    bqm.add_linear_equality_constraint([(site, 0.5) for site in range(size)], ratio, 0)
    for first, second in itertools.combinations(range(size), 2):
        if rng.random() < 5 / size:
            bqm.add_quadratic(first, second, -0.5)
            bqm.offset += 0.5
    return bqm


def _penalised(cqm: dimod.CQM, ratio: float) -> dimod.BQM:
    """dimod names slack bits at random, so the variables are numbered instead."""
    largest = max(abs(bias) for bias in cqm.objective.linear.values())
    bqm, _ = dimod.cqm_to_bqm(cqm, lagrange_multiplier=ratio * largest)
    return bqm.relabel_variables_as_integers()[0]


def _permutations(size: int, penalty: float) -> dimod.BQM:
    bqm = dimod.BQM("BINARY")
    for line in range(size):
        bqm.add_linear_equality_constraint([((line, other), 1) for other in range(size)], penalty, -1)
        bqm.add_linear_equality_constraint([((other, line), 1) for other in range(size)], penalty, -1)
    return bqm
