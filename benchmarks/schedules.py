"""rho_t of each schedule at L = 8, with the paper's random-order Metropolis."""

import argparse

import numpy as np
from common import geometric_mean, machine, print_row

import pampi

NAMES = ("linear", "culling", "zeta1", "zeta2", "zeta3", "zeta-even")
PROTOCOL = {"beta": 5, "order": "random", "update": "metropolis"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=5)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--population", type=int, default=20_000)
    arguments = parser.parse_args()

    print(f"{machine()}; R = {arguments.population}, 1000 sweeps; median ρ_t of {arguments.runs} runs\n")
    print_row("Instance", *NAMES, header=True)
    table = []
    for seed in range(1, arguments.instances + 1):
        problem = pampi.lattice((8, 8, 8), seed=seed)
        settings = {
            "profile": pampi.pilot(problem, probe_every=5, **PROTOCOL),
            "population": arguments.population,
        }
        results = (
            pampi.anneal(problem, schedule=name, runs=arguments.runs, seed=0, **settings, **PROTOCOL)
            for name in NAMES
        )
        table.append([np.median([run["rho_t"][-1] for run in result.runs]) for result in results])
        print_row(seed, *(f"{rho:.0f}" for rho in table[-1]))
    ratios = [geometric_mean(column) for column in (np.array(table) / np.array(table)[:, :1]).T]
    print_row("Against linear", *(f"{ratio:.2f} ± {ratio * error:.2f}" for ratio, error in ratios))


if __name__ == "__main__":
    main()
