"""The share of a default run's processor time that goes to the observables of m and q."""

import time
from collections import Counter

from common import machine, print_row

import pampi
from pampi._native.waves import Waves
from pampi.annealing.observables import magnetisation, overlaps
from pampi.annealing.observables.ratios import OrderParameter
from pampi.problems import order

CASES = [
    ("gaussian", (10, 10, 10), 10_000),
    ("ferro", (16, 16, 16), 4000),
    ("pmj", (32, 32), 10_000),
    ("pmj", (4, 4, 4), 10_000),
    ("pmj", (4, 4, 4), 1000),
]
seconds = Counter()


def timed(function, part):
    def wrapped(*arguments, **keywords):
        started = time.process_time()
        found = function(*arguments, **keywords)
        seconds[part] += time.process_time() - started
        return found

    return wrapped


class TimedWaves:
    def __init__(self, *arguments):
        inner = Waves(*arguments)
        self.length, self.powers = inner.length, timed(inner.powers, "ratios")


def main() -> None:
    order.Waves = TimedWaves
    OrderParameter.row = timed(OrderParameter.row, "ratios")
    for observable in (magnetisation.Magnetisation, overlaps.Overlaps):
        observable.local_sums = timed(observable.local_sums, "all")
        observable.results = timed(observable.results, "all")
    print(machine())
    print_row("Lattice", "R", "χ(k), the ratios and their errors", "All of m and q", header=True)
    for couplings, sides, population in CASES:
        seconds.clear()
        problem = pampi.lattice(sides, couplings)
        timed(pampi.anneal, "run")(problem, population=population, beta=1, seed=1)
        shares = (f"{seconds[part] / seconds['run']:.1%}" for part in ("ratios", "all"))
        print_row(f"`{couplings}:{problem.geometry}`", population, *shares)


if __name__ == "__main__":
    main()
