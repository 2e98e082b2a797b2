"""How fast whole runs are: beside dwave-samplers' simulated annealer, on small jobs, and on two cores.

Pampi and the peer both visit the sites in sequence, with Metropolis updates, in equal steps from β = 0 to the
same end. That is the peer's best case: it is fastest when few spins flip, while pampi's speed hardly depends
on β. Pampi's time includes its set-up and its files. The peer's leaves out its set-up.
"""

import argparse
import functools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median
from unittest import mock

import numpy as np
from common import INSTANCES, as_bqm, machine, print_row

import pampi

PARTS = ("sweeps", "measurement", "resampling", "migration", "io")
SWEEPS_PER_STEP = 10 / 3
PEER_SECONDS = 2
COLDNESS = 5  # every run ends at about this many times its freezing β


@dataclass(frozen=True)
class Workload:
    make: Callable[[], pampi.Ising]
    population: int
    steps: int = 300
    beta: float = COLDNESS
    build: str = ""

    @property
    def sweeps(self) -> int:
        return round(self.steps * SWEEPS_PER_STEP)


@dataclass(frozen=True)
class Timing:
    nanoseconds: float  # per attempt
    shares: tuple[float, ...]  # of PARTS


def lattice(shape: tuple[int, ...], *kind: str, field: float = 0) -> Callable[[], pampi.Ising]:
    return lambda: pampi.lattice(shape, *kind, seed=1, field=field)


def public(name: str, convention: str) -> Callable[[], pampi.Ising]:
    return lambda: pampi.read_instance(INSTANCES / name, convention=convention)


def sherrington_kirkpatrick(spins: int, population: int, steps: int) -> Workload:
    def make() -> pampi.Ising:
        couplings = np.random.default_rng(1).normal(size=(spins, spins)) / np.sqrt(spins)
        return pampi.from_matrix(np.triu(couplings, 1), "ising")

    return Workload(make, population, steps)


def dense_qubo(spins: int, population: int, steps: int) -> Workload:
    def make() -> pampi.Ising:
        return pampi.from_matrix(
            np.triu(np.random.default_rng(1).integers(-100, 101, (spins, spins))), "qubo"
        )

    typical_coupling = 100 / np.sqrt(3) / 4  # a QUBO's weight is four times its Ising coupling
    return Workload(make, population, steps, COLDNESS / (typical_coupling * np.sqrt(spins)))


L10 = Workload(lattice((10, 10, 10)), 100_000)
MAIN_WORKLOADS = {
    "L10": L10,
    "G14": Workload(public("gset/G14", "maxcut"), 10_000),
    "G35": Workload(public("gset/G35", "maxcut"), 10_000),
    "G22, small R": Workload(public("gset/G22", "maxcut"), 4096),
    "G22": Workload(public("gset/G22", "maxcut"), 20_000),
    "QUBO 250": dense_qubo(250, 5000, 300),
    "SK 250": sherrington_kirkpatrick(250, 5000, 300),
    "QUBO 2000": dense_qubo(2000, 1000, 30),
    "SK 2000": sherrington_kirkpatrick(2000, 1000, 30),
}
FURTHER_WORKLOADS = {
    "L10, avx2": replace(L10, population=20_000, build="avx2"),
    "L10, portable": replace(L10, population=4000, build="portable"),
    "L10, field": Workload(lattice((10, 10, 10), field=0.1), 20_000),
    "L10, ±J": Workload(lattice((10, 10, 10), "pmj"), 20_000),
    "4D, L6": Workload(lattice((6, 6, 6, 6)), 10_000),
    "Chimera 512": Workload(public("chimera_tnac4o/droplet512/001.txt", "ising-plus"), 30_000),
}
WORKLOADS = MAIN_WORKLOADS | FURTHER_WORKLOADS


