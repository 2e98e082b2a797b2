"""What the automatic pilot adds to a run of 10⁵ replicas at L = 10, with default settings."""

import time
from dataclasses import asdict

from common import machine

import pampi
from pampi.annealing.job.planning import plan_anneal
from pampi.annealing.job.settings import Settings

POPULATION = 100_000


def main() -> None:
    problem = pampi.lattice((10, 10, 10), seed=1)
    automatic = asdict(plan_anneal(problem, Settings(POPULATION)).pilot)
    print(machine())
    for seed in range(2):
        started = time.perf_counter()
        profile = pampi.pilot(problem, **automatic)
        pilot = time.perf_counter() - started
        run = pampi.anneal(problem, population=POPULATION, profile=profile, seed=seed).summary()["seconds"]
        print(f"pilot {pilot:.2f} s, run {run:.1f} s: {pilot / run:.1%} more")


if __name__ == "__main__":
    main()
