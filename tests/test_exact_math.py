"""The elementary functions that do not depend on the processor."""

import math

import numpy as np

from pampi.base import exact_math

RNG = np.random.default_rng(1)


def test_exp_and_log_are_right_to_the_last_place_or_two():
    exponents = np.concatenate([RNG.uniform(-700, 700, 5000), RNG.normal(size=5000)])
    np.testing.assert_array_max_ulp(exact_math.exp(exponents), np.exp(exponents), 3)
    numbers = np.concatenate([np.exp(exponents), 1 + RNG.normal(size=1000) * 1e-9, [5e-324, 1.0, 2.0]])
    np.testing.assert_array_max_ulp(exact_math.log(numbers), np.log(numbers), 2)
    assert exact_math.log_of_number(2) == exact_math.LOG_2 == math.log(2)


def test_the_ends_of_their_ranges():
    np.testing.assert_equal(exact_math.exp([-np.inf, -1000, 0, 1000, np.nan]), [0, 0, 1, np.inf, np.nan])
    np.testing.assert_equal(exact_math.log([-1, 0, np.inf, np.nan]), [np.nan, -np.inf, np.inf, np.nan])


def test_the_functions_built_on_them():
    first, second = RNG.uniform(-3, 3, (2, 1000))
    np.testing.assert_allclose(exact_math.cos_turns(first), np.cos(2 * np.pi * first), atol=5e-15)
    np.testing.assert_allclose(exact_math.log_add_exp(first, second), np.logaddexp(first, second), atol=1e-15)
    np.testing.assert_allclose(exact_math.geometric_steps(0.1, 30, 9), np.geomspace(0.1, 30, 9), rtol=1e-14)
