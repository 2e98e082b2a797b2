"""What an attempt costs at a site with many real-valued bonds: sweeps alone, on random regular graphs.

The couplings are Gaussian, and scaled so that every graph freezes at about the same β.
"""

import argparse
import time

import numpy as np
from common import machine, print_row, regular_glass

from pampi.base.streams import Stream
from pampi.engines.protocol import EngineOptions, Sweeps

SPINS, REPLICAS, SWEEPS = 1000, 1024, 50


def nanoseconds(degree: int, beta: float, update: str, rounds: int) -> float:
    """The best of some rounds, after one that brings the replicas near to equilibrium."""
    engine = regular_glass(SPINS, degree, seed=1).engine(EngineOptions(update=update))
    rows, same = np.empty((REPLICAS, engine.words), np.uint64), np.arange(REPLICAS)
    engine.draw(rows, 0, Stream("degrees"))
    seconds = []
    for number in range(rounds + 1):
        sweeps = Sweeps(np.array([beta]), SWEEPS * SPINS, 0, REPLICAS, Stream("degrees", number))
        started, measuring = time.perf_counter(), engine.measuring_seconds
        engine.advance(rows, same, rows, 0, sweeps)
        seconds.append(time.perf_counter() - started - (engine.measuring_seconds - measuring))
    return 1e9 * min(seconds[1:]) / (SPINS * REPLICAS * SWEEPS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("degrees", nargs="*", type=int, default=[6, 12, 24, 48])
    parser.add_argument("--beta", type=float, default=1.2)
    parser.add_argument("--update", default="metropolis")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    print(machine(), end="\n\n")
    print_row("Bonds of a site", "ns per attempt", f"Against {arguments.degrees[0]} bonds", header=True)
    costs = [
        nanoseconds(degree, arguments.beta, arguments.update, arguments.rounds) for degree in arguments.degrees
    ]
    for degree, cost in zip(arguments.degrees, costs, strict=True):
        print_row(degree, f"{cost:.3f}", f"{cost / costs[0]:.2f}")


if __name__ == "__main__":
    main()
