"""Finds the one-hot groups among constraints, and whether they cross as rows and columns.

A literal is 2·bit if it holds when the bit is 1, and 2·bit + 1 if it holds when the bit is 0.
"""

from dataclasses import dataclass

import numpy as np

from pampi.base.arrays import Integers
from pampi.engines.interactions import Interactions
from pampi.problems.variables import Variables
from pampi.solving.landscapes.formulas import Sums
from pampi.solving.landscapes.sums import NO_BOUND, extremes
from pampi.solving.params import SEARCH

Group = tuple[int, ...]  # its literals, in rising order
NO_LITERAL = -1


@dataclass(frozen=True)
class Groups:
    """Each site takes one of its choices, which are those from starts[site] up to the next site's."""

    starts: Integers
    literals: Integers  # of each choice. The other literals of its site then fail
    is_permutation: bool  # if so, no two sites may take the same place among their choices


def find_groups(variables: Variables, hard: Interactions, sums: Sums) -> Groups | None:
    """Integers keep the loops that know their digits."""
    if not len(sums.parts) or variables.spans.max() > 1:
        return None
    are_few = len(hard) <= variables.bits  # many clauses of two are conflicts, and no groups
    is_exact = _at_most_one(as_sums(hard.where((hard.lengths > 2) | are_few), sums))
    largest_first = sorted(is_exact, key=len, reverse=True)
    rows = _disjoint([group for group in largest_first if is_exact[group] and len(group) > 1])
    grouped = np.array([literal for row in rows for literal in row], np.int64)
    if len(grouped) < SEARCH.least_grouped * variables.bits or not rows:
        return None
    if len(grouped) == variables.bits:
        taken, known = set(rows), set(grouped.tolist())
        columns = _disjoint([group for group in largest_first if group not in taken and known >= set(group)])
        if (cells := _cells(rows, columns, variables.bits)) is not None:
            return Groups(len(cells) * np.arange(len(cells) + 1), cells.ravel(), is_permutation=True)
    is_crossed = sum(len(group) for group in is_exact if is_exact[group]) > SEARCH.most_crossing * len(
        grouped
    )
    if is_crossed:
        return None
    free = np.setdiff1d(np.arange(variables.bits), grouped >> 1)
    counts = [*map(len, rows), *[2] * len(free)]
    of_free = np.column_stack([np.full(len(free), NO_LITERAL), 2 * free]).ravel()
    return Groups(np.cumsum([0, *counts]), np.append(grouped, of_free), is_permutation=False)


def as_sums(hard: Interactions, sums: Sums) -> Sums:
    """All constraints. A clause says that not all of its literals fail."""
    most = np.bincount(hard.owners[hard.negated], minlength=len(hard)) - 1
    return Sums(
        Interactions.joined([sums.parts, hard]),
        np.append(sums.coefficients, 2 * hard.negated.astype(np.int64) - 1),
        np.append(sums.lower, np.full(len(hard), -NO_BOUND)),
        np.append(sums.upper, most),
    )


def _at_most_one(sums: Sums) -> dict[Group, bool]:
    """The groups of which at most one literal holds, and whether one must."""
    parts, sizes = sums.parts, np.abs(sums.coefficients)
    least, most = extremes(sums)
    finest, literals = np.full(len(parts), NO_BOUND), 2 * parts.variables + (sums.coefficients < 0)
    np.minimum.at(finest, parts.owners, sizes)
    groups: dict[Group, bool] = {}
    needed: set[Group] = set()
    # Each sum is counted from its least value, and then with the opposite literals from its greatest.
    for turned, room, demand in (
        (0, sums.upper - least, sums.lower - least),
        (1, most - sums.lower, most - sums.upper),
    ):
        bars_two = (room < 2 * finest) & (room >= finest)
        for number in np.flatnonzero(bars_two | ((demand > 0) & (demand <= finest))).tolist():
            own = slice(*parts.starts[number : number + 2])
            group = tuple(sorted((literals[own] ^ turned).tolist()))
            if bars_two[number]:
                groups[group] = False
            if demand[number] > 0:
                needed.add(group)
    return {group: group in needed for group in groups}


def _disjoint(groups: list[Group]) -> list[Group]:
    found, used = [], set[int]()
    for group in groups:
        if used.isdisjoint(bits := [literal >> 1 for literal in group]):
            found.append(group)
            used.update(bits)
    return found


def _cells(rows: list[Group], columns: list[Group], bits: int) -> Integers | None:
    """The literal of each row and column. Rows without any fill the table up to a square."""
    side = len(columns)
    if sum(map(len, columns)) < bits or len(rows) > side or bits < SEARCH.least_cells * len(rows) * side:
        return None
    cells, row_of = np.full((side, side), NO_LITERAL), np.empty(2 * bits, np.int64)
    for number, row in enumerate(rows):
        row_of[list(row)] = number
    for number, column in enumerate(columns):
        cells[row_of[list(column)], number] = column
    return cells if np.count_nonzero(cells != NO_LITERAL) == bits else None
