"""What the default gains on the paper's method: the squared error of ln Z × wall time, with all pilots.

    python benchmarks/cold_glasses.py RECORD L10 L12 parts others

RECORD gets a line for each run, so that the benchmark can be stopped and started again. Each core makes one
run at a time, and the methods take turns. No setting was tuned on these instances.

An error "by scatter" is the distance from the mean Z of the instance's default runs, in the largest case that
has some. A "stated" error is the run's own, which means little unless the run is trusted.
"""

import itertools
import json
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import geometric_mean, machine, print_row, regular_glass
from scipy.special import logsumexp

import pampi

FIRST_INSTANCE = 201
METHODS = {
    "paper": {"schedule": "zeta2", "moves": "flips"},
    "sweeps for slow modes": {"moves": "flips", "resample_below": 1},
    "rare resampling": {"schedule": "zeta2", "resample_below": 0.9},
    "growth": {"schedule": "zeta2", "grow_from": 0.2},
    "droplets": {"schedule": "zeta2", "moves": "flips,droplets"},
    "default, with growth": {"grow_from": 0.2},
    "default": {},
}


def sherrington_kirkpatrick(spins: int, seed: int) -> pampi.Ising:
    couplings = np.random.default_rng(seed).normal(size=(spins, spins)) / np.sqrt(spins)
    return pampi.from_matrix(np.triu(couplings, 1), "ising")


def three_spin_glass(spins: int, seed: int) -> pampi.Polynomial:
    rng = np.random.default_rng(seed)
    triples = (tuple(rng.choice(spins, 3, replace=False).tolist()) for _ in range(spins))
    return pampi.Polynomial({triple: rng.normal() for triple in triples}, binary=False)


PROBLEMS: dict[str, Callable[[int], object]] = {
    "Gaussian 10³": lambda seed: pampi.lattice((10, 10, 10), seed=seed),
    "Gaussian 12³": lambda seed: pampi.lattice((12, 12, 12), seed=seed),
    "Gaussian 10³, to β = 1": lambda seed: pampi.lattice((10, 10, 10), seed=seed),
    "±J 8³": lambda seed: pampi.lattice((8, 8, 8), "pmj", seed=seed),
    "Gaussian 16²": lambda seed: pampi.lattice((16, 16), seed=seed),
    "±J 24²": lambda seed: pampi.lattice((24, 24), "pmj", seed=seed),
    "Ferromagnet 32²": lambda seed: pampi.lattice((32, 32), "ferro"),
    "Ferromagnet 10³": lambda seed: pampi.lattice((10, 10, 10), "ferro"),
    "SK 100": lambda seed: sherrington_kirkpatrick(100, seed),
    "Random graph, degree 3": lambda seed: regular_glass(200, 3, seed),
    "Random graph, degree 12": lambda seed: regular_glass(200, 12, seed),
    "3-spin, 60 spins": lambda seed: three_spin_glass(60, seed),
    "Gaussian 4³": lambda seed: pampi.lattice((4, 4, 4), seed=seed),
    "Gaussian 4²": lambda seed: pampi.lattice((4, 4), seed=seed),
}
BETAS = {"Gaussian 10³, to β = 1": 1}  # the others end at their default


class Case(NamedTuple):
    problem: str
    population: int
    instances: int
    runs: dict[str, int]  # of each method. The default has one more, as it also gives the mean


CASES = {
    "L10": [Case("Gaussian 10³", 30_000, 12, {"paper": 3, "default": 4})],
    "L12": [Case("Gaussian 12³", 10_000, 12, {"paper": 3, "default": 4})],
    "parts": [Case("Gaussian 10³", 8192, 12, dict.fromkeys(METHODS, 2))],
    "others": [Case(name, 10_000, 8, {"paper": 1, "default": 1}) for name in [*PROBLEMS][2:]],
}


class Key(NamedTuple):
    problem: str
    population: int
    instance: int
    method: str
    run: int


