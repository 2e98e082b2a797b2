"""The scripts in jobs/, under a real SLURM."""

import json
import shlex
import sys
import tempfile
from pathlib import Path

import launching
import pytest
from cluster import needs
from cluster.hosts import host
from cluster.terminal import shell
from restart import held, small
from restart.comparing import assert_same, launches, steps_taken
from restart.scripts import edited, executable
from restart.small import LATTICE, OPTIONS, RUN

import pampi

pytestmark = [pytest.mark.cluster, pytest.mark.mpi]

ENDED = {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL"}
TINY_STUDY = """
population = 128
beta = 1
steps = 4
sweeps = [8]
schedules = ["linear"]
runs = 2
[instances]
lattice = "gaussian:4x4"
count = 2
[pilot]
population = 128
window = "2:4"
"""


class Slurm:
    def __init__(self, node, configuration, folder):
        self.node, self.folder, self.marker = node, folder, folder / "held"
        places = {"SLURM_CONF": configuration, "TMPDIR": configuration.parent, "HELD": self.marker}
        self.options = {"env": {name: str(place) for name, place in places.items()}, "cwd": folder}

    def __call__(self, *command):
        return self.node.output(*command, **self.options)

    def submit(self, name, *flags, holds=False, **settings):
        program = executable(self.folder, sys.executable, *([held.__file__] if holds else ["-m", "pampi"]))
        script = edited(name, self.folder, PAMPI=program, **settings)
        return self("sbatch", "--parsable", "--ntasks=2", *flags, script)

    def states(self, job):
        return set(self("squeue", "--noheader", "--states=all", "--format=%T", f"--jobs={job}").split())

    def log(self):
        return "".join(path.read_text() for path in self.folder.glob("slurm-*.out"))

    def wait_until_held(self, job):
        launching.wait_until(lambda: self.marker.exists() or self.states(job) <= ENDED, "a hold", pause=0.3)
        assert self.marker.exists(), self.log()

    def interrupt(self, job, *command):
        self.wait_until_held(job)
        stops = self.log().count("pampi: stopped")
        self(*command)
        launching.wait_until(lambda: self.log().count("pampi: stopped") > stops, "the run to stop")
        self.marker.unlink()

    def end(self, job, expected="COMPLETED"):
        def ended():
            self.marker.unlink(missing_ok=True)
            return self.states(job) <= ENDED

        launching.wait_until(ended, f"job {job}", pause=0.3)
        assert self.states(job) == {expected}, self.log()


@pytest.fixture(scope="module")
def daemons():
    needs.system_stack()
    needs.programs("munged", "slurmctld", "slurmd", "sbatch")
    with (
        tempfile.TemporaryDirectory() as state,  # short enough for the names of sockets
        host("localhost", Path(__file__).with_name("start-slurm"), state) as node,
    ):
        yield node, Path(state, "slurm.conf")


@pytest.fixture
def slurm(daemons, tmp_path):
    (tmp_path / "my jobs").mkdir()
    cluster = Slurm(*daemons, tmp_path / "my jobs")
    yield cluster
    cluster("scancel", "--user=root")


def test_one_run_is_stopped_and_submitted_again_on_more_ranks(slurm, unbroken):
    settings, path = {"INSTANCE": LATTICE, "OUTPUT": "a b.h5", "OPTIONS": OPTIONS}, slurm.folder / "a b.h5"
    job = slurm.submit("run.sbatch", holds=True, **settings)
    slurm.interrupt(job, "scancel", "--signal=USR1", job)
    slurm.end(job, "FAILED")
    assert "ExitCode=75:0" in slurm("scontrol", "show", "job", job)
    slurm.end(slurm.submit("run.sbatch", "--ntasks=3", **settings))
    assert launches(path, "ranks") == [2, 3]
    assert_same(path, unbroken)


def test_a_long_run_survives_a_warning_and_a_preemption(slurm, unbroken):
    job = slurm.submit("requeue.sbatch", holds=True, INSTANCE=LATTICE, OUTPUT="a b.h5", OPTIONS=OPTIONS)
    slurm.interrupt(job, "scancel", "--batch", "--signal=USR1", job)  # as --signal=B:USR1 does
    slurm.interrupt(job, "scontrol", "requeue", job)  # as pre-emption does
    assert steps_taken(slurm.folder / "a b.h5") == 4
    slurm.end(job)
    assert "Restarts=2" in slurm("scontrol", "show", "job", job)
    assert launches(slurm.folder / "a b.h5", "ranks") == [2, 2, 2]
    assert_same(slurm.folder / "a b.h5", unbroken)


@pytest.mark.parametrize("script", ["run.sbatch", "requeue.sbatch"])
def test_a_cancelled_run_saves_its_work_and_is_not_requeued(slurm, script):
    job = slurm.submit(script, holds=True, INSTANCE=LATTICE, OUTPUT="run.h5", OPTIONS=OPTIONS)
    slurm.interrupt(job, "scancel", job)
    slurm.end(job, "CANCELLED")
    assert steps_taken(slurm.folder / "run.h5") == 2


@pytest.mark.parametrize(
    ("settings", "code"),
    [({"INSTANCE": "absent.txt"}, 2), ({"OPTIONS": [*OPTIONS, "--max-time=0"], "MAX_RESTARTS": 0}, 75)],
)
def test_requeuing_ends_on_bad_input_or_too_many_restarts(slurm, settings, code):
    job = slurm.submit("requeue.sbatch", **settings)
    slurm.end(job, "FAILED")
    assert f"ExitCode={code}:0" in slurm("scontrol", "show", "job", job)


def test_an_array_covers_instances_and_seeds(slurm):
    instance = slurm.folder / "my instances" / "a ring.txt"
    instance.parent.mkdir()
    instance.write_text("1 2 1\n2 3 -1\n3 1 0.5\n")
    options = [option for option in OPTIONS if not option.startswith("--seed")] + ["--convention=ising"]
    files = [instance, instance.with_name("a chain.txt")]
    files[1].write_text("1 2 1\n2 3 -1\n3 4 0.5\n")
    settings = {"INSTANCES": files, "SEEDS": [7, 8], "FOLDER": "my results", "OPTIONS": options}
    slurm.end(slurm.submit("array.sbatch", **settings))
    for file in files:
        for seed in (7, 8):
            expected = pampi.anneal(
                pampi.read_instance(file, convention="ising"), **small.SETTINGS | {"seed": seed}
            )
            found = pampi.load(slurm.folder / "my results" / f"{file.name}-seed{seed}.h5")
            assert found.log_z == expected.log_z


def test_an_array_shares_a_study_and_requeues_only_the_task_that_stopped(slurm):
    (slurm.folder / "my study.toml").write_text(TINY_STUDY)
    settings = {"STUDY": "my study.toml", "FOLDER": "my study", "GROUP_SIZE": 2}
    job = slurm.submit("study.sbatch", "--array=1-2", holds=True, **settings)
    launching.wait_until(lambda: slurm.log().count("the whole study") == 2, "both tasks to start")
    slurm.interrupt(job, "scancel", "--batch", "--signal=USR1", f"{job}_2")  # the one with the array's number
    slurm.end(job)
    assert "Restarts=0" in slurm("scontrol", "show", "job", f"{job}_1")
    assert "Restarts=1" in slurm("scontrol", "show", "job", f"{job}_2")
    assert list((slurm.folder / "my study").glob("*.csv"))


def test_the_wheels_need_srun_to_speak_pmi2(slurm):
    library = next(needs.other_stack("mpich").glob("lib/libmpi.so.*"))
    wheels = ["env", f"MPI4PY_LIBMPI={library}", f"PYTHONPATH={needs.other_stack('h5py')}"]
    program = ["--ntasks=2", *wheels, sys.executable, "-m", "pampi"]
    done = slurm.node.run("srun", "--mpi=none", *program, *RUN, "-o", "run.h5", **slurm.options)
    assert done.returncode == 2, done.stderr
    (line,) = launching.messages(done)
    assert "does not match MPICH" in line and not (slurm.folder / "run.h5").exists()
    assert json.loads(slurm("srun", "--mpi=pmi2", *program, "doctor", "--json"))["ranks"] == 2


@pytest.mark.parametrize("mpi", ["none", "pmi2"])
def test_an_interactive_shell_runs_plain_commands_alone_and_launches_others(slurm, mpi):
    program = shlex.quote(str(executable(slurm.folder, sys.executable, "-m", "pampi")))
    run = f"{program} {shlex.join(RUN)} -o"
    (slurm.folder / "batch").write_text(f"#!/bin/sh\n{run} batch.h5\n")
    srun = [*slurm.node.prefix, "srun", "--ntasks=2", "--pty", f"--mpi={mpi}"]
    with shell(srun, **slurm.options) as terminal:
        assert f"pampi {pampi.__version__}" in terminal.type(f"{program} --version")
        screen = terminal.type(f"{run} plain.h5")
        screen += terminal.type(f"summary=$({run} captured.h5)")
        screen += terminal.type(f"srun --overlap --mpi=pmix {run} srun.h5 </dev/null")
        screen += terminal.type(f"mpirun -n 2 {run} mpirun.h5 </dev/null")
        screen += terminal.type("sbatch --wait batch")
    expected = {"plain": [1], "captured": [1], "batch": [1], "srun": [2], "mpirun": [2]}
    assert {file.stem: launches(file, "ranks") for file in slurm.folder.glob("*.h5")} == expected, screen


def test_a_batch_job_that_was_submitted_from_a_step_runs_plain_commands_alone(slurm):
    run = shlex.join([sys.executable, "-m", "pampi", *RUN, "-o"])
    script = f"#!/usr/bin/env bash\n{run} plain.h5\nsrun --mpi=pmix {run} srun.h5\n"
    (slurm.folder / "batch").write_text(script)
    job = slurm("srun", "--ntasks=2", "sh", "-c", "[ $SLURM_PROCID = 1 ] || sbatch --parsable -n 2 batch")
    slurm.end(job)
    assert [launches(slurm.folder / name, "ranks") for name in ("plain.h5", "srun.h5")] == [[1], [2]]


def test_a_script_on_a_terminal_is_no_interactive_shell(slurm):
    """Its first task has a terminal, but all tasks run the same commands, and must join."""
    run = shlex.join([sys.executable, "-m", "pampi", *RUN, "-o", "run.h5"])
    with shell(slurm.node.prefix, **slurm.options) as terminal:
        screen = terminal.type(f"srun --ntasks=2 --pty --mpi=pmix sh -c {shlex.quote(run + '; true')}")
    assert launches(slurm.folder / "run.h5", "ranks") == [2], screen
