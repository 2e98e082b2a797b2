"""Positions and counts past 2³¹, on the few replicas that one of very many ranks would hold."""

import math

import numpy as np
import pytest

import pampi
from pampi._native.sums import Columns, as_floats
from pampi.annealing.observables.families import family_statistics, family_sums
from pampi.annealing.observables.jackknife import lineage_edges, stretch_edges
from pampi.annealing.population.families import FamilyRuns
from pampi.annealing.population.migration import _copies_between
from pampi.annealing.resampling_schemes import SCHEMES, Draw
from pampi.base.comm import Group
from pampi.base.shares import Shares
from pampi.base.streams import Stream
from pampi.engines.compiled import IsingEngine
from pampi.engines.protocol import Sweeps

HUGE = 2**37


def test_edges():
    pieces = Shares(HUGE - 1, range(2**20 + 1)).pieces(2**36 - 3, 2**36 + 5)
    assert pieces == [(2**19 - 1, 2**36 - 3, 2**36), (2**19, 2**36, 2**36 + 5)]
    assert stretch_edges(HUGE, 2**36 - 64, 128).tolist() == [0] * 16 + [64] + [128] * 16
    assert lineage_edges(np.array([2**32 - 1, 2**32, HUGE - 1]), HUGE).tolist() == [0, 1] + [2] * 30 + [3]


def test_copies_that_go_to_one_rank():
    counts = np.array([2**33, 0, 5, 2**35])
    low, clipped = _copies_between(counts, np.cumsum(counts) + 2**34, 2**34 + 2**33 - 2, 2**35)
    assert (low, clipped.tolist()) == (0, [2, 0, 5, 2**33 - 5])


def test_a_family_that_spans_many_ranks():
    large = 2 + 1000 * 2**27
    runs = FamilyRuns(np.array([7, 7, 2**36, 2**36]), first=large - 2)
    found = family_statistics(family_sums(runs.ended_sizes([7, 0], large + 2)), large + 2)
    assert (found["families"], found["rho_t"]) == (2, (4 + large**2) / (large + 2))
    assert found["family_entropy"] == pytest.approx(0, abs=1e-8)


def test_fixed_point_sums_have_room_for_every_block():
    block = Columns([np.full(64, 1 - 1e-9)], [0], [1]).sums([(0, 1)], np.array([0, 64]))
    assert as_floats(block * (HUGE // 64)).item() == pytest.approx(HUGE * (1 - 1e-9), rel=1e-14)


@pytest.mark.parametrize("name", ["nearest-integer", "poisson", "systematic", "stratified", "residual"])
def test_copy_numbers(name):
    weights = np.array([0.3, 0.0, 0.6, 0.1]) * HUGE
    counts = SCHEMES[name](weights, Draw(Group(), Stream(1), 2**36, HUGE))
    assert counts == pytest.approx(weights, abs=5 * math.sqrt(HUGE) if name == "poisson" else 2)


@pytest.mark.parametrize("name", ["nearest-integer", "poisson"])
def test_resampling_numbers_do_not_wrap_round(name):
    drawn = [SCHEMES[name](np.full(128, 0.5), Draw(Group(), Stream(1), k, HUGE)) for k in (0, 2**32, 2**33)]
    assert len(np.unique(drawn, axis=0)) == 3


def test_draws_and_sweeps_do_not_wrap_round():
    engine = IsingEngine(pampi.Ising(64), "sequential", "heat-bath")
    rows, start = np.zeros((3, 2, 64, 1), np.uint64), np.zeros((64, 1), np.uint64)
    for (drawn, swept), block in zip(rows, (0, 2**26, 2**30), strict=True):
        engine.draw(drawn, block, Stream(1))
        engine.advance(start, np.arange(64), swept, block, Sweeps(np.ones(1), 64, 0, HUGE, Stream(1)))
    assert len(np.unique(rows)) == rows.size
