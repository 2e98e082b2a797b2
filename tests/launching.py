"""Starts pampi, or a script, on several ranks of whichever MPI this environment uses."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
INSTANCES = Path(os.environ.get("PAMPI_INSTANCES", ROOT.parent / "shared" / "instances")).absolute()
TIMEOUT = 120

NO_INSTANCES = f"no public instances in {INSTANCES}; PAMPI_INSTANCES names another folder"
needs_instances = pytest.mark.skipif(not INSTANCES.is_dir(), reason=NO_INSTANCES)

# Lets either MPI run as root, on more ranks than cores, within this machine.
ENVIRONMENT = {
    "MPIR_CVAR_ENABLE_HEAVY_YIELD": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONPATH": str(ROOT / "tests"),
}


def mpiexec():
    beside = Path(sys.executable).with_name("mpiexec")
    return str(beside) if beside.exists() else shutil.which("mpiexec")


def start(arguments, ranks=None, env=None, prefix=(), **options):
    """`PREFIX python ARGUMENTS` in a process group of its own, under mpiexec unless `ranks` is None."""
    launcher = [] if ranks is None else [mpiexec(), "-n", ranks]
    return start_command([*prefix, *launcher, sys.executable, *arguments], env, **options)


def start_command(command, env=None, **options):
    return subprocess.Popen(
        list(map(str, command)),
        env=os.environ | ENVIRONMENT | (env or {}),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        **options,
    )


def descendants(pid):
    children = []
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            children += map(int, listing.read_text().split())
    return children + [later for child in children for later in descendants(child)]


def kill(process):
    """Ends a launch. Launchers put their ranks in other process groups, where they would spin for ever."""
    if process.poll() is None:
        for pid in [*descendants(process.pid), process.pid]:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        process.wait()


def finish(process, timeout=TIMEOUT):
    try:
        stdout, stderr = process.communicate(timeout=timeout)
    except subprocess.TimeoutExpired:
        kill(process)
        pytest.fail(f"hung for {timeout} s: {process.args}")
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def wait_until(condition, what, timeout=TIMEOUT, pause=0.02):
    deadline = time.monotonic() + timeout
    while not (found := condition()):
        if time.monotonic() > deadline:
            pytest.fail(f"waited {timeout} s for {what}")
        time.sleep(pause)
    return found


def python(*arguments, ranks=None, timeout=TIMEOUT, **options):
    return finish(start(arguments, ranks, **options), timeout)


def pampi(*arguments, **options):
    return python("-m", "pampi", *arguments, **options)


def pampi_json(*arguments, code=0, **options):
    done = pampi(*arguments, "--json", **options)
    assert done.returncode == code, done.stderr
    return json.loads(done.stdout)


def messages(done):
    """pampi's own lines on standard error, without the launcher's."""
    return [line for line in done.stderr.splitlines() if line.startswith("pampi: ")]
