"""Time per attempt and peak memory against the population, the lattice and the number of ranks."""

import argparse
import json
import resource
import subprocess
import sys
from pathlib import Path
from statistics import median

from common import machine, print_row
from mpi4py import rc

import pampi

rc.initialize = False  # only the launched runs need MPI

# Side, population, ranks and steps. Every step has the 10/3 sweeps of the main workload.
CASES = {
    "base": (10, 10**5, 1, 30),
    "two ranks": (10, 10**5, 2, 30),
    "R = 1e6": (10, 10**6, 1, 10),
    "R = 1e6, two ranks": (10, 10**6, 2, 10),
    "R = 1e7": (10, 10**7, 1, 5),
    "L = 22": (22, 10**5, 1, 10),
}


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


def one_run(side: int, population: int, steps: int) -> None:
    from mpi4py import MPI

    MPI.Init()
    problem, comm = pampi.lattice((side,) * 3, seed=1), MPI.COMM_WORLD
    # Steps that cull as much as the main workload's do, about 7%.
    settings = {
        "schedule": "linear",
        "beta": steps * 0.1 / side**1.5,
        "steps": steps,
        "sweeps": steps * 10 / 3,
    }
    pampi.anneal(pampi.lattice([4]), comm=comm, population=1000, **settings)
    interpreter = peak_bytes()
    seconds = pampi.anneal(problem, comm=comm, population=population, overlaps=1, **settings).summary()[
        "seconds"
    ]
    memory = comm.allreduce(peak_bytes() - interpreter, MPI.MAX)
    if comm.rank == 0:
        print(json.dumps([1e9 * seconds / (population * settings["sweeps"] * side**3), memory / population]))
    MPI.Finalize()


def launched(side: int, population: int, ranks: int, steps: int) -> list[float]:
    beside = Path(sys.executable).with_name("mpiexec")
    command = [
        beside if beside.exists() else "mpiexec",
        "-n",
        ranks,
        sys.executable,
        __file__,
        "--one",
        side,
        population,
        steps,
    ]
    return json.loads(subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help="; ".join(CASES))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--one", type=int, nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        one_run(*arguments.one)
        return
    names = list(dict.fromkeys(["base", *arguments.cases]))
    rounds = [{name: launched(*CASES[name]) for name in names} for _ in range(arguments.rounds)]
    print(f"{machine()}; medians of {arguments.rounds} alternating rounds\n")
    print_row(
        "Case",
        "Wall ns per attempt",
        "Against the base",
        "Peak bytes on a rank, per replica of all",
        header=True,
    )
    for name in names:
        times, memory = zip(*(found[name] for found in rounds), strict=True)
        relative = median(found[name][0] / found["base"][0] for found in rounds)
        print_row(name, f"{median(times):.3f}", f"{relative:.2f}", f"{median(memory):.0f}")


if __name__ == "__main__":
    main()
