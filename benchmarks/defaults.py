"""Which site order, update and fit window give the lowest rho_t and the most optima per second."""

import argparse
import time
from dataclasses import asdict

import numpy as np
from common import geometric_mean, machine, print_row

import pampi
from pampi.annealing.job.planning import plan_anneal
from pampi.annealing.job.settings import Settings

CHOICES = [
    ("sequential", "metropolis", "20:40"),
    ("random", "metropolis", "20:40"),
    ("sequential", "heat-bath", "20:40"),
    ("random", "heat-bath", "20:40"),
    ("sequential", "metropolis", "5:10"),
    ("sequential", "metropolis", "10:20"),
    ("sequential", "metropolis", "70:100"),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=12)
    parser.add_argument("--runs", type=int, default=4)
    parser.add_argument("--population", type=int, default=4000)
    arguments = parser.parse_args()

    shape = (len(CHOICES), arguments.instances, arguments.runs)
    rho, best, seconds = np.empty(shape), np.empty(shape), np.empty(shape)
    for i in range(arguments.instances):
        problem = pampi.lattice((8, 8, 8), seed=i + 1)
        automatic = asdict(plan_anneal(problem, Settings()).pilot) | {"sweeps": None}
        for c, (order, update, window) in enumerate(CHOICES):
            dynamics = {"beta": 5, "order": order, "update": update}
            profile = pampi.pilot(problem, **automatic | dynamics | {"window": window})
            for run in range(arguments.runs):
                started = time.process_time()
                result = pampi.anneal(
                    problem, population=arguments.population, profile=profile, seed=run, **dynamics
                )
                rho[c, i, run], best[c, i, run] = result.rho_t, result.best_energy
                seconds[c, i, run] = time.process_time() - started

    print(
        f"{machine()}; L = 8, R = {arguments.population}, 1000 sweeps; the optimum is the best energy seen\n"
    )
    found = best == best.min(axis=(0, 2), keepdims=True)
    print_row(
        "Order", "Update", "Window", "ρ_t against the first row", "Optima found", "Per second", header=True
    )
    for c, choice in enumerate(CHOICES):
        ratio, error = geometric_mean(np.exp(np.log(rho[c] / rho[0]).mean(axis=1)))
        hits = f"{found[c].sum()} of {found[c].size}"
        print_row(
            *choice, f"{ratio:.2f} ± {ratio * error:.2f}", hits, f"{found[c].sum() / seconds[c].sum():.2f}"
        )


if __name__ == "__main__":
    main()
