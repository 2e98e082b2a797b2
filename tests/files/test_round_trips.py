"""A random problem, saved in any layout and dialect, comes back exactly or is asked about."""

import random

import pytest
from file_writers import WRITERS, in_any_dialect
from line_objective import bits

from pampi.base.errors import InputError
from pampi.problems.conventions import from_lines


def assert_is_meant(ising, saved):
    assert set(ising.labels) == set(saved.labels), saved
    position = list(ising.labels).index
    first, second, weights = zip(*((position(i), position(j), w) for i, j, w in saved.lines), strict=True)
    meant = from_lines(saved.convention, ising.spins, first, second, weights, offset=saved.offset)
    assert bits(ising) == bits(meant), saved


@pytest.mark.parametrize("writer", WRITERS)
def test_no_file_is_misread(read, writer, seed=0, trials=60):
    rng, asked = random.Random(seed), 0
    for _ in range(trials):
        saved = writer(rng)
        content, options = (
            in_any_dialect(rng, saved.content),
            {"convention": saved.convention} | saved.options,
        )
        try:
            ising = read(content, **options)
        except InputError as refusal:
            asked += 1
            assert f"--layout {saved.settled_by.get('layout')}" in str(refusal), saved
            ising = read(content, **options, **saved.settled_by)
        assert_is_meant(ising, saved)
    assert asked < 0.7 * trials
