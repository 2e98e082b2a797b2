"""The kinds of problem that can be solved, by the name that `Problem.kind` gives them."""

from collections.abc import Callable
from typing import Any

from pampi.base.errors import InputError
from pampi.problems.protocol import Problem
from pampi.solving.landscapes.constraints import constrained_landscape
from pampi.solving.landscapes.pairs import PairLandscape
from pampi.solving.landscapes.polynomials import polynomial_landscape
from pampi.solving.landscapes.protocol import Landscape

LANDSCAPES: dict[str, Callable[[Any, bool], Landscape]] = {
    "ising": PairLandscape,
    "polynomial": polynomial_landscape,
    "constrained": constrained_landscape,
}


def check_solvable(problem: Problem) -> None:
    if problem.kind not in LANDSCAPES:
        raise InputError(
            "solve takes one Ising problem, polynomial or constrained problem, and this is of the kind "
            f"{problem.kind!r}: anneal it instead"
        )


def landscape_of(problem: Problem, keep: int) -> Landscape:
    """An exact reduction keeps the best state but loses the runners-up, so it is made only for `keep` = 1."""
    return LANDSCAPES[problem.kind](problem, keep == 1)
