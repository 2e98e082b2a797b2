"""What an attempt costs at a site with many real-valued bonds: sweeps alone, on random regular graphs.

The couplings are Gaussian, and scaled so that every graph freezes at about the same β. The graphs take turns,
and each figure is the best of its rounds.
"""

import argparse
import itertools
import time
from collections.abc import Iterator

import numpy as np
from common import machine, print_row, regular_glass

from pampi.base.streams import Stream
from pampi.engines.protocol import EngineOptions, Sweeps

SPINS, REPLICAS, SWEEPS = 1000, 1024, 50


def timings(degree: int, beta: float, update: str) -> Iterator[float]:
    """Nanoseconds for an attempt, round after round. The first round only brings the replicas to β."""
    engine = regular_glass(SPINS, degree, seed=1).engine(EngineOptions(update=update))
    rows, same = np.empty((REPLICAS, engine.words), np.uint64), np.arange(REPLICAS)
    engine.draw(rows, 0, Stream("degrees"))
    for number in itertools.count():
        sweeps = Sweeps(np.array([beta]), SWEEPS * SPINS, 0, REPLICAS, Stream("degrees", number))
        started, measuring = time.perf_counter(), engine.measuring_seconds
        engine.advance(rows, same, rows, 0, sweeps)
        seconds = time.perf_counter() - started - (engine.measuring_seconds - measuring)
        if number:
            yield 1e9 * seconds / (SPINS * REPLICAS * SWEEPS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("degrees", nargs="*", type=int, default=[6, 12, 24, 48])
    parser.add_argument("--beta", type=float, default=1.2)
    parser.add_argument("--update", default="metropolis")
    parser.add_argument("--rounds", type=int, default=20)
    arguments = parser.parse_args()
    graphs = [timings(degree, arguments.beta, arguments.update) for degree in arguments.degrees]
    costs = np.min([[next(graph) for graph in graphs] for _ in range(arguments.rounds)], axis=0)
    print(machine(), end="\n\n")
    print_row("Bonds of a site", "ns per attempt", f"Against {arguments.degrees[0]} bonds", header=True)
    for degree, cost in zip(arguments.degrees, costs, strict=True):
        print_row(degree, f"{cost:.3f}", f"{cost / costs[0]:.2f}")


if __name__ == "__main__":
    main()
