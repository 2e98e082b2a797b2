"""The launcher guard and pampi doctor. The cluster tests add launchers that really do not match."""

import json
import os
import sys

import h5py
import launching
import pytest
from restart import small
from restart.batch import command, run_batch
from restart.small import RUN

from pampi.base import launch, memory
from pampi.base.comm import Group
from pampi.base.errors import InputError

ONE_OF_FOUR = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}
ONE_TASK = {"SLURM_STEP_NUM_TASKS": "1", "SLURM_PROCID": "0"}
PRTERUN = {"PMIX_RANK": "0", "PMIX_NAMESPACE": "prterun-node-5@1"}
SHELL = ONE_OF_FOUR | {"SLURM_PTY_PORT": "40000"}
PMI2_SHELL = SHELL | {"PMI_SIZE": "4", "PMI_RANK": "0", "PMI_JOBID": "1.0"}

# Runs a command, and then says which thread level MPI was started with, if any.
TELLING_THREAD_LEVEL = """
import sys
from pampi.cli import main
try:
    main()
finally:
    mpi = sys.modules.get("mpi4py.MPI")
    names = {mpi.THREAD_FUNNELED: "funneled", mpi.THREAD_MULTIPLE: "multiple"} if mpi else {}
    print("level:", names[mpi.Query_thread()] if mpi and mpi.Is_initialized() else None, file=sys.stderr)
"""


def thread_level(done):
    (level,) = {line.split()[-1] for line in done.stderr.splitlines() if line.startswith("level:")}
    return level


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({}, None),
        ({"SLURM_NTASKS": "8", "SLURM_PROCID": "0"}, None),
        ({"PMIX_RANK": "2"}, (2, None)),
        ({"PMI_ID": "1", "PMI_PORT": "node:1"}, (1, None)),
        ({"PALS_RANKID": "3", "PALS_LOCAL_SIZE": "2"}, (3, None)),
        ({"JSM_NAMESPACE_RANK": "1", "JSM_NAMESPACE_SIZE": "6", "PMIX_RANK": "1"}, (1, 6)),
        ({"FLUX_TASK_RANK": "1", "FLUX_JOB_SIZE": "6", **ONE_OF_FOUR}, (1, 6)),
        (ONE_TASK | PRTERUN, (0, None)),
        (ONE_TASK | {"PMI_ID": "0", "MPI_LOCALNRANKS": "2"}, (0, None)),
        (ONE_TASK | {"PMIX_RANK": "0", "PMIX_NAMESPACE": "slurm.pmix.7.0"}, (0, 1)),
        ({"OMPI_COMM_WORLD_SIZE": "1", "PMIX_RANK": "0", "PMI_RANK": "1", "PMI_SIZE": "2"}, (1, 2)),
        ({"PMI_RANK": "0", "PMI_SIZE": "1"} | PRTERUN, (0, None)),
        ({"OMPI_COMM_WORLD_SIZE": "1"} | PRTERUN, (0, 1)),
        (SHELL | PRTERUN, (0, None)),
        (SHELL | {"PALS_RANKID": "0"}, (0, 1)),
        (ONE_OF_FOUR | {"SLURM_NTASKS": "1"}, (0, 1)),  # a batch job that inherited another's step
        ({"SLURM_STEP_NUM_TASKS": "8", "SLURM_PROCID": "3"}, (3, 8)),
        ({"PMI_SIZE": "4", "PMI_RANK": "2"}, (2, 4)),
        ({"OMPI_COMM_WORLD_SIZE": "1", "OMPI_COMM_WORLD_RANK": "0", **ONE_OF_FOUR}, (0, 1)),
        (SHELL, (0, 1)),
        (PMI2_SHELL, (0, 1)),
        (PMI2_SHELL | {"MPI_LOCALNRANKS": "4"}, (0, 4)),
        (SHELL | {"OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_RANK": "0"}, (0, 2)),
        (PMI2_SHELL | {"SLURM_STEP_NUM_TASKS": "8", "SLURM_PROCID": "3"}, (3, 8)),
        (SHELL | {"SLURM_TASK_PID": str(os.getpid())}, (0, 4)),  # srun started this very process
    ],
)
def test_the_innermost_launcher_counts(environment, expected):
    assert launch.launched(environment) == expected


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setenv("PMI_SIZE", "2")
    with pytest.raises(InputError, match="no MPI library"):
        launch.check_launch(Group())


