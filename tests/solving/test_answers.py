"""`solve` against enumeration, and against planted optima that are far too large for that."""

import itertools

import numpy as np
import pytest
from small_problems import levels, random_problem, rounding

import pampi
from pampi.solving.landscapes import landscape_of


def random_problem_that(is_reduced, seed):
    """Most small problems reduce to nothing, and would never reach the search."""
    problems = map(random_problem, itertools.count(1000 * seed))
    sizes = range(1) if is_reduced else range(6, 100)
    return next(problem for problem in problems if landscape_of(problem, keep=1).size in sizes)


def check_optimum(problem, solution):
    best = pytest.approx(levels(problem)[0], abs=rounding(problem), rel=0)
    assert solution.best_energy == best and problem.energy(solution.best_state) == best
    assert solution.best_objective == (-solution.best_energy if problem.maximize else solution.best_energy)
    assert solution.feasible and solution.complete and solution.target_reached is None


@pytest.mark.parametrize("seed", range(20))
def test_the_search_finds_the_optimum_of_enumeration(seed):
    problem = random_problem_that(is_reduced=False, seed=seed)
    solution = pampi.solve(problem, rounds=2, seed=seed)
    check_optimum(problem, solution)
    # Two fresh tasks have each found it, and so has the opening, as a rule.
    assert (solution.stopped_by, solution.rounds) == ("rounds", 2) and solution.times_found >= 2


@pytest.mark.parametrize("seed", range(20))
def test_reduction_finds_the_optimum_of_enumeration(seed):
    problem = random_problem_that(is_reduced=True, seed=seed)
    solution = pampi.solve(problem, rounds=2, seed=seed)
    check_optimum(problem, solution)
    assert (solution.stopped_by, solution.rounds) == ("reduction", 0)


@pytest.mark.parametrize("seed", range(100, 118))
def test_the_list_holds_the_lowest_levels(seed):
    problem, keep = random_problem(seed), (2, 7, 40)[seed % 3]
    listed = pampi.solve(problem, rounds=2, keep=keep, seed=seed).states
    states = np.array([each["state"] for each in listed])
    np.testing.assert_allclose(problem.energy(states), levels(problem)[:keep], atol=rounding(problem), rtol=0)
    objectives = [problem.objective(each["objective"]) for each in listed]
    np.testing.assert_allclose(objectives, problem.energy(states), atol=rounding(problem), rtol=0)
    if not problem.fields.any():
        states = states == states[:, :1]
    assert len(np.unique(states, axis=0)) == len(listed)


@pytest.mark.parametrize("keep", [1, 3])
def test_separate_parts_add_up(keep):
    rng, clique = np.random.default_rng(0), np.transpose(np.triu_indices(11, 1))
    parts = [pampi.Ising(11, clique, rng.normal(size=len(clique)), rng.normal(size=11)) for _ in range(40)]
    problem = pampi.Ising(
        11 * len(parts) + 5,  # the last five have no bonds
        np.concatenate([part.pairs + 11 * number for number, part in enumerate(parts)]),
        np.concatenate([part.couplings for part in parts]),
        np.concatenate([*(part.fields for part in parts), np.zeros(5)]),
    )
    best = sum(levels(part)[0] for part in parts)
    assert pampi.solve(problem, rounds=4, keep=keep, seed=1).best_energy == pytest.approx(best, abs=1e-9)


def planted_tiles(side, seed):
    """Each black square of a chessboard has one broken bond, its weakest, which is the best it can do."""
    rng, sites = np.random.default_rng(seed), np.arange(side * side).reshape(side, side)
    corners = np.stack([np.roll(sites, shift, (0, 1)) for shift in ((0, 0), (0, 1), (1, 1), (1, 0))], axis=-1)
    tiles = corners[np.indices((side, side)).sum(axis=0) % 2 == 0]
    sizes = np.sort(rng.integers(50, 100, tiles.shape), axis=1)
    couplings = rng.permuted(sizes * [-1, 1, 1, 1], axis=1).ravel()
    pairs = np.stack([tiles, np.roll(tiles, 1, axis=1)], axis=-1).reshape(-1, 2)
    gauge = rng.choice([-1, 1], side * side)
    return pampi.Ising(side * side, pairs, couplings * gauge[pairs].prod(axis=1)), -couplings.sum()


def test_strong_spins_are_annealed_among_many_weak_ones():
    tiles, best = planted_tiles(16, seed=1)
    weak = pampi.lattice((10, 10, 10), "ferro")
    pairs = np.concatenate([tiles.pairs, weak.pairs + tiles.spins])
    problem = pampi.Ising(tiles.spins + weak.spins, pairs, np.append(1e6 * tiles.couplings, weak.couplings))
    assert pampi.solve(problem, target=1e6 * best - 3000, rounds=100, seed=1).target_reached


def test_a_tree_needs_no_search():
    rng = np.random.default_rng(0)
    pairs = [(rng.integers(site), site) for site in range(1, 3000)]
    problem = pampi.Ising(3000, pairs, rng.integers(-9, 10, 2999))
    solution = pampi.solve(problem, rounds=1)
    assert solution.best_energy == -np.abs(problem.couplings).sum()
    assert (solution.stopped_by, solution.rounds) == ("reduction", 0)


def test_other_kinds_of_problem_are_refused():
    ring = pampi.lattice((4,), seed=1)
    with pytest.raises(pampi.InputError, match="solve takes one Ising"):
        pampi.solve(pampi.Terms({"a": ring, "b": ring}))
    with pytest.raises(pampi.InputError, match=r"pampi\.lattice"):
        pampi.solve("gaussian:4x4")
