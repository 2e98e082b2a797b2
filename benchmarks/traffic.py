"""Counts what one step sends: `mpiexec -n 64 python benchmarks/traffic.py`. Ranks may outnumber cores.

The table has a row for 2, 4, 8, ... of the ranks, each with the same number of replicas on a rank. The last
row is a projection: messages go on growing as log P, and the replicas that migrate as √R.
"""

import argparse
import math
import tempfile
from collections import Counter
from itertools import pairwise
from pathlib import Path
from unittest import mock

import numpy as np
from common import print_row
from mpi4py import MPI

import pampi
from pampi.annealing.job.planning import plan_anneal
from pampi.annealing.job.settings import Settings
from pampi.annealing.job.watch import Watch
from pampi.annealing.population.balancing import Balancer
from pampi.base.comm import MpiGroup
from pampi.jobs import ANNEALING
from pampi.running.runner import Runner

PROJECTED_RANKS = 10_000
LABELS = (
    "Ranks", "Collectives", "Gathers", "Bytes reduced", "Most messages from a rank",
    "Mean bytes sent by a rank", "Replicas that arrive on a rank",
)  # fmt: skip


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
        phase_check=False,
    )
    job, totals = plan_anneal(pampi.lattice((10, 10, 10), seed=1), settings), []
    before_step = Watch.before_step

    def counting(*arguments: object) -> None:
        before_step(*arguments)
        totals.append(group.traffic.copy())

    with (
        tempfile.TemporaryDirectory() as folder,  # only a job with a file may have to stop
        mock.patch.object(Watch, "before_step", counting),
        mock.patch.object(Balancer, "is_due", False),  # ranks that share cores have no steady speed
    ):
        runner = Runner(ANNEALING, group, advises=False, saves_ends=False)
        runner.start(job, group.share(Path(folder, "run.h5")))
        group.collect(None)
    return [after - before for before, after in pairwise(totals)], job.runs[0].steps["migrated"][1:]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--per-rank", type=int, default=10_000)
    parser.add_argument("--steps", type=int, default=20)
    arguments, world = parser.parse_args(), MPI.COMM_WORLD
    rows = []
    for ranks in (2**power for power in range(1, world.size.bit_length())):
        comm = world.Split(0 if world.rank < ranks else MPI.UNDEFINED)
        if comm != MPI.COMM_NULL:
            group = MpiGroup(comm, has_cores=False)
            mine, migrated = traffic_by_step(group, ranks * arguments.per_rank, arguments.steps)
            steps = [step for theirs in comm.allgather(mine) for step in theirs]
            keys = ("collectives", "gathers", "reduced_bytes", "messages")
            most = [max(step[key] for step in steps) for key in keys]
            sent = np.mean([step["sent_bytes"] for step in steps])
            rows.append([ranks, *most, round(sent), round(migrated.mean() / ranks)])
    if world.rank == 0 and rows:
        print_row(*LABELS, header=True)
        for row in rows:
            print_row(*row)
        print_row(*projected(rows[-1]))


def projected(row: list[int]) -> list[object]:
    """Each doubling adds a round to both scans, with two messages in each."""
    ranks, *fixed, messages, sent, arrivals = row
    doublings, growth = math.ceil(math.log2(PROJECTED_RANKS / ranks)), math.sqrt(PROJECTED_RANKS / ranks)
    grown = [messages + 4 * doublings, round(sent * growth), round(arrivals * growth)]
    return [f"{PROJECTED_RANKS}, projected", *fixed, *grown]


if __name__ == "__main__":
    main()
