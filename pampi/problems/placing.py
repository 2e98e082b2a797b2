"""Puts a problem's sites on the lattice that its user names, if its bonds bear that out."""

from copy import copy
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pampi.errors import InputError
from pampi.problems.geometry import Geometry
from pampi.problems.protocol import Problem

AnyProblem = TypeVar("AnyProblem", bound=Problem)


def on_lattice(problem: AnyProblem, sides: Any, antiperiodic: bool = False) -> AnyProblem:
    """A copy that knows its geometry. With None for the sides, it is the problem as it was."""
    if sides is None:
        return problem
    was_antiperiodic = problem.geometry is not None and problem.geometry.antiperiodic
    geometry = Geometry.of(sides, antiperiodic or was_antiperiodic)
    _check_fit(problem, geometry)
    placed = copy(problem)
    placed.geometry = geometry
    return placed


def _check_fit(problem: Problem, geometry: Geometry) -> None:
    """Bonds may be missing, as at open boundaries or in a diluted magnet."""
    pairs = problem.bonded_pairs()
    if geometry.sites != problem.size:
        message = (
            f"the lattice {geometry} has {geometry.sites} sites, but the problem has {problem.size} spins"
        )
        if geometry.sites > problem.size:
            message += "; if the others have no bonds, name each in the file with a line `i i 0`"
        raise InputError(message)
    strays = np.flatnonzero(~geometry.are_neighbours(pairs))
    if not len(strays):
        return
    first, second = (problem.labels[site] for site in pairs[strays[0]].tolist())
    message = (
        f"the lattice {geometry} does not fit {len(strays)} of the {len(pairs)} bonds: {first!r} and "
        f"{second!r} are joined, but are not neighbours on it when the last coordinate runs fastest"
    )
    backwards = replace(geometry, sides=geometry.sides[::-1])
    if backwards.are_neighbours(pairs).all():
        message += f"; {backwards} fits"
    raise InputError(message)
