"""Landscapes: a problem as the search sees it. What the problem holds decides which one it gets."""

from pampi.base.errors import InputError
from pampi.problems.assignment import Assignment
from pampi.problems.constrained import Constrained
from pampi.problems.discrete import Discrete
from pampi.problems.protocol import Problem
from pampi.problems.spins import Term
from pampi.solving.landscapes.conflicts import ConflictLandscape, is_about_conflicts
from pampi.solving.landscapes.constraints import ConstrainedLandscape
from pampi.solving.landscapes.formulas import WholeEnergy
from pampi.solving.landscapes.groups import find_groups
from pampi.solving.landscapes.polynomials import term_landscape
from pampi.solving.landscapes.protocol import Landscape
from pampi.solving.landscapes.sites import AssignmentLandscape, GroupedLandscape
from pampi.solving.landscapes.sums import constraints_in_bits


def check_solvable(problem: Problem) -> None:
    if not isinstance(problem, Term | Discrete | Constrained | Assignment):
        raise InputError(
            "solve takes one Ising problem, polynomial, discrete or constrained problem, and this is of the "
            f"kind {problem.kind!r}: anneal it instead"
        )


def landscape_of(problem: Problem, keep: int, seconds: float = 0.0) -> Landscape:
    """An exact reduction keeps the best state but loses the runners-up, so it is made only for `keep` = 1.

    Exact steps may take about so many seconds, and a few in any case.
    """
    if isinstance(problem, Term):
        return term_landscape(problem, keep == 1, seconds)
    if isinstance(problem, Assignment):
        return AssignmentLandscape(problem)
    assert isinstance(problem, Constrained), "sites with q states are restated first"
    energy = WholeEnergy.of(problem.size, *problem.cost.in_bits(problem.variables))
    hard, sums = constraints_in_bits(problem)
    if keep == 1 and is_about_conflicts(energy, hard, sums):
        return ConflictLandscape(problem, energy, hard)
    if energy.is_quadratic and (groups := find_groups(problem.variables, hard, sums)):
        return GroupedLandscape(problem, energy, hard, sums, groups)
    return ConstrainedLandscape(problem, energy, hard, sums)
