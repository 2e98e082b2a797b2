"""`pampi solve` on problems with structure: wall seconds to the best known value, on one core.

The times include finding the structure. The part `public` needs the public instances.
"""

import argparse
import csv
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
from common import INSTANCES, answers, machine, print_row

import pampi

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
import structured_cases as structured

Case = tuple[str, object, float | None]  # without a best value, the search must prove its own


def public() -> Iterator[Case]:
    answers()  # says what to do if the instances are missing
    with (INSTANCES / "answers-structured.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            name, best = row["file"], float(row["best_objective"])
            if name.startswith("qaplib/"):
                problem = pampi.read_instance(INSTANCES / name, "qap")
                yield name, problem, best
                cqm = structured.assignment_cqm(None, problem.flows, problem.distances, disguised=False)
                yield f"{name}, as a CQM", pampi.from_cqm(cqm), best
            elif name.startswith("graphs/"):
                colours = int(row["problem"].split()[-2])
                yield (
                    name,
                    pampi.read_instance(INSTANCES / name, "colouring", colours=colours, notify=len),
                    best,
                )


def generated() -> Iterator[Case]:
    rng = np.random.default_rng(100)
    for side in (32, 48):
        problem = pampi.lattice(f"ferro:{side}x{side}x{side},random-field=2.27,seed=100")
        yield f"Random fields, L = {side}", structured.gauged(problem, rng), None
    for count in (30, 30, 30, 30, 60):
        distances = structured.cities(rng, count)
        cqm = structured.assignment_cqm(rng, structured.round_trip(count), distances)
        yield f"A tour of {count}", pampi.from_cqm(cqm), structured.shortest_tour(distances)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=("public", "generated"))
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    print(machine())
    print_row("Problem", "Runs that hit", "Median, s", "Slowest, s", header=True)
    for part in arguments.parts:
        for name, problem, best in {"public": public, "generated": generated}[part]():
            runs = [pampi.solve(problem, time=20, target=best, seed=seed) for seed in range(arguments.seeds)]
            seconds = [run.seconds if run.proven or run.target_reached else math.inf for run in runs]
            hits = f"{sum(map(math.isfinite, seconds))} of {len(runs)}"
            print_row(name, hits, f"{median(seconds):.2f}", f"{max(seconds):.2f}")


if __name__ == "__main__":
    main()
