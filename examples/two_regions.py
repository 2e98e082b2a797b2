"""A model of one's own, in NumPy: two regions that sweeps cannot connect.

A state lies in the low region, with energy 0, or in the high one, with energy 1. At β = 0 only a share p of
the states is low, and no sweep ever changes region. When the low region takes over, ln Z rests on the few
replicas that began there, so ρ_f = R·var(ln Z) is (1 − p)/p, with or without resampling.
"""

import argparse

import numpy as np

import pampi


class TwoRegions:
    size = 1  # attempts in a sweep
    log_states = 0.0  # the two regions' weights add up to 1 at β = 0

    def __init__(self, low_share):
        self.low_share = low_share

    def draw(self, count, rng):
        return rng.random((count, 1)) >= self.low_share

    def sweep(self, states, parameters, attempts, rng):
        """A move within a region changes nothing that is recorded here."""

    def energies(self, states):
        return states[:, 0].astype(float)


def anneal(low_share, resampling, steps, population, runs, seed=1):
    beta = 7 - np.log(low_share)  # leaves the high region a thousandth of the weight
    settings = {"steps": steps, "population": population, "runs": runs, "seed": seed}
    return pampi.anneal(
        TwoRegions(low_share), beta=beta, schedule="linear", resampling=resampling, **settings
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--low-share", type=float, default=0.05, help="p")
    parser.add_argument("--population", type=int, default=1024)
    parser.add_argument("--runs", type=int, default=300)
    options = parser.parse_args()
    p = options.low_share
    print(f"theory: ρ_f = (1 − p)/p = {(1 - p) / p:.1f}")
    for name, resampling in (("importance sampling", "none"), ("population annealing", "nearest-integer")):
        rho_f = anneal(p, resampling, 3, options.population, options.runs).rho_f
        print(f"{name}: ρ_f = {rho_f:.1f} ± {rho_f * np.sqrt(2 / (options.runs - 1)):.1f}")


if __name__ == "__main__":
    main()