def seconds_taken(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def time_pampi(work: Workload, problem: pampi.Ising) -> Timing:
    forced_build = {"PAMPI_ISA": work.build} if work.build else {}
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, forced_build):
        started = time.perf_counter()
        result = anneal(work, problem, output=Path(folder, "run.h5"))
        seconds = time.perf_counter() - started
    attempts = float((result.steps["population"][1:] * np.diff(result.steps["attempts"])).sum())
    parts = result.summary()["seconds_by_part"]
    return Timing(1e9 * seconds / attempts, tuple(parts[part] / seconds for part in PARTS))


def anneal(work: Workload, problem: pampi.Ising, **options) -> pampi.Result:
    return pampi.anneal(
        problem,
        population=work.population,
        beta=work.beta,
        steps=work.steps,
        sweeps=work.sweeps,
        schedule="linear",
        order="sequential",
        update="metropolis",
        **options,
    )


def time_peer(work: Workload, problem: pampi.Ising) -> float:
    """In nanoseconds per attempt."""
    from dwave.samplers import SimulatedAnnealingSampler

    bqm = as_bqm(problem)
    betas = work.beta * np.ceil((np.arange(work.sweeps) + 0.5) / SWEEPS_PER_STEP) / work.steps
    sample = functools.partial(SimulatedAnnealingSampler().sample, bqm, beta_schedule_type="custom")
    set_up = seconds_taken(lambda: sample(num_reads=1, beta_schedule=betas[-1:]))
    attempts_per_read = problem.spins * work.sweeps
    rough_seconds_per_attempt = 25e-9 + 1e-9 * len(problem.couplings) / problem.spins
    reads = max(round(PEER_SECONDS / (rough_seconds_per_attempt * attempts_per_read)), 1)
    seconds = seconds_taken(lambda: sample(num_reads=reads, beta_schedule=betas)) - set_up
    return 1e9 * seconds / (reads * attempts_per_read)


def with_range(values: list[float]) -> str:
    if len(values) == 1:
        return f"{values[0]:.3g}"
    return f"{median(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def compare_with_peer(name: str, rounds: int) -> None:
    """The peer runs before and after each of pampi's runs, in case the machine's speed drifts."""
    work = WORKLOADS[name]
    try:
        problem = work.make()
    except pampi.InputError:
        print_row(name, work.population, f"needs the public instances in {INSTANCES}")
        return
    peer, ours = [time_peer(work, problem)], []
    for _ in range(rounds):
        ours.append(time_pampi(work, problem))
        peer.append(time_peer(work, problem))
    ratios = [(peer[k] + peer[k + 1]) / 2 / timing.nanoseconds for k, timing in enumerate(ours)]
    shares = np.median([timing.shares for timing in ours], axis=0)
    print_row(
        name,
        work.population,
        f"{median(timing.nanoseconds for timing in ours):.3g}",
        f"{median(peer):.3g}",
        with_range(ratios),
        " / ".join(f"{100 * share:.0f}" for share in shares),
    )


def sampler_call() -> float:
    """Milliseconds for the sampler's default call on two variables, once its modules are loaded."""
    import dimod

    bqm = dimod.BQM({"a": 1, "b": -1}, {("a", "b"): 2}, 0, "SPIN")
    sampler = pampi.PopulationAnnealingSampler()
    return 1e3 * median(seconds_taken(lambda: sampler.sample(bqm)) for _ in range(5))


def fixed_cost() -> float:
    """Milliseconds for each further step of a run with next to no work."""
    few, many = (Workload(lattice((4, 4)), population=64, steps=steps, beta=1) for steps in (100, 1100))
    problem = few.make()
    extra = seconds_taken(lambda: anneal(many, problem)) - seconds_taken(lambda: anneal(few, problem))
    return 1e3 * extra / (many.steps - few.steps)