def test_unjoined_processes_are_refused(tmp_path):
    commands = {"run": command(*RUN, "-o", "run.h5"), "doctor": command("doctor", "--json")}
    outcomes = run_batch(commands, env=ONE_OF_FOUR, cwd=tmp_path)
    assert "4 separate processes" in outcomes["run"].line(2)
    assert not list(tmp_path.iterdir())
    assert "--mpi=pmix" in outcomes["doctor"].line(2)
    assert not json.loads(outcomes["doctor"].outputs[0])["ok"]


@pytest.mark.parametrize("words", [RUN, ["doctor"]])
def test_the_mpich_wheel_under_open_mpi_5_says_what_to_use(words):
    if h5py.get_config().mpi:
        pytest.skip("needs the MPICH wheel")
    environment = PRTERUN | {"OMPI_COMM_WORLD_RANK": "0", "OMPI_COMM_WORLD_SIZE": "2"}
    done = launching.pampi(*words, env=environment)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and "does not match MPICH" in line and "without the mpich wheel" in line


@pytest.mark.parametrize(
    "environment", [{"PMI_ID": "0"}, {"PALS_RANKID": "0"} | ONE_TASK, PRTERUN | {"MPI4PY_LIBMPI": "none"}]
)
def test_a_launcher_that_states_no_size_and_is_not_joined_is_refused(tmp_path, environment):
    done = launching.pampi(*RUN, "-o", "run.h5", env=environment, cwd=tmp_path)
    assert done.returncode == 2 and "separate processes" in launching.messages(done)[0]
    assert not list(tmp_path.iterdir())


@pytest.mark.mpi
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_launcher_that_states_no_size_is_joined(ranks):
    if h5py.get_config().mpi:
        pytest.skip("needs the MPICH wheel")
    launcher = [launching.mpiexec(), "-pmi-port", "-n", ranks]
    assert launching.pampi_json(*RUN, prefix=launcher)["ranks"] == ranks


@pytest.mark.mpi
def test_mpich_is_joined_within_a_step_of_pmix():
    if h5py.get_config().mpi:
        pytest.skip("needs the MPICH wheel")
    step = ONE_TASK | {"PMIX_RANK": "0", "PMIX_NAMESPACE": "slurm.pmix.1.0"}
    launcher = [launching.mpiexec(), "-launcher", "fork", "-n", 2]
    assert launching.pampi_json(*RUN, prefix=launcher, env=step)["ranks"] == 2


@pytest.mark.mpi
def test_a_command_that_a_program_under_mpiexec_starts_runs_alone():
    program = "import subprocess, sys; from mpi4py import MPI; sys.exit(subprocess.call(sys.argv[1:]))"
    done = launching.python("-c", program, sys.executable, "-m", "pampi", *RUN, "--json", ranks=1)
    assert done.returncode == 0 and json.loads(done.stdout)["complete"], done.stderr


