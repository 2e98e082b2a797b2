"""Shares follow the ranks' speeds, change no number, and leave a step with three collectives."""

import runpy
from collections import Counter
from itertools import pairwise
from pathlib import Path

import launching
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from restart.comparing import assert_same, launches
from threaded_ranks import on_ranks

import pampi
from pampi.annealing.job.planning import plan_anneal
from pampi.annealing.job.settings import Settings
from pampi.annealing.job.stored import job_arrays
from pampi.annealing.population import balancing
from pampi.annealing.population.balancing import Balancer, balanced
from pampi.annealing.population.population import Population
from pampi.base.comm import Group
from pampi.jobs import ANNEALING
from pampi.running.runner import Runner

SCRIPT = Path(__file__).with_name("forced_shares.py")
FORCED = runpy.run_path(str(SCRIPT))


@pytest.fixture(scope="module")
def forced(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forced")
    done = launching.python(SCRIPT, folder, ranks=3)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.mark.mpi
@pytest.mark.parametrize("name", FORCED["NAMES"])
def test_uneven_empty_and_changing_shares_give_the_same_bits_across_a_restart(forced, tmp_path, name):
    FORCED["anneal"](name, tmp_path / "alone.h5")
    assert launches(forced / f"{name}.h5", "ranks") == [3, 3]
    assert_same(forced / f"{name}.h5", tmp_path / "alone.h5")


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(st.lists(st.floats(0.05, 1), min_size=2, max_size=9).map(np.array), st.sampled_from([1, 1.2, 9]))
def test_portions_settle_where_times_are_equal_or_memory_is_full(speeds, headroom):
    portions = np.full(len(speeds), 1 / len(speeds))
    largest = headroom * portions
    for _ in range(20):
        better = balanced(portions, portions / speeds, largest, least_gain=0.01)
        if better is None:
            break
        assert (better / speeds).max() < (portions / speeds).max()
        portions = better
    assert better is None and portions.sum() == pytest.approx(1) and (portions <= largest * (1 + 1e-12)).all()
    if headroom == 9:
        assert (portions / speeds).max() <= 1.01 / speeds.sum()


def test_a_rank_that_was_starved_gets_its_share_back():
    portions = np.array([0.999, 0.001])
    for _ in range(8):
        better = balanced(portions, 0.05 + portions, np.ones(2), least_gain=0.08)
        portions = portions if better is None else better
    assert portions[1] > 0.45


def job_of(**changes):
    usual = {"beta": 1, "steps": 12, "sweeps": 12, "schedule": "linear", "seed": 1, "phase_check": False}
    return plan_anneal(pampi.lattice((3, 3), seed=1), Settings(**usual | changes))


def test_a_slow_rank_is_given_fewer_replicas(monkeypatch):
    """The clock counts sweeps of replicas, and those of the last rank three times."""
    advance, seconds = Population.advance, Counter()

    def counted(population, engine, sweeps):
        seconds[population.group] += population.count * (3 if population.group.rank else 1)
        advance(population, engine, sweeps)

    def anneal(group):
        runner = Runner(ANNEALING, group, advises=False)
        runner.start(job_of(population=30_000, keep_population=True), None)
        return len(runner.kept.rows), job_arrays(runner.job)["runs/steps/log_z"]

    monkeypatch.setattr(Population, "advance", counted)
    monkeypatch.setattr(Balancer, "_own_time", lambda balancer: seconds[balancer._group])
    (fast, log_z), (slow, _) = on_ranks(2, anneal)
    assert slow / (fast + slow) == pytest.approx(1 / 4, abs=0.02)
    assert np.array_equal(log_z, anneal(Group())[1])


@pytest.mark.parametrize(("resample_below", "most"), [(1, 3), (0.01, 2)])
def test_a_step_has_few_collectives_and_no_gather(monkeypatch, tmp_path, resample_below, most):
    advance, counts = Population.advance, []

    def counted(population, engine, sweeps):
        if population.group.rank == 0:
            counts.append(population.group.traffic.copy())
        advance(population, engine, sweeps)

    def anneal(group):
        job = job_of(population=3000, resample_below=resample_below)
        Runner(ANNEALING, group, advises=False).start(job, tmp_path / "run.h5")

    monkeypatch.setattr(Population, "advance", counted)
    monkeypatch.setattr(balancing, "SHORTEST_WINDOW", np.inf)
    on_ranks(3, anneal)
    steps = [later - earlier for earlier, later in pairwise(counts[:-1])]
    assert {(step["collectives"], step["gathers"]) for step in steps} == {(most, 0)}
