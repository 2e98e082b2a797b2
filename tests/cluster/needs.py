"""Each of these skips the test that calls it, unless this machine has what it names."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import pytest


def system_stack():
    if not h5py.get_config().mpi:
        pytest.skip("needs parallel h5py and Open MPI: make test-cluster")


def programs(*names):
    if missing := [name for name in names if not shutil.which(name)]:
        pytest.skip(f"needs {', '.join(missing)}")


def namespaces():
    programs("unshare", "nsenter", "ip", "hostname", "mount")
    if os.geteuid() or subprocess.run(["unshare", "--net", "--mount", "true"], check=False).returncode:
        pytest.skip("needs root, with the right to make namespaces")


def other_stack(wheel):
    """Where scripts/test-cluster unpacked a wheel."""
    system_stack()
    folder = Path(sys.prefix, "other-stack", wheel)
    if not folder.is_dir():
        pytest.skip(f"needs the {wheel} wheel in {folder}: make test-cluster")
    return folder
