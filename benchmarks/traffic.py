"""Counts what one step sends: `mpiexec -n 32 python benchmarks/traffic.py`. Ranks may outnumber cores.

The table has a row for 2, 4, 8, ... of the ranks, each with the same number of replicas on a rank.
"""

import argparse
import tempfile
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
from common import print_row
from mpi4py import MPI

import pampi
from pampi.annealing.job.planning import plan_anneal
from pampi.annealing.job.settings import Settings
from pampi.base.comm import MpiGroup
from pampi.jobs import ANNEALING
from pampi.running.checkpointer import Limits
from pampi.running.runner import Runner


def traffic_by_step(group: MpiGroup, population: int, steps: int) -> tuple[list[Counter], np.ndarray]:
    """The first steps of the main workload, each of which culls about 7%."""
    settings = Settings(
        population,
        0.0032 * (steps + 1),
        steps=steps + 1,
        sweeps=steps + 1,
        schedule="linear",
        seed=1,
        overlaps=0,
    )
    job, totals = plan_anneal(pampi.lattice((10, 10, 10), seed=1), settings), []
    job.settings.phase_check = False
    limits = Limits(observer=lambda job: totals.append(group.traffic.copy()))
    with tempfile.TemporaryDirectory() as folder:  # only a job with a file votes on stopping
        Runner(ANNEALING, group, limits, saves_ends=False).start(job, group.share(Path(folder, "run.h5")))
        group.collect(None)
    return [after - before for before, after in pairwise(totals)], job.runs[0].steps["migrated"][1:]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--per-rank", type=int, default=10_000)
    parser.add_argument("--steps", type=int, default=20)
    arguments, world = parser.parse_args(), MPI.COMM_WORLD
    if world.rank == 0:
        labels = ("Collectives", "Bytes reduced", "Bytes gathered from a rank", "Most messages from a rank")
        print_row(
            "Ranks",
            *labels,
            "Mean bytes sent by a rank",
            "Replicas that arrive on a rank",
            "÷ √R",
            header=True,
        )
    for ranks in (2**power for power in range(1, world.size.bit_length())):
        comm = world.Split(0 if world.rank < ranks else MPI.UNDEFINED)
        if comm != MPI.COMM_NULL:
            mine, migrated = traffic_by_step(MpiGroup(comm), ranks * arguments.per_rank, arguments.steps)
            steps = [step for theirs in comm.allgather(mine) for step in theirs]
            most = [
                max(step[key] for step in steps)
                for key in ("collectives", "reduced_bytes", "gathered_bytes", "messages")
            ]
            arrivals, sent = migrated.mean() / ranks, np.mean([step["sent_bytes"] for step in steps])
            if comm.rank == 0:
                print_row(
                    ranks,
                    *most,
                    f"{sent:.0f}",
                    f"{arrivals:.0f}",
                    f"{arrivals / np.sqrt(ranks * arguments.per_rank):.2f}",
                )


if __name__ == "__main__":
    main()
