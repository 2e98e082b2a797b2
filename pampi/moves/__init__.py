"""Moves: the updates that replicas go through after each resampling.

A move must leave the distribution exp(−λ·H) invariant, and take its random numbers from the step's stream, by
global block or replica. To add one, write a subclass of `Move` in a file of its own, and name it in `MOVES`.
"""

from collections.abc import Sequence

from pampi.engines.protocol import Engine
from pampi.moves.flips import Flips
from pampi.moves.protocol import Move
from pampi.problems.protocol import Problem

MOVES: dict[str, type[Move]] = {"flips": Flips}


def make_moves(names: Sequence[str], problem: Problem, engine: Engine) -> list[Move]:
    """Single flips come last, because their pass over the replicas also measures them."""
    in_order = sorted(names, key=lambda name: name == "flips")
    return [MOVES[name](problem, engine) for name in in_order]
