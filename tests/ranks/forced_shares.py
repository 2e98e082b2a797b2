"""Anneals cases with shares that are drawn anew before most steps, and stops each once on the way.

It leaves the files in the folder that it is given.
"""

import itertools
import runpy
import sys
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import numpy as np
from handing_in import handed_in

import pampi
from pampi.base.comm import Group

DEFINED = runpy.run_path(str(Path(__file__).with_name("anneal_cases.py")))
NAMES = (
    "nearest-integer", "pairwise", "none", "large in random order", "takeover", "several terms", "pair moves",
    "rare resampling, and growth", "automatic schedule",
)  # fmt: skip


def anneal(name, path, comm=None):
    problem, settings = DEFINED["CASES"][name]
    settings = DEFINED["USUAL"] | settings | {"steps": 6}
    pampi.anneal(problem, comm=comm, output=path, resume=True, **settings)


def anneal_unevenly(name, path, comm):
    """Returns each number of replicas that this rank was given."""
    rng, looks, counts, shares = np.random.default_rng(1), itertools.count(1), set(), Group.shares
    portions = [0, *[1] * (comm.size - 1), 9]  # the ranks in the middle start empty

    def forced(group, replicas):
        if group.size == 1:
            return shares(group, replicas)
        found = shares(group, replicas)._replace(portions=tuple(portions))
        counts.add(int(np.diff(found.of(group.rank))[0]))
        return found

    def observer(job):
        if rng.random() < 0.7:
            portions[1:-1] = sorted(rng.choice([0, 1, 3, 8, 9], comm.size - 1).tolist())
        return next(looks) == 4

    with patch.object(Group, "shares", forced), handed_in(observer=observer):
        with suppress(pampi.Stopped):
            anneal(name, path, comm)
        anneal(name, path, comm)
    return counts


if __name__ == "__main__":
    from mpi4py.MPI import COMM_WORLD as world

    held = set().union(*(anneal_unevenly(name, Path(sys.argv[1], f"{name}.h5"), world) for name in NAMES))
    assert 0 in held and len(held) > 10
