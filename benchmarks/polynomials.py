"""Random 3-SAT and 3-spin glasses on one core, beside OpenJij's `sample_hubo`.

    python benchmarks/polynomials.py [speed] [optima]

Times are processor times. pampi is charged for a whole call, and OpenJij only for its sampling loop.
OpenJij has no clauses, so it gets them multiplied out, over 0/1 and over ±1. The faster form counts.
"""

import itertools
import math
import statistics
import sys
import time
from collections import defaultdict
from dataclasses import dataclass
from importlib.metadata import version

from common import machine, np, print_row
from openjij import SASampler

import pampi

SPEED_SPINS, SWEEPS, POPULATION, PEER_READS = 1000, 1000, 4096, 3
CLAUSES_PER_VARIABLE = 4.26  # where random 3-SAT is hardest
INSTANCES, TIME_LIMIT = 5, 3.0
FIRST_PEER_SWEEPS = 100


@dataclass
class Case:
    problem: pampi.Polynomial
    peer_forms: dict[str, dict[tuple[int, ...], float]]  # by OpenJij's name for the type of variable
    optimum: float | None = None


def triples(spins: int, count: int, rng: np.random.Generator) -> np.ndarray:
    return np.array([rng.choice(spins, 3, replace=False) for _ in range(count)]) + 1


def multiplied_out(clauses: np.ndarray, vartype: str) -> dict[tuple[int, ...], float]:
    terms = defaultdict(float)
    for clause in np.asarray(clauses).tolist():
        falsities = [falsity(literal, vartype) for literal in sorted(clause, key=abs)]
        for choice in itertools.product(*(each.items() for each in falsities)):
            terms[sum((key for key, _ in choice), ())] += math.prod(weight for _, weight in choice)
    return {key: weight for key, weight in terms.items() if weight}


def falsity(literal: int, vartype: str) -> dict[tuple[int, ...], float]:
    """The polynomial that is 1 where the literal is false, and 0 where it is true."""
    if vartype == "SPIN":
        return {(): 0.5, (abs(literal),): -0.5 if literal > 0 else 0.5}
    return {(): 1, (literal,): -1} if literal > 0 else {(-literal,): 1}


def sat_case(clauses: np.ndarray, optimum: float | None = None) -> Case:
    forms = {vartype: multiplied_out(clauses, vartype) for vartype in ("BINARY", "SPIN")}
    return Case(pampi.Polynomial(clauses=clauses), forms, optimum)


def spin_case(variables: np.ndarray, weights: np.ndarray, optimum: float | None = None) -> Case:
    terms = defaultdict(float)
    for triple, weight in zip(variables.tolist(), weights.tolist(), strict=True):
        terms[tuple(sorted(triple))] += weight
    return Case(pampi.Polynomial(terms, binary=False), {"SPIN": dict(terms)}, optimum)


def random_sat(spins: int, rng: np.random.Generator) -> Case:
    variables = triples(spins, round(CLAUSES_PER_VARIABLE * spins), rng)
    return sat_case(variables * rng.choice([-1, 1], variables.shape))


def planted_sat(spins: int, rng: np.random.Generator) -> Case:
    """A hidden state and its opposite both satisfy every clause, so the signs give neither away."""
    variables = triples(spins, round(CLAUSES_PER_VARIABLE * spins), rng)
    hidden = rng.choice([-1, 1], spins + 1)
    mixed = [signs for signs in itertools.product([-1, 1], repeat=3) if len(set(signs)) == 2]
    return sat_case(variables * hidden[variables] * rng.choice(mixed, len(variables)), optimum=0)


def planted_glass(spins: int, rng: np.random.Generator) -> Case:
    """A hidden state satisfies every product."""
    variables, hidden = triples(spins, 2 * spins, rng), rng.choice([-1, 1], spins + 1)
    return spin_case(variables, -hidden[variables].prod(axis=1), optimum=-len(variables))


def peer_read(case: Case, vartype: str, **options: float) -> tuple[float, float]:
    """The lowest energy, and the time of the sampling loop."""
    began = time.process_time()
    response = SASampler().sample_hubo(case.peer_forms[vartype], vartype, **options)
    parts = response.info["time"]
    return response.first.energy, (time.process_time() - began) * parts["sample"] / parts["total"]


