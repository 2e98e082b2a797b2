"""Moves: the updates that replicas go through after each resampling.

A move must leave the distribution exp(−λ·H) invariant, and take its random numbers from the step's stream, by
global block or replica. To add one, write a subclass of `Move` in a file of its own, and name it in `MOVES`.
"""

from collections.abc import Iterable, Sequence

from pampi.engines.protocol import Engine
from pampi.moves.dynamics import Dynamics
from pampi.moves.flips import Flips
from pampi.moves.houdayer import Houdayer
from pampi.moves.protocol import Move
from pampi.moves.swendsen_wang import SwendsenWang
from pampi.problems.protocol import Problem

MOVES: dict[str, type[Move]] = {"flips": Flips, "houdayer": Houdayer, "swendsen-wang": SwendsenWang}
AUTO = ("auto",)  # stands for the moves until they have been chosen


def make_dynamics(names: Sequence[str], problem: Problem, engine: Engine) -> Dynamics:
    others = [MOVES[name](problem, engine) for name in names if name != "flips"]
    return Dynamics(Flips(problem, engine), others)


def mixing_moves(names: Iterable[str]) -> list[str]:
    """Those that pair replicas, and so need islands."""
    return [name for name in names if name in MOVES and MOVES[name].mixes_replicas]
