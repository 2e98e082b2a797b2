"""Switches off one part of the search, to show that a test of that part can fail."""

from functools import partial
from unittest.mock import patch

from handing_in import tuned

from pampi.engines.packing import pack, random_rows
from pampi.solving import landscapes, recipes
from pampi.solving.effort import Effort
from pampi.solving.landscapes import constraints, polynomials
from pampi.solving.landscapes.local_search import focused_walk
from pampi.solving.landscapes.meet_in_the_middle import Meeting
from pampi.solving.params import SEARCH
from pampi.solving.recipes import TaskRunner

RECOMBINE = Effort.recombine


def nothing(*_):
    return None


def random_start(runner):
    effort = runner.effort
    effort.note(random_rows(1, effort.landscape.size, effort.new_stream()))


def only_descend(effort, rows, work):
    RECOMBINE(effort, rows[[effort.landscape.energies(rows).argmin()]], work)


def stay(formula, start, stream, meter):
    return start[None]


def only_focused(landscape, row, keep, stream, meter):
    return pack(focused_walk(landscape._as_hard, landscape._bits(row), stream, meter) == 0)


def replaced(owner, name, stand_in):
    return partial(patch.object, owner, name, stand_in)


WITHOUT = {
    "fresh tasks": replaced(TaskRunner, "start_afresh", random_start),
    "refining": replaced(TaskRunner, "refine", lambda runner, parents: runner.effort.note(parents)),
    "reheating": replaced(TaskRunner, "_reheat", nothing),
    "recombination": replaced(Effort, "recombine", only_descend),
    "panel": replaced(recipes, "affords_panel", nothing),
    "single anneals": replaced(TaskRunner, "_anneal_singly", lambda runner, rows, *_: rows),
    "survey": partial(tuned, SEARCH, most_temperatures=1),
    "tabu on pairs": partial(tuned, SEARCH, walking_when_dense=None),
    "tabu": partial(tuned, SEARCH, tabu_walking=None),
    "clause weighting": replaced(polynomials.PolynomialLandscape, "walk", only_focused),
    "focused walk": replaced(polynomials, "focused_walk", stay),
    "focused walk on hard clauses": replaced(constraints, "focused_walk", stay),
    "meet in the middle": replaced(Meeting, "if_useful", nothing),
    "conflicts": replaced(landscapes, "is_about_conflicts", nothing),
    "walk among conflicts": partial(tuned, SEARCH, conflict_walking=None),
    "reduction": partial(tuned, SEARCH, least_reduction=2),
    "tied spins": replaced(polynomials, "find_ties", nothing),
}
