"""The kinds of problem that can be solved, by the name that `Problem.kind` gives them."""

from collections.abc import Callable
from typing import Any

from pampi.errors import InputError
from pampi.problems.protocol import Problem
from pampi.solving.landscape import Landscape
from pampi.solving.pairs import PairLandscape

LANDSCAPES: dict[str, Callable[[Any, bool], Landscape]] = {"ising": PairLandscape}


def check_solvable(problem: Problem) -> None:
    if problem.kind not in LANDSCAPES:
        raise InputError(
            f"solve takes one Ising, QUBO or max-cut problem, and this is of the kind {problem.kind!r}: "
            "anneal it instead"
        )


def landscape_of(problem: Problem, keep: int) -> Landscape:
    """An exact reduction keeps the best state but loses the runners-up, so it is made only for `keep` = 1."""
    return LANDSCAPES[problem.kind](problem, keep == 1)
