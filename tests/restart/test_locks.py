"""Locks, as on a cluster where flock does not reach from one node to another."""

import fcntl
import os
import socket
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import launching
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from restart import small
from restart.comparing import assert_same
from restart.held import held_run

import pampi
from pampi.base.comm import Group
from pampi.running.storage import lock
from pampi.running.storage.holder import Holder
from pampi.running.storage.lock import InUse, Lock, shortened_name
from pampi.running.storage.output import Output


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.h5"


@pytest.fixture
def local_flock(monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)


@pytest.fixture
def quick(monkeypatch):
    for name, seconds in {
        "HEARTBEAT": 0.02,
        "LEASE": 1.0,
        "SHORTEST_WATCH": 0.5,
        "SIGNING_TIME": 0.2,
    }.items():
        monkeypatch.setattr(lock, name, seconds)


def move_to_another_node(monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "another-node")


def leave_lock(path, **holder):
    Lock(path).file.write_bytes(replace(Holder.this_process(), **holder).to_bytes())


def ended_process():
    with subprocess.Popen(["true"]) as process:
        return process.pid


def names_in(folder):
    return sorted(file.name for file in folder.iterdir())


@pytest.mark.parametrize("clock_error", [0, -7200, 7200])
def test_a_live_job_on_another_node_keeps_its_lock_and_its_files(
    path, local_flock, quick, monkeypatch, clock_error
):
    with Output(path, Group()) as first:
        aside = first._new_aside()
        aside.touch()
        move_to_another_node(monkeypatch)
        now = time.time
        monkeypatch.setattr(time, "time", lambda: now() + clock_error)
        with pytest.raises(InUse, match=f"process {os.getpid()} on "), Output(path, Group(), patience=1.2):
            pass
        assert aside.exists()


def test_a_dead_node_s_lock_expires_and_its_files_are_removed(path, quick, unbroken):
    small.stopped(path)
    leave_lock(path, host="dead-node")
    path.with_name(".run.h5.0123abcd.tmp").touch()
    assert not Lock(path).try_acquire()
    pampi.resume(path)
    assert names_in(path.parent) == ["run.h5"]
    assert_same(path, unbroken)


def test_a_killed_job_on_this_node_is_replaced_at_once(path, tmp_path):
    with held_run([*small.RUN, "-o", path], tmp_path / "held"):
        assert not Lock(path).try_acquire()
    successor = Lock(path)
    assert successor.try_acquire() and successor.was_abandoned
    successor.release()


def test_a_process_number_that_was_used_again_holds_nothing(path):
    leave_lock(path, start_time=0)
    successor = Lock(path)
    assert successor.try_acquire()
    successor.release()


@pytest.mark.parametrize(
    ("job", "restarts", "is_free"), [("7", "1", True), ("7", "0", False), ("8", "1", False)]
)
def test_a_requeued_job_takes_its_own_lock_back_at_once(path, monkeypatch, job, restarts, is_free):
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    leave_lock(path, host="dead-node", slurm_restarts=0)
    monkeypatch.setenv("SLURM_JOB_ID", job)
    monkeypatch.setenv("SLURM_RESTART_COUNT", restarts)
    successor = Lock(path)
    assert successor.try_acquire() == is_free
    successor.release()


def test_one_of_many_rivals_takes_over_from_a_dead_job(path, local_flock, monkeypatch):
    judge, dead = Lock._judge, ended_process()

    def judge_together(self, sighting):
        life = judge(self, sighting)
        if self in rivals:
            all_have_judged.wait(launching.TIMEOUT)
            time.sleep(0.002 * rivals.index(self))  # so that some act on what is no longer true
        return life

    monkeypatch.setattr(Lock, "_judge", judge_together)
    for _ in range(10):
        leave_lock(path, pid=dead)
        rivals, all_have_judged = [Lock(path) for _ in range(6)], threading.Barrier(6)
        with ThreadPoolExecutor(6) as threads:
            assert sum(threads.map(Lock.try_acquire, rivals)) == 1
        for rival in rivals:
            rival.release()
        assert not names_in(path.parent)


def test_a_job_that_died_while_taking_over_blocks_nobody(path):
    leave_lock(path, pid=ended_process())
    leave_lock(Lock(path).file, pid=ended_process())
    with Output(path, Group(), patience=0):
        assert names_in(path.parent) == ["run.h5.lock"]


@pytest.mark.parametrize("has_rival", [True, False])
def test_a_job_that_lost_its_lock_goes_on_only_if_nobody_used_the_file(
    path, monkeypatch, unbroken, has_rival
):
    install, interrupted = Output._install, []

    def lose_the_lock(output, aside):
        if path.exists() and not interrupted:
            interrupted.append(aside)
            Lock(path).file.unlink()
            if has_rival:
                small.finished(path, seed=6, force=True)
        install(output, aside)

    monkeypatch.setattr(Output, "_install", lose_the_lock)
    if has_rival:
        with pytest.raises(InUse, match="taken over"):
            small.finished(path)
        assert pampi.load(path).summary()["seed"] == 6
    else:
        assert_same(small.finished(path), unbroken)
    assert interrupted and names_in(path.parent) == ["run.h5"]


def test_the_first_release_and_this_one_keep_each_other_out(path, quick):
    with Lock(path).file.open("w") as empty:
        fcntl.flock(empty, fcntl.LOCK_EX)
        with pytest.raises(InUse):
            Lock(path).acquire(patience=0.4)
    with Output(path, Group(), patience=0), Lock(path).file.open() as signed, pytest.raises(BlockingIOError):
        fcntl.flock(signed, fcntl.LOCK_EX | fcntl.LOCK_NB)


@pytest.mark.parametrize(
    "name", ["a" * 252 + ".h5", "β" * 126 + ".h5", "[a]" * 81 + ".h5"], ids=["ascii", "greek", "glob"]
)
def test_the_longest_names_leave_room_for_locks_and_temporary_files(tmp_path, unbroken, name):
    path = small.stopped(tmp_path / name)
    with Output(path, Group()) as output, Output(path.with_suffix(".h6"), Group(), patience=0):
        output._new_aside().touch()
    leave_lock(path, pid=ended_process())
    pampi.resume(path)
    assert names_in(tmp_path) == [name]
    assert_same(path, unbroken)


@settings(derandomize=True, max_examples=50, deadline=None, database=None)
@given(st.text("aβ€😀", min_size=1, max_size=255), st.integers(0, 30))
def test_shortened_names_fit_and_stay_apart(start, room):
    first, second = (shortened_name(launching.ROOT / f"{start}{end}", room) for end in "12")
    assert first != second and len(first.encode()) + room <= 255
