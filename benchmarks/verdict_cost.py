"""The time that the heating adds, and what the damping of free flips does to ρ_t and to speed.

Usage: python benchmarks/verdict_cost.py heating | damping [L R INSTANCES SEEDS]
"""

import sys
import time

import numpy as np
from common import geometric_mean, machine, print_row

import pampi
from pampi.engines import kernels

DAMPED = kernels.FREE_FLIP_CHANCE


def timed(problem: pampi.Ising, **settings) -> tuple[float, dict]:
    began = time.process_time()
    summary = pampi.anneal(problem, **settings).summary()
    return time.process_time() - began, summary


def ratio(values: list[float]) -> str:
    mean, error = geometric_mean(values)
    return f"{mean:.3f} ± {mean * error:.3f}"


def heating() -> None:
    print_row("3D Gaussian glass", "R", "seconds without", "time with the heating, against that", header=True)
    for side, population, repeats in ((4, 10**4, 10), (10, 10**4, 6), (10, 10**5, 3)):
        problem, seconds = pampi.lattice((side,) * 3, seed=1), []
        for seed in range(repeats):
            both = [
                timed(problem, population=population, seed=seed, phase_check=on)[0] for on in (False, True)
            ]
            seconds.append(both)
        without, with_it = np.array(seconds).T
        print_row(f"L = {side}", population, f"{without.mean():.2f}", ratio(with_it / without))


def damping(side: int = 10, population: int = 10**5, instances: int = 1, seeds: int = 8) -> None:
    """Against Metropolis' own rule. The two take turns, at the default settings."""
    ratios = []
    for instance in range(1, instances + 1):
        problem = pampi.lattice((side,) * 3, seed=instance)
        for seed in range(seeds):
            figures = []
            for kernels.FREE_FLIP_CHANCE in (DAMPED, 1.0):
                seconds, found = timed(problem, population=population, seed=seed, phase_check=False)
                figures.append([found["rho_t"], np.exp(-found["family_entropy"]), seconds])
            ratios.append(np.divide(*figures))
    print_row("L", "R", "pairs of runs", "ρ_t", "R/exp(family entropy)", "time", header=True)
    print_row(side, population, len(ratios), *map(ratio, np.array(ratios).T))


if __name__ == "__main__":
    print(machine())
    {"heating": heating, "damping": damping}[sys.argv[1]](*map(int, sys.argv[2:]))
