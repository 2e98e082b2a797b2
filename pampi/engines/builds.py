"""Chooses the build of the sweep kernels, and checks it before use. All builds give the same spins."""

import functools
import importlib
import math
import os
import zlib
from types import ModuleType

import numpy as np

from pampi._native import cpu
from pampi.base.errors import InputError, PampiError
from pampi.engines.graph import Kernel

BUILDS = ("vbmi", "avx512", "avx2", "portable")
REMEDY = "install pampi again with GCC or Clang, and without flags for fast or inexact mathematics"
# Changes only with the flip rule. Take a new value only from a build that passes tests/kernels.
RIGHT_FINGERPRINT = 0xB90486BF

SPINS = 7
REPLICAS = 128
ATTEMPTS = 50
BETA = 0.11


def build_name() -> str:
    """The fastest build that this processor runs, or the one that PAMPI_ISA forces."""
    if faults := cpu.arithmetic_faults(1.0, math.nan):
        raise PampiError(f"pampi was built by a compiler that {' and '.join(faults)}: {REMEDY}")
    supported = cpu.instruction_sets()
    name = os.environ.get("PAMPI_ISA") or supported[0]
    if name not in BUILDS:
        raise InputError(f"PAMPI_ISA must be one of {', '.join(BUILDS)}, not {name!r}")
    if name not in supported:
        raise InputError(f"PAMPI_ISA={name}, but this processor runs only {' and '.join(supported)}")
    return name


def sweep_module() -> ModuleType:
    return _checked_module(build_name())


@functools.cache
def _checked_module(name: str) -> ModuleType:
    module = importlib.import_module(f"pampi._native.sweeps_{name}")
    if fingerprint(module) != RIGHT_FINGERPRINT:
        raise PampiError(f"the {name} kernels give wrong results on a known problem: {REMEDY}")
    return module


def fingerprint(native: ModuleType) -> int:
    """A checksum of a few sweeps with every kernel, on a complete graph. A miscompiled build fails it."""
    pairs = np.array([(i, j) for i in range(SPINS) for j in range(i + 1, SPINS + 1)], np.int32)
    weights = np.arange(len(pairs)) % 9 - 4
    term = native.EnergyTerm(SPINS, pairs, weights, 1.0, 0.0)
    rows = np.zeros((REPLICAS, 1), np.uint64)
    energies, spin_sums = np.empty((1, REPLICAS)), np.empty(REPLICAS)
    checksum = 0
    for kernel in Kernel:
        graph = native.SweptGraph(SPINS, pairs, weights.astype(float), is_dense=kernel == Kernel.DENSE)
        choice = np.full(SPINS, kernel, np.uint8)
        kernels = native.SiteKernels(graph, choice, unit=1.0, heat_bath=kernel % 2, free_flip_chance=0.875)
        kernels.prepare(BETA)
        sweeps = native.RowPass(graph, rows, np.arange(REPLICAS), rows, [term], energies, spin_sums)
        sweeps.add_sweeps(kernels, first_block=0, attempts=ATTEMPTS, first_site=0, key=kernel, order_key=0)
        native.Sweeper(graph).run(sweeps, threads=1)
        checksum = zlib.crc32(rows.tobytes() + energies.tobytes(), checksum)
    return checksum