def speed() -> None:
    rng = np.random.default_rng(1)
    variables, denser = (triples(SPEED_SPINS, ratio * SPEED_SPINS, rng) for ratio in (2, 4))
    cases = {
        "Random 3-SAT": random_sat(SPEED_SPINS, rng),
        "3-spin glass, ±1": spin_case(variables, rng.choice([-1, 1], len(variables))),
        "3-spin glass, Gaussian": spin_case(variables, rng.normal(size=len(variables))),
        "The same, twice as dense": spin_case(denser, rng.normal(size=len(denser))),
    }
    print_row("Problem", "pampi, ns", "OpenJij, ns", "Times faster", "Best, pampi", "OpenJij", header=True)
    for name, case in cases.items():
        began = time.process_time()
        result = pampi.anneal(case.problem, population=POPULATION, sweeps=SWEEPS, seed=1)
        own = (time.process_time() - began) / (POPULATION * SWEEPS * case.problem.spins)
        beta = result.settings["beta"]
        reads = [
            peer_read(case, vartype, num_sweeps=SWEEPS, num_reads=PEER_READS, seed=1, **betas)
            for vartype in case.peer_forms
            for betas in ({}, {"beta_min": beta / 10, "beta_max": beta})
        ]
        energy, seconds = map(min, zip(*reads, strict=True))
        peer = seconds / (PEER_READS * SWEEPS * case.problem.spins)
        times = f"{1e9 * own:.2f}", f"{1e9 * peer:.0f}", f"{peer / own:.0f}"
        print_row(name, *times, f"{result.best_energy:g}", f"{energy:g}")


def own_time_to_optimum(case: Case, seed: int) -> float:
    began = time.process_time()
    solution = pampi.solve(case.problem, target=case.optimum, time=TIME_LIMIT, seed=seed)
    return time.process_time() - began if solution.target_reached else math.inf


def peer_time_to_optimum(case: Case, vartype: str, seed: int) -> float:
    """Restarts with ever more sweeps, over a range of β that suits these problems better than its own."""
    beta, spent, sweeps = case.problem.default_beta(), 0.0, FIRST_PEER_SWEEPS
    for attempt in itertools.count():
        options = {
            "num_sweeps": sweeps,
            "beta_min": beta / 10,
            "beta_max": beta,
            "seed": 1000 * seed + attempt,
        }
        energy, seconds = peer_read(case, vartype, **options)
        spent += seconds
        if spent > TIME_LIMIT:
            break
        if energy <= case.optimum + 1e-9:
            return spent
        sweeps += sweeps // 4
    return math.inf


def summed_up(seconds: list[float]) -> tuple[str, str]:
    median = statistics.median(seconds)
    reached = sum(map(math.isfinite, seconds))
    return f"{median:.2g}" if math.isfinite(
        median
    ) else f"over {TIME_LIMIT:g}", f"{reached} of {len(seconds)}"


def optima() -> None:
    print_row("Problem", "Spins", "pampi, s", "Reached", "OpenJij, s", "Reached", header=True)
    sizes = [("Planted 3-SAT", planted_sat, spins) for spins in (500, 3000)]
    sizes += [("Planted 3-spin glass", planted_glass, spins) for spins in (120, 300)]
    for name, make, spins in sizes:
        cases = dict(enumerate((make(spins, np.random.default_rng(seed)) for seed in range(INSTANCES)), 1))
        own = [own_time_to_optimum(case, seed) for seed, case in cases.items()]
        peers = [
            [peer_time_to_optimum(case, vartype, seed) for seed, case in cases.items()]
            for vartype in cases[1].peer_forms
        ]
        print_row(name, spins, *summed_up(own), *summed_up(min(peers, key=statistics.median)))


if __name__ == "__main__":
    print(f"{machine()}; OpenJij {version('openjij')}")
    parts = {"speed": speed, "optima": optima}
    for part in sys.argv[1:] or parts:
        print()
        parts[part]()
