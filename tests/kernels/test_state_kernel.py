"""The sweeps of q-state sites: every build, and any number of threads, gives the same bits."""

import dataclasses

import numpy as np
import pytest
from exact import assert_agrees
from state_cases import plain_energies, random_problem

import pampi
from pampi._native import cpu
from pampi.base.streams import Stream
from pampi.engines.protocol import EngineOptions, Sweeps

PROBLEMS = {
    "potts": pampi.lattice("ferro:17x16,potts=10"),
    "many states": pampi.lattice("pmj:5x5x3,potts=100"),
    "blume-capel": pampi.lattice("pmj:7x5,blume-capel=0.7,field=0.1"),
    "clock": pampi.lattice("ferro:5x5,triangular,clock=6"),
    "high degree": pampi.lattice("antiferro:130,regular=100,potts=3"),
    "random": random_problem(np.random.default_rng(0), 21, 5),
}


def advanced(problem, options, replicas=700, beta=0.8, sweeps=3.5):
    engine = problem.engine(options)
    source = np.empty((replicas, engine.words), np.uint64)
    engine.draw(source, 0, Stream())
    rows = np.empty_like(source)
    asked = Sweeps(np.array([beta]), int(sweeps * engine.size), 3, replicas, Stream(1))
    return rows, engine.advance(source, np.arange(replicas) // 2, rows, 3, asked)


@pytest.mark.parametrize(("order", "update"), [("sequential", "metropolis"), ("random", "heat-bath")])
@pytest.mark.parametrize("name", PROBLEMS)
def test_builds_and_threads_agree(name, order, update, monkeypatch):
    problem = PROBLEMS[name]
    rows, measured = advanced(problem, EngineOptions(order, update))
    states = problem.states(rows)
    assert measured.energies[0] == pytest.approx(plain_energies(problem, states))
    assert np.array_equal(measured.tallies[2], (states == 2).sum(axis=1))
    for threads, build in enumerate(cpu.instruction_sets(), 1):
        monkeypatch.setenv("PAMPI_ISA", build)
        again = advanced(problem, EngineOptions(order, update, threads))
        np.testing.assert_equal(
            (again[0], dataclasses.astuple(again[1])), (rows, dataclasses.astuple(measured))
        )


def test_a_chance_below_two_random_bytes_is_exact():
    problem, replicas, beta = pampi.lattice("ferro:1000,blume-capel=12"), 20_000, 1.0
    _, measured = advanced(problem, EngineOptions(), replicas, beta, sweeps=40)
    expected = replicas * problem.spins * 2 * np.exp(-12 * beta)
    assert_agrees(measured.tallies[::2].sum(), np.sqrt(expected), expected, freedom=1000)
