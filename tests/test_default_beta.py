import itertools

import numpy as np
import pytest

import pampi
from pampi.problems.conventions import from_lines

CUBE = pampi.lattice([10, 10, 10], seed=1)
SIGNS = np.sign(CUBE.couplings)


def on_cube(couplings):
    return pampi.Ising(1000, CUBE.pairs, couplings).default_beta()


def test_unit_couplings_give_five():
    assert on_cube(CUBE.couplings) == on_cube(SIGNS) == 5
    assert pampi.Ising(3, fields=[1, -1, 0]).default_beta() == 5


@pytest.mark.parametrize("count", [1, 2000])
def test_penalties_do_not_hide_the_objective(count):
    assert on_cube(np.where(np.arange(3000) < count, 1e6, SIGNS)) == 5


def test_outliers_with_no_gap_change_it_by_a_factor_of_two_at_most():
    assert on_cube(np.append(2.0 ** np.arange(30), SIGNS[30:])) == 2.5


def test_the_faint_tail_of_a_long_range_model_does_not_set_it():
    first, second = np.triu_indices(200, 1)
    chain = pampi.Ising(200, np.column_stack([first, second]), (second - first) ** -2.5)
    assert chain.default_beta() == 50  # the root mean square is 0.10, and the median 4e-5


def qubo(size, lines):
    return from_lines("qubo", size, *zip(*lines, strict=True))


@pytest.mark.parametrize("kind", ["gaussian", "pmj"])
@pytest.mark.parametrize("shape", [(1000,), (16, 16), (7, 7, 7), (4, 4, 4, 4)])
def test_unit_lattices_keep_five(shape, kind):
    assert {pampi.lattice(shape, kind, seed=seed).default_beta() for seed in range(4)} == {5}


def test_chance_near_ties_of_small_lattices_are_not_taken_for_a_scale():
    for seed in range(40):
        lattice = pampi.lattice((4, 4), seed=seed)
        typical = np.sqrt(np.mean(lattice.couplings**2))
        assert lattice.default_beta() * typical == pytest.approx(5, rel=0.16)  # half a step of the rounding


def test_free_spins_in_gaussian_fields_have_one_scale():
    assert pampi.Ising(5000, fields=np.random.default_rng(0).normal(size=5000)).default_beta() == 5


@pytest.mark.parametrize("size", [2, 30])
def test_one_penalty_does_not_hide_small_linear_terms(size):
    problem = qubo(size, [(0, 1, 1000), *((site, site, -1) for site in range(size))])
    assert problem.default_beta() == 10


def test_rounding_residue_is_no_scale():
    bond = [(0, 1, 0.1), (0, 1, 0.2), (0, 1, -0.3)]
    problem = qubo(3, [*bond, (0, 0, 1), (1, 1, -1), (2, 2, 1)])
    assert 0 < abs(problem.couplings[0]) < 1e-16 and problem.default_beta() == 10


@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("penalty", [100, 1e6, 1e6 / 3])
def test_an_objective_that_only_many_flips_can_change(penalty, binary):
    """One of each four variables must be 1. Every single flip breaks that, and costs differ by 1."""
    groups = np.arange(40).reshape(10, 4)
    lines = [(site, site, site % 4 - penalty) for site in range(40)]
    lines += [(*pair, 2 * penalty) for group in groups for pair in itertools.combinations(group, 2)]
    posed = qubo(40, lines)
    assert pampi.Ising(40, posed.pairs, posed.couplings, posed.fields, binary=binary).default_beta() == 10


@pytest.mark.parametrize("scale", [1e-100, 1e-3, 1e100])
def test_a_hidden_scale_follows_the_units(scale):
    problem = qubo(30, [(0, 1, 1000 * scale), *((site, site, -scale) for site in range(30))])
    assert problem.default_beta() * scale == pytest.approx(10)
