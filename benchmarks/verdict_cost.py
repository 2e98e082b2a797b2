"""The time that the heating adds, and what the damping of free flips does to ρ_t and to speed.

Usage: python benchmarks/verdict_cost.py [L R INSTANCES SEEDS]

The problems are 3D Gaussian glasses. The heating is timed in default runs. Runs with the schedule zeta2 take
turns with and without damping.
"""

import itertools
import sys
import time
from unittest.mock import patch

import numpy as np
from common import geometric_mean, machine, print_row

import pampi
from pampi.annealing.job.stages import Stages
from pampi.engines import compiled as kernels

SIZES = [(4, 10**4, 1, 5), (10, 10**4, 1, 3)]


def measured(problem: pampi.Ising, **settings) -> tuple[float, float, float]:
    """ρ_t, the processor's seconds without the heating, and those with it."""
    heat, heating_seconds = Stages._heat, []

    def timed_heat(*arguments) -> None:
        began = time.process_time()
        heat(*arguments)
        heating_seconds.append(time.process_time() - began)

    began = time.process_time()
    with patch.object(Stages, "_heat", timed_heat):
        rho_t = pampi.anneal(problem, **settings).summary()["rho_t"]
    seconds = time.process_time() - began
    return rho_t, seconds - sum(heating_seconds), seconds


def compare(side: int, population: int, instances: int, seeds: int) -> None:
    ratios = []
    for instance, seed in itertools.product(range(1, instances + 1), range(seeds)):
        problem = pampi.lattice((side,) * 3, seed=instance)
        _, default_cooling, whole = measured(problem, population=population, seed=seed)
        papers = {"population": population, "seed": seed, "schedule": "zeta2", "phase_check": False}
        rho_t, cooling, _ = measured(problem, **papers)
        with patch.object(kernels, "FREE_FLIP_CHANCE", 1.0):
            plain_rho_t, plain, _ = measured(problem, **papers)
        ratios.append([whole / default_cooling, cooling / plain, rho_t / plain_rho_t])
    means = [geometric_mean(values) for values in np.transpose(ratios)]
    print_row(side, population, len(ratios), *(f"{mean:.3f} ± {mean * error:.3f}" for mean, error in means))


if __name__ == "__main__":
    print(machine())
    print_row("L", "R", "Pairs of runs", "Heating: time", "Damping: time", "Damping: ρ_t", header=True)
    for size in [tuple(map(int, sys.argv[1:]))] if sys.argv[1:] else SIZES:
        compare(*size)
