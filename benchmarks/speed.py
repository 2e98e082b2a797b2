"""Whole runs on one core beside dwave-samplers' simulated annealer, in attempts per second.

Both visit the sites in sequence, with Metropolis updates, in equal steps from β = 0 to the same end. That
is the peer's best case: it is fastest when few spins flip, while pampi's speed hardly depends on β. The last
column gives the peer the β of each sweep of pampi's default schedule instead.
"""

import argparse
import os
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
from common import INSTANCES, as_bqm, machine, print_row
from dwave.samplers import SimulatedAnnealingSampler

import pampi
from pampi._native import cpu

PARTS = ("sweeps", "measurement", "resampling", "migration", "io")
PEER_ATTEMPTS = 1e8


@dataclass
class Workload:
    problem: pampi.Ising
    beta: float = 5
    population: int = 100_000
    sweeps: int = 1000
    build: str = ""


def workloads() -> dict[str, Workload]:
    glass, rng = pampi.lattice((10, 10, 10), seed=1), np.random.default_rng(1)
    chosen = {"L10": Workload(glass), "L10, 3000 sweeps": Workload(glass, sweeps=3000)}
    chosen |= {f"L10, {build}": Workload(glass, build=build) for build in cpu.instruction_sets()[1:]}
    if "L10, portable" in chosen:
        chosen["L10, portable"].population = 20_000
    chosen["L10, field"] = Workload(pampi.lattice((10, 10, 10), seed=1, field=0.1))
    chosen["L10, ±J"] = Workload(pampi.lattice((10, 10, 10), "pmj", seed=1), population=30_000)
    chosen["4D, L6"] = Workload(pampi.lattice((6, 6, 6, 6), seed=1), population=30_000)
    for name, file, convention, beta, population in [
        ("Chimera 512", "chimera_tnac4o/droplet512/001.txt", "ising-plus", 5, 50_000),
        ("G22", "gset/G22", "maxcut", 5, 10_000),
    ]:
        if (INSTANCES / file).exists():
            chosen[name] = Workload(
                pampi.read_instance(INSTANCES / file, convention=convention), beta, population
            )
    # Dense problems end where the glass does: at five times their freezing β.
    qubo = pampi.from_matrix(np.triu(rng.integers(-100, 101, (250, 250))), "qubo")
    chosen["dense QUBO 250"] = Workload(qubo, 5 / (qubo.couplings.std() * np.sqrt(250)), 10_000)
    chosen["SK 250"] = Workload(
        pampi.from_matrix(np.triu(rng.normal(size=(250, 250)), 1) / np.sqrt(250), "ising"), 5, 10_000
    )
    return chosen


def time_pampi(work: Workload) -> tuple[float, dict[str, float]]:
    os.environ["PAMPI_ISA"] = work.build or os.environ.get("PAMPI_ISA", "")
    settings = {"population": work.population, "beta": work.beta, "sweeps": work.sweeps, "steps": 300}
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        result = pampi.anneal(
            work.problem,
            output=Path(folder, "run.h5"),
            schedule="linear",
            order="sequential",
            update="metropolis",
            **settings,
        )
        seconds = time.perf_counter() - started
    if work.build:
        del os.environ["PAMPI_ISA"]
    attempts = float((result.steps["population"][1:] * np.diff(result.steps["attempts"])).sum())
    return 1e9 * seconds / attempts, {
        part: result.summary()["seconds_by_part"][part] / seconds for part in PARTS
    }


def time_peer(work: Workload, rows: np.ndarray) -> float:
    """`rows` are a schedule of (β, sweeps)."""
    betas = rows[np.searchsorted(np.cumsum(rows[:, 1]), np.arange(work.sweeps) + 0.5), 0]
    attempts_per_read = work.problem.spins * work.sweeps
    density = 1 + len(work.problem.couplings) / work.problem.spins / 50
    bqm, reads = as_bqm(work.problem), max(round(PEER_ATTEMPTS / attempts_per_read / density), 1)
    started = time.perf_counter()
    SimulatedAnnealingSampler().sample(bqm, num_reads=reads, beta_schedule_type="custom", beta_schedule=betas)
    return 1e9 * (time.perf_counter() - started) / (reads * attempts_per_read)


def main() -> None:
    available = workloads()
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("workloads", nargs="*", default=list(available), help="; ".join(available))
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()

    print(f"{machine()}; medians of {arguments.rounds} alternating rounds, in ns per attempt\n")
    split = f"% {' / '.join(PARTS)}"
    print_row(
        "Workload", "R", "pampi", "Peer", "Ratio (range)", split, "Ratio on the default schedule", header=True
    )
    for name in arguments.workloads:
        work = available[name]
        linear = np.column_stack([np.linspace(0, work.beta, 301)[1:], np.full(300, work.sweeps / 300)])
        default = pampi.anneal(work.problem, population=1, beta=work.beta, sweeps=work.sweeps).schedule
        rounds = [
            (time_peer(work, linear), *time_pampi(work), time_peer(work, default))
            for _ in range(arguments.rounds)
        ]
        peer, ours, shares, peer_on_default = zip(*rounds, strict=True)
        ratios = np.divide(peer, ours)
        print_row(
            name,
            work.population,
            f"{median(ours):.3f}",
            f"{median(peer):.1f}",
            f"{median(ratios):.3g} ({min(ratios):.3g} to {max(ratios):.3g})",
            " / ".join(f"{100 * median(share[part] for share in shares):.0f}" for part in PARTS),
            f"{median(np.divide(peer_on_default, ours)):.3g}",
        )


if __name__ == "__main__":
    main()
