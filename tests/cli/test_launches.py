"""Whole processes: under mpiexec, with no MPI library, and with a broken standard output."""

import json
import os
import subprocess
import sys

import pytest
from launching import TIMEOUT, messages, pampi, pampi_json, python

SMALL = ["-R", 200, "--steps", 5, "--sweeps", 5, "--schedule", "linear", "--seed", 0]

FAILING_RANK = """
import sys
from mpi4py import MPI
from pampi.cli import main
from pampi.engines.compiled import IsingEngine

def advance(self, *arguments, sound=IsingEngine.advance):
    if MPI.COMM_WORLD.rank == int(sys.argv[1]) and arguments[-1].earlier_attempts:
        raise ZeroDivisionError("on purpose")
    return sound(self, *arguments)

IsingEngine.advance = advance
sys.exit(main(sys.argv[2:]))
"""

# A launcher merges the ranks' exit codes, so each rank records its own.
RECORDING_RANKS = """
import sys
from pathlib import Path
from mpi4py import MPI
from pampi.cli import main

code = main(sys.argv[1:])
Path(f"code{MPI.COMM_WORLD.rank}").write_text(str(code))
MPI.COMM_WORLD.Barrier()
sys.exit(code)
"""


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("words", "cause", "code"),
    [
        ("ferro:4 --sweps 3", "did you mean --sweeps?", 2),
        ("missing.txt", "missing.txt: cannot be read", 2),
        ("malformed.txt", "malformed.txt, line 2", 2),
        ("nan.txt", "nan.txt, line 3", 2),
        ("ferro:4 -o missing/a.h5", "cannot write missing/a.h5", 2),
        ("ferro:10x10x10 -R 1e11", "GB of memory", 2),
        ("ferro:4 -R 1 --resampling poisson --schedule linear -q", "died out", 1),
    ],
)
def test_a_failure_gets_one_message_and_one_code_on_all_ranks(tmp_path, words, cause, code):
    (tmp_path / "malformed.txt").write_text("0 1 1\n1 x 1\n2 3 1\n")
    (tmp_path / "nan.txt").write_text("0 1 1\n1 2 1\n2 3 nan\n")
    done = python("-c", RECORDING_RANKS, "run", *words.split(), ranks=2, cwd=tmp_path)
    (message,) = messages(done)  # an anneal that had begun would have announced itself
    assert cause in message and "Traceback" not in done.stderr
    assert (done.returncode, done.stdout) == (code, "")
    assert [file.read_text() for file in tmp_path.glob("code?")] == [str(code)] * 2


@pytest.mark.mpi
def test_an_output_is_overwritten_only_by_force(tmp_path):
    output = tmp_path / "a.h5"
    output.write_text("precious")
    done = pampi("run", "ferro:4", *SMALL, "-o", output, ranks=2)
    (message,) = messages(done)
    assert "--force" in message and (done.returncode, output.read_text()) == (2, "precious")
    found = pampi_json("run", "ferro:4", *SMALL, "-o", output, "--force", ranks=2)
    assert found["ranks"] == 2
    assert pampi_json("show", output, ranks=2) == found  # printed once


@pytest.mark.mpi
@pytest.mark.parametrize("rank", [0, 1])
def test_an_exception_on_one_rank_ends_all(tmp_path, rank):
    done = python("-c", FAILING_RANK, rank, "run", "ferro:4", *SMALL, ranks=2, cwd=tmp_path)
    assert done.returncode not in (0, 2, 75) and done.stdout == ""
    assert messages(done)[1:] == [f"pampi: rank {rank} failed:"]
    assert "ZeroDivisionError: on purpose" in done.stderr


@pytest.fixture(scope="module")
def no_mpi():
    environment = {"MPI4PY_LIBMPI": "/missing/libmpi.so"}
    if python("-c", "from mpi4py import MPI", env=environment).returncode == 0:
        pytest.skip("this mpi4py is linked to its MPI library, which cannot be hidden")
    return environment


def test_one_process_needs_no_mpi_library(tmp_path, no_mpi):
    found = pampi_json("run", "ferro:4", *SMALL, env=no_mpi, cwd=tmp_path)
    assert (found["complete"], found["ranks"], found["best_energy"]) == (True, 1, -4)


@pytest.mark.mpi
def test_a_launch_with_no_mpi_library_says_what_to_install(tmp_path, no_mpi):
    done = pampi("run", "ferro:4", *SMALL, ranks=2, env=no_mpi, cwd=tmp_path)
    (message,) = messages(done)
    assert "pip install mpich" in message and done.returncode == 2 and not list(tmp_path.iterdir())


def test_imports_are_light(tmp_path):
    script = """
import json, sys
import pampi, pampi.cli
early = list(sys.modules)
code = pampi.cli.main("run edge.txt -R 64 --steps 5 --sweeps 5 --json".split())
print(json.dumps([code, early, list(sys.modules)]))
"""
    (tmp_path / "edge.txt").write_text("0 1 1\n")
    code, early, late = json.loads(python("-c", script, cwd=tmp_path).stdout.splitlines()[-1])
    assert code == 0 and "h5py" in late
    assert not {"numpy", "h5py", "mpi4py"} & set(early)
    assert not {"scipy", "matplotlib", "tqdm", "dimod", "networkx"} & set(late)


def generate_into(descriptor):
    command = [sys.executable, "-m", "pampi", "generate", "ferro:2x2"]
    done = subprocess.run(command, stdout=descriptor, stderr=subprocess.PIPE, text=True, timeout=TIMEOUT)
    os.close(descriptor)
    return done.returncode, done.stderr


def test_a_reader_that_has_left_is_no_cause_for_a_traceback():
    reading, writing = os.pipe()
    os.close(reading)
    assert generate_into(writing) == (1, "")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_standard_output_is_reported():
    message = "pampi: cannot write standard output: No space left on device\n"
    assert generate_into(os.open("/dev/full", os.O_WRONLY)) == (2, message)