def one_run(key: Key) -> dict:
    problem, seed = PROBLEMS[key.problem](key.instance), key.population + 1000 * key.instance + key.run
    pampi.anneal(pampi.lattice([4]), population=64, steps=2, sweeps=2, schedule="linear")  # loads the modules
    started = time.perf_counter()
    settings = {"population": key.population, "beta": BETAS.get(key.problem), "seed": seed}
    result = pampi.anneal(problem, **settings | METHODS[key.method])
    seconds, summary = time.perf_counter() - started, result.summary()
    found = {name: summary[name] for name in ("log_z", "log_z_err", "rho_t", "equilibrated", "moves")}
    return {"format_version": 1, "key": key, "seconds": seconds, **found}


def keys_of(case: Case) -> list[Key]:
    instances = range(FIRST_INSTANCE, FIRST_INSTANCE + case.instances)
    return [
        Key(case.problem, case.population, instance, method, run)
        for instance, run, method in itertools.product(instances, range(max(case.runs.values())), case.runs)
        if run < case.runs[method]
    ]


def is_same_instance(first: Key, second: Key) -> bool:
    return (first.problem, first.instance) == (second.problem, second.instance)


def squared_error(keys: list[Key], record: dict[Key, dict]) -> float:
    """By scatter, for the runs of one method on one instance."""
    defaults = [key for key in record if key.method == "default" and is_same_instance(key, keys[0])]
    best = [key for key in defaults if key.population == max(key.population for key in defaults)]
    if len(best) < 2:
        return np.nan
    mean = logsumexp([record[key]["log_z"] for key in best], b=1 / len(best))
    return sum((record[key]["log_z"] - mean) ** 2 for key in keys) / (len(keys) - (keys[0] in best))


def with_error(ratios: np.ndarray) -> str:
    mean, relative = geometric_mean(ratios)
    return f"{mean:.3g} ± {mean * relative:.2g}" if np.isfinite(mean) else ""


def report(case: Case, record: dict[Key, dict]) -> None:
    """Each figure is a geometric mean over the instances."""
    costs = {}
    for method in case.runs:
        own = [key for key in keys_of(case) if key.method == method]
        by_instance = [list(keys) for _, keys in itertools.groupby(own, lambda key: key.instance)]
        runs = {
            name: np.array([[record[key][name] for key in keys] for keys in by_instance], float)
            for name in ("seconds", "log_z_err", "rho_t", "equilibrated")
        }
        seconds = runs["seconds"].mean(axis=1)
        squares = np.array(
            [[squared_error(keys, record) for keys in by_instance], (runs["log_z_err"] ** 2).mean(axis=1)]
        )
        costs[method] = squares * seconds
        figures = (*squares, runs["rho_t"].mean(axis=1), seconds)
        print_row(
            case.problem,
            case.population,
            method,
            f"{runs['equilibrated'].sum():.0f} of {len(own)}",
            *(f"{geometric_mean(figure)[0]:.3g}".replace("nan", "") for figure in figures),
            *(with_error(ratios) for ratios in costs["paper"] / costs[method]),
        )


def main(path: Path, names: list[str]) -> None:
    lines = path.read_text().splitlines() if path.exists() else []
    record = {Key(*run["key"]): run for run in map(json.loads, lines)}
    cases = [case for name in names for case in CASES[name]]
    wanted = [key for case in cases for key in keys_of(case) if key not in record]
    with ProcessPoolExecutor() as pool, path.open("a") as stream:
        for run in pool.map(one_run, wanted):
            print(json.dumps(run), file=stream, flush=True)
            record[run["key"]] = run
    print(machine(), end="\n\n")
    measures = ("Error² by scatter", "Stated", "ρ_t", "Seconds", "Gain by scatter", "Stated")
    print_row("Problem", "R", "Method", "Trusted", *measures, header=True)
    for case in cases:
        report(case, record)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or list(CASES))
