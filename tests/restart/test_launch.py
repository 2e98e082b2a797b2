"""The launcher guard and pampi doctor. The cluster tests add launchers that really do not match."""

import json

import h5py
import launching
import pytest
from restart.batch import command, run_batch
from restart.small import RUN

from pampi import launch
from pampi.comm import Group
from pampi.errors import InputError

ONE_OF_FOUR = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({}, (0, 1)),
        ({"SLURM_NTASKS": "8", "SLURM_PROCID": "0"}, (0, 1)),
        ({"SLURM_STEP_NUM_TASKS": "8", "SLURM_PROCID": "3"}, (3, 8)),
        ({"PMI_SIZE": "4", "PMI_RANK": "2"}, (2, 4)),
        ({"OMPI_COMM_WORLD_SIZE": "1", "OMPI_COMM_WORLD_RANK": "0", **ONE_OF_FOUR}, (0, 1)),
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
        "import sys; from mpi4py import MPI; from pampi import cli; from pampi.storage import shares\n"
        "if MPI.COMM_WORLD.rank: del shares.checksums\n"
        "cli.main()"
    )
    done = launching.python("-c", crash, *RUN, "-o", tmp_path / "run.h5", ranks=2)
    assert done.returncode and "pampi: rank 1 failed:" in done.stderr