def test_ranks_that_have_lost_their_connection_are_refused(monkeypatch):
    for name, value in {"PMI_RANK": "0", "PMI_SIZE": "2", "PMI_FD": "999"}.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match="closed their connection"):
        launch.check_launch(Group())


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("0::/job/step", {"job/memory.max": 400, "job/memory.current": 250, "job/memory.stat": ""}),
        ("0::/job", {"job/memory.max": "max", "job/memory.high": 150}),
        ("0::/", {"memory.max": 400, "memory.current": 390, "memory.stat": "inactive_file 140000000"}),
        ("4:memory:/job", {"memory/job/memory.limit_in_bytes": 400, "memory/job/memory.usage_in_bytes": 250}),
    ],
)
def test_a_control_group_leaves_its_limit_less_what_it_holds(tmp_path, monkeypatch, line, files):
    """In each case 150 MB are left."""
    for name, content in (files | {"own": line}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content if isinstance(content, str) else f"{content}000000")
    monkeypatch.setattr(memory, "CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "OWN_CONTROL_GROUPS", tmp_path / "own")
    fitting = 150_000_000 // memory.bytes_per_replica(16, 1)
    memory.check_memory(Group(), fitting, 16, 1)
    with pytest.raises(InputError, match=r"0\.15 GB is available"):
        memory.check_memory(Group(), fitting + 1, 16, 1)


def test_a_handler_that_was_set_in_c_is_kept(tmp_path):
    program = (
        "import faulthandler, os, signal; from restart import small\n"
        "faulthandler.register(signal.SIGUSR1); small.finished('run.h5')\n"
        "os.kill(os.getpid(), signal.SIGUSR1)"
    )
    done = launching.python("-c", program, cwd=tmp_path)
    assert done.returncode == 0 and "most recent call first" in done.stderr


@pytest.mark.parametrize(("name", "value"), [("PAMPI_WRITE", "slowly"), ("PAMPI_MPIIO_HINTS", "cb_nodes=0")])
def test_a_bad_way_to_write_is_refused_before_any_work(tmp_path, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=name):
        small.finished(tmp_path / "run.h5")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("environment", [{}, SHELL, PMI2_SHELL, {"SLURM_STEP_NUM_TASKS": "1"}])
def test_a_plain_command_in_an_interactive_shell_runs_alone(tmp_path, environment):
    done = launching.python("-c", TELLING_THREAD_LEVEL, *RUN, "--json", env=environment, cwd=tmp_path)
    assert thread_level(done) == "None" and json.loads(done.stdout)["complete"]


def test_doctor_names_the_library_in_an_interactive_shell():
    done = launching.python("-c", TELLING_THREAD_LEVEL, "doctor", "--json", env=SHELL)
    found = json.loads(done.stdout)
    assert thread_level(done) == "None" and found["ok"] and found["mpi"]


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("words", "text"), [("--version", "pampi"), ("run -h", "usage"), ("generate ferro:3", "0 1")]
)
def test_a_serial_command_runs_once_and_never_starts_mpi(words, text):
    done = launching.python("-c", TELLING_THREAD_LEVEL, *words.split(), ranks=2)
    assert done.returncode == 0 and thread_level(done) == "None"
    assert sum(line.startswith(text) for line in done.stdout.splitlines()) == 1


@pytest.mark.mpi
@pytest.mark.parametrize(("first", "level"), [("", "funneled"), ("import mpi4py", "multiple")])
def test_the_thread_level_is_funneled_unless_the_user_imported_mpi4py(first, level):
    assert thread_level(launching.python("-c", first + TELLING_THREAD_LEVEL, "doctor", ranks=1)) == level


def test_a_task_farm_is_allowed(tmp_path):
    farm = ONE_OF_FOUR | {"SLURM_PROCID": "2", "PAMPI_TASK_FARM": "1"}
    assert launching.pampi_json(*RUN, "-o", tmp_path / "run.h5", env=farm)["complete"]


@pytest.mark.mpi
def test_doctor_describes_the_launch():
    found = launching.pampi_json("doctor", ranks=2, env={"PAMPI_ISA": "portable"})
    assert found["ok"] and found["mpi"] and found["kernels"] == ["portable"]
    assert found["ranks"] == sum(found["hosts"].values()) == 2
    assert found["parallel_hdf5"] == h5py.get_config().mpi
    assert any("PAMPI_ISA" in line for line in found["advice"]) == (len(found["kernels_available"]) > 1)


@pytest.mark.mpi
def test_a_crash_on_one_rank_ends_all(tmp_path):
    crash = (
        "import sys; from mpi4py import MPI; from pampi import cli\n"
        "from pampi.running.storage import shares\n"
        "if MPI.COMM_WORLD.rank: del shares.checksums\n"
        "cli.main()"
    )
    done = launching.python("-c", crash, *RUN, "-o", tmp_path / "run.h5", ranks=2)
    assert done.returncode and "pampi: rank 1 failed:" in done.stderr
