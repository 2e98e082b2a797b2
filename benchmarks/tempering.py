"""The error of ⟨q²⟩ at T = 0.2 in 3D Gaussian glasses: the default against parallel tempering, in equal time.

The peer is peapods, with two replicas at each of 16 even temperatures up to 1.8, an exchange after each
sweep, and Houdayer's move after every tenth. Those settings are not tuned. Errors are distances from a larger
run of pampi, whose own error is part of both.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from common import geometric_mean, machine, print_row

import pampi

TEMPERATURES = np.linspace(0.2, 1.8, 16)
REFERENCE_POPULATION = 80_000
TRIAL_SWEEPS = 300


def neighbours(length: int) -> np.ndarray:
    """Of each site, along each axis."""
    sites = np.arange(length**3).reshape((length,) * 3)
    return np.stack([np.roll(sites, -1, axis) for axis in range(3)], axis=-1)


def annealed(couplings: np.ndarray, seed: int, population: int | None = None) -> tuple[float, float]:
    """⟨q²⟩, and the seconds that it took."""
    others = neighbours(len(couplings)).ravel()
    glass = pampi.Ising(
        len(others) // 3, np.stack([np.arange(len(others)) // 3, others], 1), couplings.ravel()
    )
    started = time.perf_counter()
    result = pampi.anneal(glass, beta=1 / TEMPERATURES[0], population=population, seed=seed)
    return result.summary()["overlaps"]["q2"], time.perf_counter() - started


def tempered(couplings: np.ndarray, seed: int, sweeps: int) -> tuple[float, float]:
    """The peer takes no seed. So each run gets the couplings in another gauge, which leaves q as it is."""
    import peapods

    signs = np.random.default_rng(seed).choice([-1, 1], couplings.shape[:3])
    gauged = couplings * signs[..., None] * signs.ravel()[neighbours(len(couplings))]
    model = peapods.Ising(couplings.shape[:3], gauged, TEMPERATURES, n_replicas=2)
    started = time.perf_counter()
    model.sample(sweeps, pt_interval=1, overlap_cluster_update_interval=10, sequential=True)
    return float(model.overlap2[0]), time.perf_counter() - started


def compare(length: int, runs: int, instance: int) -> np.ndarray:
    """For pampi and for the peer: the mean squared error, and the mean seconds."""
    couplings = np.random.default_rng([length, instance]).normal(size=(length, length, length, 3))
    reference, _ = annealed(couplings, runs, REFERENCE_POPULATION)
    sweeps_per_second = TRIAL_SWEEPS / tempered(couplings, 0, TRIAL_SWEEPS)[1]
    found = []
    for seed in range(runs):
        ours = annealed(couplings, seed)
        found.append([ours, tempered(couplings, seed, round(ours[1] * sweeps_per_second))])
    values, seconds = np.transpose(found)
    return np.array([((values - reference) ** 2).mean(axis=1), seconds.mean(axis=1)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lengths", nargs="*", type=int, default=[6, 8])
    parser.add_argument("--instances", type=int, default=6)
    parser.add_argument("--runs", type=int, default=4)
    arguments = parser.parse_args()
    print(machine(), end="\n\n")
    print_row(
        "L", "Error, pampi", "Tempering", "Seconds, pampi", "Tempering", "Ratio of error² × time", header=True
    )
    for length in arguments.lengths:
        with ProcessPoolExecutor() as pool:
            found = list(pool.map(partial(compare, length, arguments.runs), range(arguments.instances)))
        squares, seconds = np.transpose(found, (1, 2, 0))
        ours, theirs = squares * seconds
        ratio, relative = geometric_mean(theirs / ours)
        figures = (f"{geometric_mean(figure)[0]:.2g}" for figure in (*np.sqrt(squares), *seconds))
        print_row(
            length,
            *figures,
            f"{ratio:.0f}, uncertain by a factor of {np.exp(relative):.1f}",
        )


if __name__ == "__main__":
    main()
