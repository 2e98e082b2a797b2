"""Builds that a machine may not run: AVX-512 under emulation, and the portable one for 64-bit Arm."""

import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from kernel_cases import DYNAMICS, FLIP_RULE_CASES, use
from launching import ROOT
from reference_sweeps import assert_matches

from pampi.engines import ising as ising_engine

pytestmark = pytest.mark.slow

INCLUDES = [f"-I{ROOT / 'pyx'}", f"-I{sysconfig.get_path('include')}"]


def require(present, package):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs Debian's {package}")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """With bounds checks, so that an index out of range spoils the comparison."""
    generated = tmp_path_factory.mktemp("kernels") / "sweeps_avx512.c"
    options = ["-3", "-Xcdivision=True,wraparound=False,boundscheck=True", INCLUDES[0], "-o", generated]
    command = [sys.executable, "-m", "cython", *options, ROOT / "pyx/sweeps_avx512.pyx"]
    subprocess.run(command, check=True)
    return generated


@pytest.fixture(scope="module")
def emulated(source):
    require(Path("/usr/include/simde").is_dir(), "libsimde-dev")
    library = source.with_suffix(".so")
    flags = [
        "-O1",
        "-w",
        "-fPIC",
        "-shared",
        "-ffp-contract=off",
        "-fno-strict-aliasing",
        "-DSIMDE_NO_INLINE",
    ]
    subprocess.run(
        ["cc", *flags, "-DPAMPI_AVX512", "-DPAMPI_EMULATED", *INCLUDES, source, "-o", library], check=True
    )
    spec = importlib.util.spec_from_file_location("sweeps_avx512", library)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_avx512_matches_the_reference(monkeypatch, emulated):
    monkeypatch.setattr(ising_engine, "sweep_module", lambda: emulated)
    for kernel, problem in (case.values for case in FLIP_RULE_CASES):
        use(monkeypatch, kernel)
        for order, update in DYNAMICS[1:3]:
            assert_matches(problem, 0.5, order, update, attempts=150, replicas=600)


def test_the_portable_build_compiles_for_arm(source):
    compiler = shutil.which("aarch64-linux-gnu-gcc")
    require(compiler, "gcc-aarch64-linux-gnu")
    subprocess.run([compiler, "-O0", "-c", *INCLUDES, source, "-o", source.with_suffix(".o")], check=True)
