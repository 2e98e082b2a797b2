"""The sampler's defaults against 100 default reads of dwave-samplers, on models with penalties."""

import argparse
import sys
import time

import numpy as np
import penalty_models as models
from common import machine, print_row
from dwave.samplers import SimulatedAnnealingSampler

import pampi

FAMILIES = {
    "independent set": (models.independent_set, 150),
    "weighted independent set": (models.weighted_set, 80),
    "knapsack": (models.knapsack, 30),
    "three knapsacks": (models.multi_knapsack, 12),
    "bin packing": (models.bin_packing, 9),
    "assignment": (models.assignment, 8),
    "travelling salesman": (models.tour, 8),
    "graph bisection": (models.bisection, 50),
}


def best_and_seconds(sampler, bqm, **keywords) -> tuple[float, float]:
    started = time.process_time()
    energy = sampler.sample(bqm, **keywords).first.energy
    return energy, time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--ratios", nargs="+", type=float, default=[2, 10, 1e3, 1e6])
    parser.add_argument("--instances", type=int, default=1, help="for each family and ratio")
    parser.add_argument("--scale", type=float, default=1, help="multiplies each family's size")
    parser.add_argument("--seed", type=int, default=100, help="of the first instance")
    arguments = parser.parse_args()

    print(f"{machine()}; penalties of {arguments.ratios} times the objective's largest term\n")
    print_row("Family", "Variables", "Lower", "Equal", "Higher", "Seconds", "Peer's seconds", header=True)
    losses = 0
    for name in arguments.families:
        make, size = FAMILIES[name]
        outcomes, seconds = [], []
        for seed, ratio in enumerate(arguments.ratios * arguments.instances, arguments.seed):
            bqm = make(round(size * arguments.scale), ratio, seed)
            ours, our_seconds = best_and_seconds(pampi.PopulationAnnealingSampler(), bqm, seed=seed)
            theirs, their_seconds = best_and_seconds(
                SimulatedAnnealingSampler(), bqm, num_reads=100, seed=seed
            )
            print(f"{name}, ratio {ratio:g}, seed {seed}: {ours:.8g} against {theirs:.8g}", file=sys.stderr)
            outcomes.append(np.sign(round(ours - theirs, 5)))  # penalties of 10⁶ leave rounding below that
            seconds.append((our_seconds, their_seconds))
        counts = [outcomes.count(sign) for sign in (-1, 0, 1)]
        print_row(
            name, bqm.num_variables, *counts, *(f"{median:.2f}" for median in np.median(seconds, axis=0))
        )
        losses += outcomes.count(1)
    if losses:
        sys.exit(f"the peer found a lower energy in {losses} of the models")


if __name__ == "__main__":
    main()
