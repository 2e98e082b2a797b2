"""Time to the published optimum at 99% confidence, on the first ten L = 10 files, beside the peer.

The peer gets equal time at each of several sweep counts, and is credited with its best on each instance.
Where it never arrives, the figure is a lower bound at 95% confidence: fewer than three hits were due.
"""

import argparse
import math
import time

from common import INSTANCES, answers, as_bqm, machine, print_row
from dwave.samplers import SimulatedAnnealingSampler

import pampi

PEER_SWEEPS = (3000, 30_000, 300_000)
PEER_BETAS = (0.5, 5.0)  # its own default range wastes most sweeps on far hotter and colder β


def time_to_optimum(seconds: float, tries: int, hits: float) -> float:
    repeats = 1 if hits >= tries else max(math.log(0.01) / math.log1p(-hits / tries), 1)
    return seconds / tries * repeats


def repeated(attempt, budget: float) -> tuple[float, int, int]:
    """Seconds, tries and hits, for a function from a seed to whether each of its tries hit."""
    started, outcomes = time.process_time(), []
    while time.process_time() - started < budget:
        outcomes += attempt(len(outcomes) + 1)
    return time.process_time() - started, len(outcomes), sum(outcomes)


def compare(row: dict[str, str], budget: float, population: int) -> None:
    problem = pampi.read_instance(INSTANCES / row["file"])
    goal, bqm = float(row["best_objective"]) + float(row["tolerance"]), as_bqm(problem)

    def ours(seed: int) -> list[bool]:
        return [pampi.anneal(problem, population=population, seed=seed).best_energy <= goal]

    def peer(sweeps: int):
        options = {"num_sweeps": sweeps, "num_reads": max(30_000 // sweeps, 1), "beta_range": PEER_BETAS}
        return lambda seed: list(
            SimulatedAnnealingSampler().sample(bqm, seed=seed, **options).record.energy <= goal
        )

    cells = []
    for trials in (
        {"": repeated(ours, budget)},
        {f" at {s} sweeps": repeated(peer(s), budget / 2) for s in PEER_SWEEPS},
    ):
        if arrived := {label: trial for label, trial in trials.items() if trial[2]}:
            label = min(arrived, key=lambda label: time_to_optimum(*arrived[label]))
            cells += [
                f"{time_to_optimum(*trials[label]):.0f}",
                f"{trials[label][2]} of {trials[label][1]}{label}",
            ]
        else:
            bound = min(seconds for seconds, _, _ in trials.values()) * math.log(0.01) / math.log(0.05)
            cells += [f"> {bound:.0f}", "none"]
    print_row(row["file"].rpartition("seed")[2].removesuffix(".txt"), *cells)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--seconds", type=float, default=24, help="for pampi; half as many for each sweep count"
    )
    parser.add_argument("--population", type=int, default=20_000)
    parser.add_argument("--instances", type=int, nargs="+", default=range(10), help="rows, from 0")
    arguments = parser.parse_args()
    print(f"{machine()}; default settings with R = {arguments.population}; processor seconds on one core\n")
    print_row("Instance", "pampi", "Hits", "Peer", "Hits", header=True)
    rows = answers("ea3d_gauss_delbono/L10/")
    for index in arguments.instances:
        compare(rows[index], arguments.seconds, arguments.population)


if __name__ == "__main__":
    main()
