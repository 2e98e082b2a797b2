"""Builds that a machine may not run, under emulation, against the bits that this machine's build gives."""

import os
import platform
import shutil
import struct
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from kernel_cases import BUILDS, DYNAMICS, FLIP_RULE_CASES, GATE_CASES, use
from launching import ROOT
from reference_sweeps import free_flip_chance

from pampi.base.streams import Stream
from pampi.engines.gates import WholeTerm, gated_bonds
from pampi.engines.protocol import EngineOptions, Sweeps

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
INCLUDES = [f"-I{ROOT / 'pyx'}", f"-I{sysconfig.get_path('include')}"]
FLAGS = ["-O1", "-w", "-ffp-contract=off", "-fno-strict-aliasing", *INCLUDES]
# The generated file also holds a Python module's start-up code, which the program never calls.
WITHOUT_PYTHON = ["-static", "-ffunction-sections", "-Wl,--gc-sections,--unresolved-symbols=ignore-all"]
REPLICAS, FIRST_BLOCK, BETA = 600, 31, 0.5


def require(present, package):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs Debian's {package}")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    generated = tmp_path_factory.mktemp("kernels") / "standalone.c"
    options = ["-3", "-Xcdivision=True", INCLUDES[0], "-o", generated]
    subprocess.run([sys.executable, "-m", "cython", *options, HERE / "standalone.pyx"], check=True)
    return generated


def with_counts(gates):
    return [np.array([len(gates.spans), len(gates.sites)]), *gates]


def case_and_result(problem, order, update):
    """What standalone.pyx reads, and what it should write."""
    engine, stream = problem.engine(EngineOptions(order, update)), Stream("emulated")
    sweeps = Sweeps(np.array([BETA]), problem.spins + 100, 0, REPLICAS, stream)
    rows = np.empty((REPLICAS, engine.words), np.uint64)
    engine.draw(rows, 0, stream)
    parents, swept = np.arange(REPLICAS) // 2, np.empty_like(rows)
    measured = engine.advance(rows, parents, swept, FIRST_BLOCK, sweeps)

    graph, (bonds,) = engine.graph, engine.graph.terms
    term, constant, gates = bonds, 0, []
    if not problem.is_pairwise:
        term = WholeTerm.of(problem)
        gated, constant = gated_bonds([term], problem.spins), term.constant
        gates = [*with_counts(gated.gates), gated.first_gates, *with_counts(term.gates())]
    case = struct.pack(
        "11q2Q5d",
        *(problem.spins, len(bonds.pairs), graph.is_dense, update == "heat-bath"),
        *(REPLICAS, FIRST_BLOCK, sweeps.attempts, -1 if order == "random" else 0),
        *(not problem.is_pairwise, len(term.weights), constant),
        *(stream.child("accept").key, stream.child("order").key),
        *(BETA, graph.unit, term.scale, problem.offset, free_flip_chance(order)),
    )
    choice = graph.kernels(graph.repays_tables(sweeps.attempts, REPLICAS))
    inputs = [bonds.pairs, bonds.couplings, term.weights, choice, *gates, rows, parents]
    outputs = [swept, measured.energies, measured.spin_sums, np.int64(measured.flips)]
    return case + b"".join(array.tobytes() for array in inputs), b"".join(
        array.tobytes() for array in outputs
    )


def assert_same_bits(command):
    for case in FLIP_RULE_CASES + GATE_CASES:
        kernel, problem = case.values
        with pytest.MonkeyPatch.context() as patch:
            use(patch, kernel)
            cases, results = zip(*(case_and_result(problem, *each) for each in DYNAMICS[1:3]), strict=True)
        run = subprocess.run(command, input=b"".join(cases), capture_output=True, check=True, timeout=120)
        same = run.stdout == b"".join(results)
        assert same, case.id


@pytest.mark.parametrize("build", ["avx512", "vbmi"])
def test_avx512_under_emulation(source, build):
    if build in BUILDS:
        pytest.skip("the other tests run this build itself")
    require(Path("/usr/include/simde").is_dir(), "libsimde-dev")
    program = source.with_name(build)
    defines = {"avx512": ["-DPAMPI_AVX512"], "vbmi": ["-DPAMPI_AVX512", "-DPAMPI_VBMI"]}[build]
    emulation = ["-include", HERE / "emulated_avx512.h", "-D_GNU_SOURCE"]
    subprocess.run(["cc", *FLAGS, *defines, *emulation, source, *WITHOUT_PYTHON, "-o", program], check=True)
    assert_same_bits([program])


@pytest.mark.skipif(platform.machine() == "aarch64", reason="the other tests run NEON itself")
def test_neon_under_emulation(source):
    compiler, emulator = shutil.which("aarch64-linux-gnu-gcc"), shutil.which("qemu-aarch64")
    require(compiler, "gcc-aarch64-linux-gnu")
    require(emulator, "qemu-user")
    program = source.with_name("neon")
    subprocess.run([compiler, *FLAGS, source, *WITHOUT_PYTHON, "-o", program], check=True)
    assert_same_bits([emulator, program])
