"""At β = 0 Metropolis flips every spin that it visits, which shows the order of the visits."""

import numpy as np
from scipy import stats

import pampi
from pampi.base.streams import Stream
from pampi.engines.compiled import UNDAMPED, IsingEngine
from pampi.engines.packing import unpack_spins
from pampi.engines.protocol import Sweeps


def test_random_sites_are_uniform_and_differ_between_groups_of_blocks():
    engine = IsingEngine(pampi.lattice((5, 4)), "random", "metropolis")

    def visited(step, block):
        row = np.zeros((1, 1), np.uint64)
        engine.advance(row, np.arange(1), row, block, Sweeps(np.zeros(1), 1, 0, 1, Stream(step)))
        return int(row[0, 0]).bit_length() - 1

    first, same_group, next_group = ([visited(step, block) for step in range(1000)] for block in (0, 31, 32))
    assert first == same_group
    assert 1e-5 < stats.chisquare(np.bincount(first, minlength=20)).pvalue < 1 - 1e-5
    assert abs(np.corrcoef(first, next_group)[0, 1]) < 4.5 / np.sqrt(1000)


def test_fractional_sweeps_carry_on_where_they_stopped():
    """Undamped, every attempt at β = 0 flips its spin."""
    engine = IsingEngine(pampi.lattice((5, 5)), "sequential", UNDAMPED)
    rows, done = np.zeros((3, 1), np.uint64), 0
    for attempts in (7, 0, 30, 1, 611):
        engine.advance(rows, np.arange(3), rows, 0, Sweeps(np.zeros(1), attempts, done, 3, Stream(done)))
        done += attempts
        visits = np.bincount(np.arange(done) % 25, minlength=25)
        np.testing.assert_array_equal(unpack_spins(rows, 25, False), np.tile((-1) ** visits, (3, 1)))
