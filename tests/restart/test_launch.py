"""The launcher guard and pampi doctor. The cluster tests add launchers that really do not match."""

import json
import os

import h5py
import launching
import pytest
from restart.batch import command, run_batch
from restart.small import RUN

from pampi.base import launch
from pampi.base.comm import Group
from pampi.base.errors import InputError

ONE_OF_FOUR = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}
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
        ({}, (0, 1)),
        ({"SLURM_NTASKS": "8", "SLURM_PROCID": "0"}, (0, 1)),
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


@pytest.mark.parametrize("environment", [SHELL, PMI2_SHELL, {"SLURM_STEP_NUM_TASKS": "1"}])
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
