import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from line_objective import assert_objective, bits

from pampi.base.errors import InputError
from pampi.problems.conventions import SUMS, from_lines

WEIGHTS = st.floats(-100, 100).map(lambda w: round(w, 9))
LINES = st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), WEIGHTS), max_size=12)


@pytest.mark.parametrize("convention", SUMS)
@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(lines=LINES, maximize=st.booleans(), offset=WEIGHTS)
def test_energy_is_the_signed_objective(convention, lines, maximize, offset):
    columns = ([line[k] for line in lines] for k in range(3))
    ising = from_lines(convention, 4, *columns, maximize=maximize, offset=offset)
    assert_objective(ising, convention, lines, maximize=maximize, offset=offset)


@pytest.mark.parametrize("convention", SUMS)
def test_order_and_direction_of_lines_change_no_bit(convention):
    rng = np.random.default_rng(1)
    first, second = rng.integers(12, size=(2, 500))
    weights = rng.normal(size=500) * 10.0 ** rng.integers(-6, 6, 500)
    order = rng.permutation(500)
    shuffled = from_lines(convention, 12, second[order], first[order], weights[order])
    assert bits(shuffled) == bits(from_lines(convention, 12, first, second, weights))


def test_description_states_sign_sense_and_constant():
    assert from_lines("ising", 2, [0], [1], [1]).description.startswith("ising: minimise H = −Σ")
    described = from_lines("bqp", 2, [0], [1], [1], maximize=True, offset=1.5).description
    assert described.startswith("bqp: maximise 1.5 plus 2 Σ")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("Ising", 2, [0], [1], [1]), "choose from ising, ising-plus"),
        (("ising", 10**12, [0], [1], [1]), "number of spins"),
        (("ising", 2, [2], [2], [1]), "from 0 to 1"),
        (("ising", 2, [-1], [0], [1]), "from 0 to 1"),
        (("ising", 2, [0.5], [1], [1]), "integers"),
        (("ising", 2, [0], [1], [1, 2]), "equally long"),
        (("maxcut", 2, [0], [0], [np.nan]), "finite"),
        (("qubo", 2, [0, 0], [1, 1], [1e308, 1e308]), "at most"),
        (("qubo", 2, [0], [1], [1j]), "real numbers"),
    ],
)
def test_bad_lines_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        from_lines(*arguments)
