"""New moves, observables and kinds of problem need no change to the loop or the storage."""

import shutil
from typing import ClassVar

import launching
import numpy as np
import pytest
from exact import assert_agrees, enumerate_ising
from restart import outside, small
from restart.comparing import assert_same, launches

import pampi
from pampi.annealing.moves import MOVES, Move
from pampi.annealing.observables import OBSERVABLES
from pampi.annealing.observables.means import Means
from pampi.annealing.schedules.fixed import FixedSchedule
from pampi.running.storage.problems import KINDS

CLOCK_Z = np.exp(-0.5 * np.arange(outside.HOURS)).sum()


@pytest.fixture
def registered(monkeypatch):
    for part in outside.PARTS:
        monkeypatch.setitem(*part)


@pytest.mark.mpi
def test_they_run_checkpoint_and_resume_on_two_ranks(tmp_path, registered):
    done = launching.python(outside.__file__, tmp_path / "legs.h5", ranks=2)
    assert done.returncode == 0, done.stderr
    assert launches(tmp_path / "legs.h5", "ranks") == [2, 2]
    outside.anneal(output=tmp_path / "unbroken.h5")
    assert_same(tmp_path / "legs.h5", tmp_path / "unbroken.h5")

    summary = pampi.load(tmp_path / "legs.h5").summary()
    assert summary["moves"] == ["flips", "redraw"]
    assert_agrees(summary["log_z"], summary["log_z_err"], 3 * np.log(CLOCK_Z))
    assert_agrees(summary["midnight"], summary["midnight_err"], 1 / CLOCK_Z)


def test_the_move_is_applied(registered):
    moved, unmoved = (outside.anneal(steps=1, moves=moves).states for moves in ("flips,redraw", "flips"))
    assert np.array_equal(moved[:, 1:], unmoved[:, 1:])
    assert not np.array_equal(moved[:, 0], unmoved[:, 0])


def test_the_observable_combines_over_runs(registered):
    steps = outside.anneal(runs=12, population=200, keep_population=False).steps
    assert_agrees(steps["midnight"][-1], steps["midnight_err"][-1], 1 / CLOCK_Z, freedom=11)


def test_what_does_not_fit_is_refused(tmp_path, registered, monkeypatch):
    with pytest.raises(pampi.InputError, match="clocks alone"):
        pampi.anneal(pampi.lattice([4]), moves="flips,redraw", output=tmp_path / "never.h5")
    with pytest.raises(pampi.InputError, match="must include flips"):
        outside.anneal(moves="redraw")
    assert not (tmp_path / "never.h5").exists()
    outside.anneal(output=tmp_path / "run.h5")
    monkeypatch.delitem(KINDS, "clocks")
    with pytest.raises(pampi.InputError, match="kind 'clocks'"):
        pampi.load(tmp_path / "run.h5")


class FirstSpin(Means):
    columns = ("first_spin",)

    def values(self, sample):
        return [self.setup.problem.states(sample.population.rows)[:, 0].astype(np.float64)]


@pytest.mark.parametrize("name", ["v1-checkpoint", "v1-weighted-checkpoint"])
def test_a_released_checkpoint_resumes_with_a_column_that_it_lacks(tmp_path, monkeypatch, name):
    path = shutil.copy(launching.ROOT / "tests" / "fixtures" / f"{name}.h5", tmp_path / "run.h5")
    stored_rows = len(pampi.load(path).steps["step"])
    monkeypatch.setitem(OBSERVABLES, "first spin", FirstSpin)
    pampi.resume(path)
    result = pampi.load(path)
    column = result.steps["first_spin"]
    assert np.isnan(column[:stored_rows]).all() and np.isfinite(column[stored_rows:]).all()
    assert len(column) > stored_rows

    settings = {"population": 2000, "schedule": result.schedule, "resampling": result.settings["resampling"]}
    later = pampi.anneal(result._job.problem, seed=2, **settings)
    combined = pampi.combine([result, later]).steps["first_spin"]
    assert np.isnan(combined[0]) and np.isfinite(combined[-1])


class Counting(Move):
    """Notes what it was given."""

    is_learned = True
    made: ClassVar[list] = []
    seen: ClassVar[list] = []

    @classmethod
    def make_data(cls, problem, engine, rehearsal):
        cls.made.append(None)
        return {"sites": np.arange(problem.size) + len(cls.made)}

    def apply(self, population, sweeps):
        self.seen.append(self.data["sites"].tolist())


def test_a_moves_data_is_made_once_and_stored_with_the_run(tmp_path, monkeypatch):
    monkeypatch.setitem(MOVES, "counting", Counting)
    pampi.resume(small.stopped(tmp_path / "run.h5", moves="flips,counting"))
    assert len(Counting.made) == 1 and len(Counting.seen) >= small.SETTINGS["steps"]
    assert all(sites == list(range(1, 17)) for sites in Counting.seen)


def test_a_step_may_say_its_own_size(monkeypatch):
    next_step = FixedSchedule.next_step

    def growing(schedule, reached):
        step = next_step(schedule, reached)
        return step and step._replace(population=500 * (reached.step + 2))

    monkeypatch.setattr(FixedSchedule, "next_step", growing)
    result = pampi.anneal(small.problem(), **small.SETTINGS, resampling="systematic")
    assert result.steps["population"].tolist() == [300, *range(1000, 5000, 500)]
    assert_agrees(result.log_z, result.log_z_err, enumerate_ising(small.problem(), 2).log_z)
