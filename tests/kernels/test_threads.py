import dataclasses

import numpy as np
import pytest
from kernel_cases import random_graph

import pampi
from pampi.base.streams import Stream
from pampi.engines.compiled import IsingEngine
from pampi.engines.protocol import Sweeps

REPLICAS = 5000


def advanced(problem, order, threads):
    engine = IsingEngine(problem, order, "metropolis", threads)
    source = np.empty((REPLICAS, engine.words), np.uint64)
    engine.draw(source, 0, Stream())
    parents, rows = np.arange(REPLICAS) // 3, np.empty_like(source)
    sweeps = Sweeps(np.array([0.4]), 2000, 3, REPLICAS, Stream(1))
    first = engine.advance(source, parents, rows, 29, sweeps)
    in_place = engine.advance(rows, np.arange(REPLICAS), rows, 29, sweeps)
    helped = sum(sweeper.measuring_seconds for sweeper in engine._sweepers[1:]) > 0
    return helped, [rows, dataclasses.astuple(first), dataclasses.astuple(in_place), engine.overlaps(rows)]


@pytest.mark.parametrize("order", ["sequential", "random"])
@pytest.mark.parametrize("problem", [pampi.lattice((6, 6, 6), seed=1), random_graph(70, 2000, 0)])
def test_threads_share_the_work_and_change_no_number(problem, order):
    _, alone = advanced(problem, order, 1)
    for threads in (2, 3, 50):
        helped, shared = advanced(problem, order, threads)
        np.testing.assert_equal(shared, alone)
    assert helped