def time_start_of_l10(**options) -> float:
    """A tenth of the run's steps, with a tenth of its measurements of overlaps."""
    work, problem = replace(L10, steps=L10.steps // 10, beta=L10.beta / 10), L10.make()
    anneal(replace(work, population=1000), problem, **options)  # loads the modules
    return seconds_taken(lambda: anneal(work, problem, overlaps=1, **options))


def gain_from_threads() -> float:
    return time_start_of_l10(threads=1) / time_start_of_l10(threads=2)


def seconds_on_ranks(count: int, case: str) -> float:
    beside = Path(sys.executable).with_name("mpiexec")
    launcher = beside if beside.exists() else "mpiexec"
    command = [launcher, "-n", str(count), sys.executable, __file__, "--as-rank", case]
    return float(subprocess.check_output(command))


def gain_from_ranks(case: str) -> float:
    return seconds_on_ranks(1, "free") / seconds_on_ranks(2, case)


def run_as_rank(case: str) -> None:
    """A whole run, with a core for each rank.

    If "busy", the last rank shares its core with another process. If "apart", each makes a run of its own
    share, which shows the most that the machine can gain.
    """
    from mpi4py import MPI

    world, problem = MPI.COMM_WORLD, L10.make()
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, {cores[world.rank % len(cores)]})
    anneal(replace(L10, population=1000, steps=3), problem, comm=world)  # loads the modules
    work, comm = L10, world
    if case == "apart":
        work, comm = replace(L10, population=L10.population // world.size), None
    has_rival = case == "busy" and world.rank == world.size - 1
    rival = subprocess.Popen([sys.executable, "-c", "while True: pass"]) if has_rival else None
    try:
        seconds = world.allreduce(seconds_taken(lambda: anneal(work, problem, comm=comm)), MPI.MAX)
    finally:
        if rival:
            rival.kill()
    if world.rank == 0:
        print(seconds)


def speed_of_a_small_share() -> float:
    """Per replica, as a percentage. The small run is the median of five."""
    problem = L10.make()
    small, large = replace(L10, population=1024), replace(L10, population=65_536)
    few = median(seconds_taken(lambda: anneal(small, problem)) for _ in range(5))
    many = seconds_taken(lambda: anneal(large, problem))
    return 100 * (many / large.population) / (few / small.population)


OTHER_FIGURES = {
    "sampler": ("The sampler's default call on two variables, ms", sampler_call),
    "step": ("A step's fixed cost, ms", fixed_cost),
    "threads": ("Two threads against one, L10 at R = 10⁵", gain_from_threads),
    "ranks": ("Two ranks against one, L10 at R = 10⁵", functools.partial(gain_from_ranks, "free")),
    "apart": ("The same for two halves that never meet", functools.partial(gain_from_ranks, "apart")),
    "busy": ("Two ranks, one beside a busy process", functools.partial(gain_from_ranks, "busy")),
    "share": ("Speed per replica at R = 1024 against 65,536, %", speed_of_a_small_share),
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    known = [*WORKLOADS, *OTHER_FIGURES]
    parser.add_argument("rows", nargs="*", default=[*MAIN_WORKLOADS, *OTHER_FIGURES], help="; ".join(known))
    parser.add_argument("--rounds", type=int, default=1, help="the figures are medians of this many")
    parser.add_argument("--as-rank", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.as_rank:
        return run_as_rank(arguments.as_rank)
    if unknown := set(arguments.rows) - set(known):
        parser.error(f"no such row: {'; '.join(sorted(unknown))}")

    print(machine())
    small = replace(L10, population=100, steps=3)
    time_pampi(small, small.make())  # loads the modules
    if names := [name for name in arguments.rows if name in WORKLOADS]:
        print()
        print_row("Workload", "R", "pampi, ns", "Peer, ns", "Ratio", f"% {' / '.join(PARTS)}", header=True)
        for name in names:
            compare_with_peer(name, arguments.rounds)
    if figures := [OTHER_FIGURES[name] for name in arguments.rows if name in OTHER_FIGURES]:
        print()
        print_row("Figure", "Value", header=True)
        for title, measure in figures:
            print_row(title, with_range([measure() for _ in range(arguments.rounds)]))


if __name__ == "__main__":
    main()
