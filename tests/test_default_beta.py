import numpy as np
import pytest

import pampi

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
