"""A few sweeps with every kernel, whose result is known. A miscompiled build fails them in a millisecond."""

import zlib
from types import ModuleType

import numpy as np

from pampi.engines.graph import Kernel

# Changes only with the flip rule. Take a new value only from a build that passes tests/kernels.
RIGHT_FINGERPRINT = 0x683DEBD8

SPINS = 7
REPLICAS = 128
ATTEMPTS = 50
BETA = 0.11


def fingerprint(native: ModuleType) -> int:
    """A checksum of the spins and energies that a build reaches, on a complete graph with fields."""
    pairs = np.array([(i, j) for i in range(SPINS) for j in range(i + 1, SPINS + 1)], np.int32)
    weights = np.arange(len(pairs)) % 9 - 4
    term = native.EnergyTerm(SPINS, pairs, weights, 1.0, 0.0)
    rows = np.zeros((REPLICAS, 1), np.uint64)
    energies, spin_sums = np.empty((1, REPLICAS)), np.empty(REPLICAS)
    checksum = 0
    for kernel in Kernel:
        graph = native.SweptGraph(SPINS, pairs, weights.astype(float), is_dense=kernel == Kernel.DENSE)
        choice = np.full(SPINS, kernel, np.uint8)
        kernels = native.SiteKernels(graph, choice, unit=1.0, heat_bath=kernel % 2, free_flip_chance=0.75)
        kernels.prepare(BETA)
        sweeps = native.RowPass(graph, rows, np.arange(REPLICAS), rows, [term], energies, spin_sums)
        sweeps.add_sweeps(kernels, first_block=0, attempts=ATTEMPTS, first_site=0, key=kernel, order_key=0)
        native.Sweeper(graph).run(sweeps, threads=1)
        checksum = zlib.crc32(rows.tobytes() + energies.tobytes(), checksum)
    return checksum
