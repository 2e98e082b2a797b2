"""The two stacks meet."""

import os

import launching
import pytest
from cluster import needs
from restart.comparing import assert_same, launches
from restart.small import RUN

pytestmark = [pytest.mark.cluster, pytest.mark.mpi]


def test_each_h5py_build_resumes_the_other(tmp_path, unbroken):
    path, serial = tmp_path / "run.h5", {"PYTHONPATH": os.fspath(needs.other_stack("h5py"))}
    launching.pampi_json(*RUN, "-o", path, "--max-time", 0, ranks=3, code=75)
    launching.pampi_json("resume", path, "--max-time", 0, ranks=2, env=serial, code=75)
    launching.pampi_json("resume", path, ranks=2)
    assert launches(path, "parallel_hdf5") == [True, False, True]
    assert_same(path, unbroken)


def test_a_launcher_from_another_mpi_is_refused(tmp_path):
    launcher = [needs.other_stack("mpich") / "bin" / "mpiexec", "-n", 2]
    done = launching.pampi(*RUN, "-o", "run.h5", prefix=launcher, cwd=tmp_path)
    assert done.returncode == 2
    (line,) = launching.messages(done)
    assert "does not match Open MPI" in line and not list(tmp_path.iterdir())
