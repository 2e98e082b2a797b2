import numpy as np
import pytest
from kernel_cases import random_graph
from scipy import stats

import pampi
from pampi.engines import ising as ising_engine
from pampi.engines.ising import IsingEngine, unpack_spins
from pampi.engines.protocol import Sweeps
from pampi.streams import Stream


def visited(engine, attempts, first_site, block=0):
    return np.argsort(engine.graph.places)[engine.sweeper.site_order(attempts, first_site, 7, block)]


def test_batches_keep_the_order_of_every_two_neighbours():
    problem = random_graph(60, 150, 0, fields=True)
    sites = visited(IsingEngine(problem, "sequential", "metropolis"), 200, 41)
    plain = (41 + np.arange(200)) % 60
    assert not np.array_equal(sites, plain)
    for pair in problem.pairs:
        np.testing.assert_array_equal(sites[np.isin(sites, pair)], plain[np.isin(plain, pair)])


def test_random_sites_are_uniform_and_differ_between_groups_of_blocks():
    engine = IsingEngine(pampi.lattice((5, 5, 4)), "random", "metropolis")
    first, second = (np.bincount(visited(engine, 50_000, -1, block)) for block in (0, 32))
    assert 1e-5 < stats.chisquare(first).pvalue < 1 - 1e-5
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.45


@pytest.mark.parametrize("at_once", [1 << 18, 1])
def test_fractional_sweeps_carry_on_where_they_stopped(monkeypatch, at_once):
    """At β = 0 Metropolis flips every spin that it visits."""
    monkeypatch.setattr(ising_engine, "ATTEMPTS_AT_ONCE", at_once)
    engine, rows, done = (
        IsingEngine(pampi.lattice((5, 5)), "sequential", "metropolis"),
        np.zeros((3, 1), np.uint64),
        0,
    )
    for attempts in (7, 0, 30, 1, 611):
        engine.advance(rows, np.arange(3), rows, 0, Sweeps(np.zeros(1), attempts, done, 3, Stream(done)))
        done += attempts
        visits = np.bincount(np.arange(done) % 25, minlength=25)
        np.testing.assert_array_equal(unpack_spins(rows, 25, False), np.tile((-1) ** visits, (3, 1)))
