"""`pampi solve` on polynomials and under constraints: its time to the best known value, on one core.

The part `public` needs the public instances. The part `generated` makes its own, and takes their optima from
a planted state, a published table or SciPy's exact solver. Times are those of the processor, so that other
work on the machine matters little.
"""

import argparse
import ast
import csv
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import NamedTuple

import constrained_cases as cases
import dimod
import numpy as np
from common import INSTANCES, answers, machine, print_row
from scipy import optimize, sparse

import pampi
from pampi.problems.protocol import Problem

PUBLIC = ("chook_klocal/", "heavyhex_cubic/", "satlib/", "maxsat/", "graphs/", "qoblib/")
LABS_OPTIMA = {20: 26, 30: 59, 40: 108}  # Packebusch and Mertens, J. Phys. A 49, 165001 (2016)


class Case(NamedTuple):
    name: str
    problem: Problem
    best: float


def read_public(name: str) -> Problem:
    path = INSTANCES / name
    if name.startswith("heavyhex_cubic/"):
        groups = ast.literal_eval(path.read_text())
        terms = {key: weight for group in groups for part in group for key, weight in part.items()}
        return pampi.Polynomial(terms, binary=False)
    if name.startswith("graphs/"):
        return pampi.read_instance(path, "clique" if name.endswith(".clq") else "independent-set")
    return pampi.read_instance(path)


def public_cases() -> Iterator[Case]:
    answers()  # says what to do if the instances are missing
    with (INSTANCES / "answers-more.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            if row["file"].startswith(PUBLIC):
                yield Case(row["file"], read_public(row["file"]), float(row["best_objective"]))


def exactly(name: str, problem: pampi.Constrained) -> Case:
    """For a linear objective of 0/1 variables."""
    size, rows, hard = problem.size, problem.linear, problem.hard
    slopes = problem.energy(np.eye(size)) - problem.energy(np.zeros(size))
    sums = sparse.coo_array((rows.coefficients, (rows.owners, rows.variables)), (len(rows), size))
    literals = sparse.coo_array((1.0 - 2 * hard.negated, (hard.owners, hard.variables)), (len(hard), size))
    least = 1 - np.bincount(hard.owners, hard.negated, len(hard))
    rules = [
        optimize.LinearConstraint(sums, rows.lower, rows.upper),
        optimize.LinearConstraint(literals, least),
    ]
    found = optimize.milp(slopes, constraints=rules, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0})
    return Case(name, problem, problem.objective(float(problem.energy(np.rint(found.x)))))


def generated_cases() -> Iterator[Case]:
    generators = dimod.generators
    yield Case("Random 3-SAT, ratio 4.1", cases.random_sat(3000, 4.1, seed=1), 0)
    yield Case("Hidden clique of 27, density 0.75", cases.random_clique(400, 0.75, seed=1, hidden=27), 27)
    for length, best in LABS_OPTIMA.items():
        yield Case(f"LABS of {length} as a QUBO", cases.labs_qubo(length), best)
    for rows in (4, 5, 6):
        yield Case(f"Market split, {rows} equalities", cases.market_split(rows, seed=1), 0)
    yield exactly("Auction", cases.auction(200, 100, seed=2))
    yield exactly("Set cover", cases.set_cover(1000, 200, seed=2))
    yield exactly("Knapsack of 5 resources", cases.dense_knapsack(40, 5, seed=2))
    yield exactly("dimod's knapsack", pampi.from_cqm(generators.random_knapsack(500, seed=2)))
    yield exactly("dimod's multi-knapsack", pampi.from_cqm(generators.random_multi_knapsack(30, 4, seed=2)))
    yield exactly("dimod's bin packing", pampi.from_cqm(generators.random_bin_packing(30, seed=2)))


PARTS: dict[str, Callable[[], Iterator[Case]]] = {"public": public_cases, "generated": generated_cases}


def timed(case: Case, limit: float, seed: int) -> tuple[float, float]:
    """The seconds, which are infinite after a miss, and the objective."""
    began = time.process_time()
    solution = pampi.solve(
        case.problem,
        target=case.best,
        time=1e6,
        seed=seed,
        interrupt=lambda: time.process_time() - began > limit,
    )
    return time.process_time() - began if solution.target_reached else math.inf, solution.best_objective


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--limit", type=float, default=10, help="seconds for each run")
    parser.add_argument("--only", default="", help="a part of the problems' names")
    arguments = parser.parse_args()
    print(machine())
    print_row("Problem", "Bits", "Best", "Runs that hit", "Median, s", "Slowest, s", "Misses", header=True)
    for case in (case for part in arguments.parts for case in PARTS[part]() if arguments.only in case.name):
        runs = list(map(partial(timed, case, arguments.limit), range(1, arguments.seeds + 1)))
        seconds = [each for each, _ in runs]
        print_row(
            case.name,
            case.problem.size,
            f"{case.best:.12g}",
            f"{sum(map(math.isfinite, seconds))} of {len(runs)}",
            f"{median(seconds):.2f}",
            f"{max(seconds):.2f}",
            ", ".join(f"{objective:.12g}" for each, objective in runs if each == math.inf),
        )


if __name__ == "__main__":
    main()
