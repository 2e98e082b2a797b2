"""Moves: the updates that replicas go through after each resampling.

A move must leave the distribution exp(−λ·H) invariant, and take its random numbers from the step's stream, by
global block or replica. To add one, write a subclass of `Move` in a file of its own, and name it in `MOVES`.
"""

from collections.abc import Iterable, Sequence

from pampi.annealing.moves.droplets import Droplets
from pampi.annealing.moves.dynamics import Dynamics, Flips
from pampi.annealing.moves.houdayer import Houdayer
from pampi.annealing.moves.protocol import Move
from pampi.annealing.moves.swendsen_wang import SwendsenWang
from pampi.base.arrays import Arrays
from pampi.engines.protocol import Engine
from pampi.problems.protocol import Problem
from pampi.running.storage.container import under

MOVES: dict[str, type[Move]] = {
    "flips": Flips,
    "droplets": Droplets,
    "houdayer": Houdayer,
    "swendsen-wang": SwendsenWang,
}
FLIPS = ("flips",)
AUTO = ("auto",)  # stands for the moves until they have been chosen


def make_dynamics(names: Sequence[str], problem: Problem, engine: Engine, data: Arrays) -> Dynamics:
    moves = {name: MOVES[name](problem, engine) for name in names}
    for name, move in moves.items():
        move.data = under(name, data)
    return Dynamics(moves.pop("flips"), list(moves.values()))


def mixing_moves(names: Iterable[str]) -> list[str]:
    """Those that pair replicas, and so need islands."""
    return [name for name in names if name in MOVES and MOVES[name].mixes_replicas]
