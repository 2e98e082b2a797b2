"""How tasks are shared out, within a launch and between launches."""

import json
import time
from collections import Counter
from dataclasses import dataclass, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from launching import finish, messages, start
from studies.tiny import TINY, all_tables, study_file

from pampi.base.comm import Group
from pampi.running.checkpointer import Limits
from pampi.running.storage import lock
from pampi.running.storage.holder import Holder
from pampi.studies.folder import Folder
from pampi.studies.sharing import NEIGHBOURS, Dealer, PutOff, hand

# Every process is a node of its own, which no other's flock reaches. Each notes the tasks that it starts.
ON_SEPARATE_NODES = """
import fcntl, os, socket, sys
sys.modules["matplotlib"] = None
fcntl.flock = lambda *_: None
socket.gethostname = lambda: f"node-{os.getpid()}"
from pampi.cli import main
from pampi.annealing.job.kind import Runner
start = Runner.start
def noting(runner, job, file, **options):
    if file:
        with open(f"started-{os.getpid()}", "a") as log:
            print(file.stem, file=log)
    start(runner, job, file, **options)
Runner.start = noting
sys.exit(main())
"""
# The node has room for one and a half of the study's populations.
WITH_LITTLE_MEMORY = """
import sys
sys.modules["matplotlib"] = None
from pampi.cli import main
from pampi.base import memory
memory._host_memory = lambda: 1.5 * 20_000 * memory.bytes_per_replica(1, 1)
sys.exit(main())
"""


@dataclass
class Chore:
    name: str
    cost: float = 1.0


@pytest.fixture
def dealer(tmp_path):
    folder = Folder(tmp_path)
    folder.open({})
    return Dealer(Group(), 1, folder, Limits(), shows_progress=False)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.integers(0, 300), st.integers(1, 50))
def test_every_task_is_dealt_to_one_group_and_few_others_ask_for_it(task_count, group_count):
    hands = [hand(range(task_count), number, group_count) for number in range(group_count)]
    own = [tasks[: len(range(number, task_count, group_count))] for number, tasks in enumerate(hands)]
    assert sorted(task for tasks in own for task in tasks) == list(range(task_count))
    assert all(len(set(tasks)) == len(tasks) for tasks in hands)
    assert sum(map(len, hands)) <= (NEIGHBOURS + 1) * task_count
    assert sum(map(bool, hands)) == min(task_count, group_count)


@pytest.mark.mpi
@pytest.mark.slow
def test_no_task_is_done_twice_where_flock_does_not_reach_across_nodes(tmp_path, unbroken):
    command = ["-c", ON_SEPARATE_NODES, "study", study_file(tmp_path), "-o", tmp_path]
    for launch in [start(command, 2, cwd=tmp_path), start(command, cwd=tmp_path)]:
        done = finish(launch)
        assert done.returncode == 0, done.stderr
    logs = [log.read_text().split() for log in tmp_path.glob("started-*")]
    assert len(logs) >= 2
    assert Counter(task for log in logs for task in log) == dict.fromkeys(Folder(unbroken).finished(), 1)
    assert all_tables(tmp_path) == all_tables(unbroken)
    assert {file.suffix for file in (tmp_path / "tasks").iterdir()} == {".json", ".h5"}


def test_the_folder_is_not_listed_for_each_task(dealer, monkeypatch):
    listings, finished = [], dealer.folder.finished
    monkeypatch.setattr(dealer.folder, "finished", lambda: listings.append(None) or finished())
    chores = [Chore(str(number)) for number in range(200)]
    dealer.finish("chores", chores, lambda chore: dealer.folder.record_file(chore.name).touch())
    assert len(finished()) == 200 and len(listings) == 2


def test_a_task_that_is_put_off_is_tried_once(dealer):
    tried = []

    def refuse(chore):
        tried.append(chore.name)
        raise PutOff("not today")

    dealer.finish("chores", [Chore("a")], refuse)
    assert tried == ["a"] and dealer.put_off == {"a": "not today"}


def test_a_dead_node_s_task_is_taken_over_after_the_others(dealer, monkeypatch):
    monkeypatch.setattr(lock, "LEASE", 0.5)
    monkeypatch.setattr(lock, "SHORTEST_WATCH", 0.2)
    folder, began, order = dealer.folder, time.monotonic(), []
    for file in (folder.record_file("a"), folder.job_file("a")):
        lock.Lock(file).file.write_bytes(replace(Holder.this_process(), host="dead-node").to_bytes())
    folder.job_file("a").with_name(".a.h5.0123abcd.tmp").touch()

    def note(chore):
        order.append(chore.name)
        folder.write(chore.name, {})

    dealer.finish("chores", [Chore("a"), Chore("b")], note)
    assert order == ["b", "a"] and time.monotonic() - began >= 0.5
    assert sorted(file.name for file in (folder.path / "tasks").iterdir()) == ["a.json", "b.json"]


@pytest.mark.mpi
@pytest.mark.slow
def test_the_memory_check_counts_the_other_groups_on_the_node(tmp_path):
    text = TINY.replace("population = 150", "population = 20000").replace("runs = 3", "runs = 2")
    spec = study_file(tmp_path, 'lattice = "gaussian:3x4"\ncount = 1', text)
    command = ["-c", WITH_LITTLE_MEMORY, "study", spec, "-o", tmp_path, "--json"]
    done = finish(start(command, 2))
    assert done.returncode == 2 and "larger --group-size" in messages(done)[-1]
    assert Folder(tmp_path).finished() == {"hardness-0", "pilot-2-0"}  # which had the node to themselves
    assert json.loads(finish(start([*command, "--group-size", 2], 2)).stdout)["complete"]
