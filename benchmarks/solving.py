"""`pampi solve` on one core: its time to the best known value, and its answer beside others' at equal time.

Each run is added to a file as it ends, and is not made again. So the benchmark can be done in pieces, and by
several processes at once, each with its own --share. The part `tables` prints what the file holds.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

from common import machine, print_row
from solving_cases import DENSE, Case, public_cases
from solving_peers import PEERS, recombination

import pampi

SEEDS = (1, 2, 3)
EQUAL_TIMES = (1, 10)
LARGE_LATTICE = "gaussian:47x47x47,seed=1"


@dataclass(frozen=True)
class Group:
    title: str
    holds: Callable[[Case], bool]
    limit: float
    seeds: tuple[int, ...] = SEEDS
    rival_limit: float = 0
    """For the scalar recombination, if that is timed too."""
    rival_seeds: tuple[int, ...] = SEEDS


def ending(*names: str) -> Callable[[Case], bool]:
    return lambda case: case.name.endswith(names)


GROUPS = [
    Group("L = 10, 30 files", lambda case: "/L10/" in case.name, 3, rival_limit=6, rival_seeds=(1,)),
    Group("L = 14", ending("seed502033.txt"), 20, (1, 2, 3, 4, 5, 6, 7), rival_limit=30),
    Group("Chimera, 512", ending("droplet512/001.txt"), 5, (1, 2, 3, 4, 5), rival_limit=5),
    Group("Chimera, 1152", ending("droplet1152/001.txt"), 10, (1, 2, 3, 4, 5), rival_limit=10),
    Group("ising2.5-300_5555", ending("ising2.5-300_5555"), 5, (1, 2, 3, 4, 5), rival_limit=10),
    Group("Up to 512 spins", lambda case: case.spins <= 512, 5),
    Group("Wishart, 40", lambda case: case.name.startswith("wishart/"), 5),
    Group("XORSAT, 64", lambda case: case.name.startswith("xorsat"), 5),
    *(Group(name, ending(f"/{name}"), 5) for name in ("G1", "G11", "G32")),
    Group("G22", ending("/G22"), 20, (1, 2, 3, 4, 5)),
    *(Group(name, ending(f"/{name}"), 60) for name in ("G14", "G72")),
    *(Group(name, ending(f"/{name}"), 60, (1, 2)) for name in ("G35", "G55")),
]
COMPARED = ending("L14_R1_seed502033.txt", "droplet1152/001.txt", "ising2.5-300_5555", "/G22", "/G55", "/G72")


@dataclass(frozen=True)
class Run:
    key: str
    seconds: float
    """About the longest that it can take."""
    measure: Callable[[], object]


def solve(case: Case, seconds: float, seed: int) -> tuple[float, float]:
    target = None if case.best_known is None else case.problem.objective(case.goal)
    solution = pampi.solve(case.problem, time=seconds, target=target, seed=seed)
    if not solution.complete:  # Ctrl-C only cuts the search short, and that must not be recorded
        raise SystemExit(f"stopped by {solution.stopped_by}")
    return solution.best_energy, solution.seconds


def run_key(method: str, case: Case, seconds: float, seed: int) -> str:
    return f"{method} | {case.key} | {seconds} s | seed {seed}"


def compared(cases: list[Case]) -> list[Case]:
    return [*filter(COMPARED, cases), Case(DENSE), Case(LARGE_LATTICE)]


def one_core_runs(parts: list[str], cases: list[Case], program: Path | None) -> Iterator[Run]:
    def runs(method: str, case: Case, seconds: float, seeds: tuple[int, ...]) -> Iterator[Run]:
        for seed in seeds:
            yield Run(
                run_key(method, case, seconds, seed), seconds, partial(methods[method], case, seconds, seed)
            )

    methods = {name: lambda case, *rest, peer=peer: peer(case.problem, *rest) for name, peer in PEERS.items()}
    methods["solve"] = solve
    if program:
        methods["recombination"] = lambda case, *rest: recombination(program, case.problem, *rest, case.goal)
    for group in GROUPS if "optima" in parts else []:
        for case in filter(group.holds, cases):
            yield from runs("solve", case, group.limit, group.seeds)
            if program and group.rival_limit:
                yield from runs("recombination", case, group.rival_limit, group.rival_seeds)
    for case in compared(cases) if "peers" in parts else []:
        for method in methods:
            if method != "recombination" or case.best_known is not None:  # it cannot stop in time on the rest
                for seconds in EQUAL_TIMES:
                    yield from runs(method, case, seconds, SEEDS[:1])


def launched(ranks: int, instance: str, seconds: float, seed: int) -> dict[str, float]:
    """The rounds and seconds of `pampi solve` in processes of its own, and the peak memory of the largest."""
    launcher = [Path(sys.executable).with_name("mpiexec"), "-n", str(ranks)] if ranks > 1 else []
    with tempfile.TemporaryDirectory() as folder:
        words = ["solve", instance, f"--time={seconds}", f"--seed={seed}", "--json", "--quiet"]
        command = [*launcher, sys.executable, "-m", "pampi", *words]
        with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=folder) as process:
            found = json.load(process.stdout)
            usage = os.wait4(process.pid, 0)[2]
    return {"rounds": found["rounds"], "seconds": found["seconds"], "megabytes": usage.ru_maxrss / 1024}


def launch_runs() -> Iterator[Run]:
    for seed in SEEDS:
        for ranks in (1, 2):
            yield Run(
                f"{ranks} ranks | seed {seed}",
                8,
                partial(launched, ranks, "gaussian:14x14x14,seed=1", 6, seed),
            )
    yield Run("memory", 32, partial(launched, 1, LARGE_LATTICE, 30, 1))


def stored(path: Path) -> dict:
    return dict(map(json.loads, path.read_text().splitlines())) if path.exists() else {}


def times(results: dict, method: str, cases: list[Case], limit: float, seeds: tuple[int, ...]) -> list[float]:
    """Infinite for a run that missed."""
    found = [(case, results.get(run_key(method, case, limit, seed))) for case in cases for seed in seeds]
    return [run[1] if run[0] <= case.goal else math.inf for case, run in found if run]


def shown(seconds: float, limit: float) -> str:
    return f"{seconds:.2f}" if seconds < math.inf else f"> {limit}"


def gap(energy: float, best: float) -> str:
    return "0" if energy <= best else f"{100 * (energy - best) / abs(best):.2g}%"


def print_optima(results: dict, cases: list[Case]) -> None:
    print_row(
        "Problem", "Limit", "Runs that hit", "Median", "Slowest", "Misses", "Recombination", header=True
    )
    for group in GROUPS:
        own = list(filter(group.holds, cases))
        ours = times(results, "solve", own, group.limit, group.seeds)
        if not ours:
            continue
        rival = times(results, "recombination", own, group.rival_limit, group.rival_seeds)
        ends = [(results.get(run_key("solve", c, group.limit, s)), c.goal) for c in own for s in group.seeds]
        print_row(
            group.title,
            group.limit,
            f"{sum(map(math.isfinite, ours))} of {len(ours)}",
            shown(median(ours), group.limit),
            shown(max(ours), group.limit),
            ", ".join(gap(run[0], goal) for run, goal in ends if run and run[0] > goal),
            shown(median(rival), group.rival_limit) if rival else "",
        )


def print_peers(results: dict, cases: list[Case]) -> None:
    """Gaps to the best known value, or else to the best here. Times that are a fifth off are shown."""
    methods = ["solve", *PEERS, "recombination"]
    print_row("Problem", "Seconds", *methods, header=True)
    for case in compared(cases):
        rows = {limit: [results.get(run_key(m, case, limit, 1)) for m in methods] for limit in EQUAL_TIMES}
        energies = [run[0] for row in rows.values() for run in row if run]
        best = min(energies, default=0) if case.best_known is None else case.goal
        for limit, row in rows.items():
            cells = ["" if run is None else gap(run[0], best) for run in row]
            for place, run in enumerate(row):
                if run and run[0] > case.goal and abs(run[1] / limit - 1) > 0.2:
                    cells[place] += f" ({run[1]:.1f} s)"
            print_row(case.name, limit, *cells)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="+", choices=("optima", "peers", "launches", "tables"))
    parser.add_argument("--results", type=Path, default=Path("solving.jsonl"))
    parser.add_argument("--recombination", type=Path, help="the program that solving_peers.py describes")
    parser.add_argument("--seconds", type=float, default=math.inf, help="start no run that may end later")
    parser.add_argument(
        "--share", type=int, nargs=2, default=(1, 1), metavar=("K", "N"), help="the K-th of N"
    )
    arguments = parser.parse_args()
    deadline, cases, (share, shares) = time.monotonic() + arguments.seconds, public_cases(), arguments.share

    runs = list(one_core_runs(arguments.parts, cases, arguments.recombination))
    if "launches" in arguments.parts:
        runs += launch_runs()
    done, left = set(stored(arguments.results)), 0
    for run in list({run.key: run for run in runs}.values())[share - 1 :: shares]:
        if run.key in done:
            continue
        if time.monotonic() + run.seconds > deadline:
            left += 1
            continue
        line = json.dumps([run.key, run.measure()])
        with arguments.results.open("a") as file:
            print(line, file=file)
    print(f"{machine()}; {left} runs left\n")

    if "tables" in arguments.parts:
        results = stored(arguments.results)
        print_optima(results, cases)
        print()
        print_peers(results, cases)
        for run in launch_runs():
            print(run.key, results.get(run.key))


if __name__ == "__main__":
    main()
