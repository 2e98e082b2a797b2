"""The rivals of `pampi.solve`. Each takes a problem, seconds and a seed, and gives its energy and its time.

The annealers cannot be given a time. Shorter trials, which are not counted, find the sweeps that fill it.
"""

import math
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from common import as_bqm

import pampi
from pampi.engines.graph import bonds_with_fields

MOST_TABU_SPINS = 5000  # it keeps a dense matrix
RECOMBINATION_POOL = 60

Reached = tuple[float, float]


def timed(run: Callable[[], float]) -> Reached:
    began = time.perf_counter()
    return float(run()), time.perf_counter() - began


def filling(seconds: float, run: Callable[[int], float], work: int) -> Reached:
    """Raises the work of `run(work)` until a run takes most of the time. The last run counts."""
    while True:
        energy, took = timed(partial(run, work))
        if took > 0.8 * seconds:
            return energy, took
        growth = seconds / took
        work = math.ceil(work * (growth if growth < 8 else min(growth / 7, 8) + 1))


def simulated_annealing(problem: pampi.Ising, seconds: float, seed: int) -> Reached:
    """Three long anneals. Its own range of β wastes most sweeps, so it gets one from pampi's default."""
    from dwave.samplers import SimulatedAnnealingSampler

    bqm, beta = as_bqm(problem), problem.default_beta()
    reads = 3 if problem.spins <= MOST_TABU_SPINS else 1
    sample = partial(SimulatedAnnealingSampler().sample, bqm, num_reads=reads, beta_range=(beta / 10, beta))
    return filling(seconds, lambda sweeps: sample(num_sweeps=sweeps, seed=seed).first.energy, 10)


def tabu_search(problem: pampi.Ising, seconds: float, seed: int) -> Reached | None:
    from dwave.samplers import TabuSampler

    if problem.spins > MOST_TABU_SPINS:
        return None
    bqm = as_bqm(problem)
    return timed(lambda: TabuSampler().sample(bqm, timeout=int(1000 * seconds), seed=seed).first.energy)


def population_annealing(problem: pampi.Ising, seconds: float, seed: int) -> Reached:
    """`pampi run`, with about as many replicas as sweeps."""

    def run(work: int) -> float:
        population = 512 * max(math.isqrt(work) // 512, 1)
        sweeps = work // population
        steps = min(max(sweeps // 3, 2), 300)
        options = {"population": population, "sweeps": sweeps, "steps": steps, "schedule": "linear"}
        return pampi.anneal(problem, seed=seed, overlaps=0, **options).best_energy

    return filling(seconds, run, 512 * 5)


def recombination(program: Path, problem: pampi.Ising, seconds: float, seed: int, goal: float) -> Reached:
    """A scalar program of Houdayer and Martin's method, which stops at the energy `goal`.

    It is called as `PROGRAM BONDS POOL SECONDS TARGET SEED`, where BONDS has lines `i j J` with fields as
    bonds to one more spin. It prints its best energy first, and its running time last.
    """
    pairs, couplings = bonds_with_fields(problem)
    with tempfile.NamedTemporaryFile("w") as bonds:
        for (first, second), coupling in zip(pairs.tolist(), couplings.tolist(), strict=True):
            print(first, second, coupling, file=bonds)
        bonds.flush()
        arguments = [bonds.name, RECOMBINATION_POOL, seconds, max(goal - problem.offset, -1e300), seed]
        printed = subprocess.run([program, *map(str, arguments)], check=True, capture_output=True).stdout
    energy, *_, took = printed.split()
    return float(energy) + problem.offset, float(took)


PEERS = {"pampi run": population_annealing, "annealer": simulated_annealing, "tabu": tabu_search}
