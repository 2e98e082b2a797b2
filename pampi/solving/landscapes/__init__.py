"""Landscapes: a problem as the search sees it. What the problem holds decides which one it gets."""

from pampi.base.errors import InputError
from pampi.problems.constrained import Constrained
from pampi.problems.protocol import Problem
from pampi.problems.spins import Term
from pampi.solving.landscapes.constraints import constrained_landscape
from pampi.solving.landscapes.polynomials import term_landscape
from pampi.solving.landscapes.protocol import Landscape


def solvable(problem: Problem) -> Term | Constrained:
    if not isinstance(problem, Term | Constrained):
        raise InputError(
            "solve takes one Ising problem, polynomial or constrained problem, and this is of the kind "
            f"{problem.kind!r}: anneal it instead"
        )
    return problem


def landscape_of(problem: Problem, keep: int) -> Landscape:
    """An exact reduction keeps the best state but loses the runners-up, so it is made only for `keep` = 1."""
    energy, reduce = solvable(problem), keep == 1
    return (
        term_landscape(energy, reduce) if isinstance(energy, Term) else constrained_landscape(energy, reduce)
    )
