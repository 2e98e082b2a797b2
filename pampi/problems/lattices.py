"""Generated models, and the check that a problem lies on a lattice."""

import math
import re
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from pampi.base import exact_math, values
from pampi.base.arrays import Flags, Floats, Integers
from pampi.base.errors import InputError
from pampi.base.streams import Stream
from pampi.problems.descriptions import Description, is_lattice_description
from pampi.problems.discrete import Discrete
from pampi.problems.geometry import Geometry
from pampi.problems.ising import Ising
from pampi.problems.normal_form import Products
from pampi.problems.polynomial import Polynomial
from pampi.problems.protocol import Problem
from pampi.problems.random_graphs import complete_graph, regular_graph
from pampi.problems.sites import SiteTerm
from pampi.problems.spins import Term


def lattice(
    shape: Sequence[int] | str,
    couplings: str = "gaussian",
    *,
    periodic: bool = True,
    antiperiodic: bool = False,
    field: float = 0.0,
    seed: int = 0,
) -> Any:
    """A hypercubic lattice in 1 to 4 dimensions, with sites numbered in C order and a uniform field.

    Gaussian couplings have unit variance and six decimals, so that a seed means one instance on every
    machine. A periodic side of length 2 joins its sites twice. `antiperiodic` keeps the couplings, but
    reverses those that join the last plane of the first axis to its first plane.

    For any other generated model, give only its description, as the commands take it. An example is
    "antiferro:12x12,kagome,dilution=0.1,seed=3".
    """
    periodic, antiperiodic = values.switch("periodic", periodic), values.switch("antiperiodic", antiperiodic)
    if isinstance(shape, str) and is_lattice_description(shape):
        if (couplings, periodic, antiperiodic, field, seed) != ("gaussian", True, False, 0, 0):
            raise InputError("a lattice's description takes no other argument: put its options into the text")
        return described_lattice(shape)
    if antiperiodic and not periodic:
        raise InputError("an antiperiodic lattice cannot be open")
    boundary = "antiperiodic" if antiperiodic else "periodic" if periodic else "open"
    return generated(Description(couplings, shape, seed=seed, boundary=boundary, field=field))


def described_lattice(text: str) -> SiteTerm:
    return generated(Description.read(text))


def generated(asked: Description) -> SiteTerm:
    """A seed gives the same couplings with any dilution and fields, and any boundary but an open one."""
    stream, geometry, sites = Stream("lattice", asked.seed), asked.geometry, asked.sites
    pairs, closes = _bonds(asked, stream.child("graph"))
    couplings = _draw(asked.couplings, len(pairs), stream)
    if asked.graph == "complete":
        couplings /= sites if asked.couplings.endswith("ferro") else math.sqrt(sites)
    if asked.boundary == "antiperiodic":
        couplings[closes[:, 0]] *= -1
    if asked.dilution:
        couplings[stream.child("dilution").uniforms_at(np.arange(len(pairs))) < asked.dilution] = 0
    problem: SiteTerm
    if asked.model:
        problem = _with_states(asked, pairs, couplings, stream.child("fields"))
    else:
        fields = asked.field + asked.random_field * _draw("gaussian", sites, stream.child("fields"))
        description = f"minimise H = −Σ J s_i s_j − Σ h s_i on {asked}"
        problem = ising = Ising(sites, pairs, couplings, fields, description=description)
        if asked.boundary == "thermal":
            problem = _with_boundary_spins(ising, pairs, couplings, closes)
    problem.geometry = geometry
    return problem


def _with_states(asked: Description, pairs: Integers, couplings: Floats, stream: Stream) -> Discrete:
    """A uniform field acts as a bond to a site in state 0, or with s = +1."""
    assert asked.model
    (name, number), sites = asked.model, asked.sites
    if name == "blume-capel":
        spins = np.array([-1.0, 0.0, 1.0])
        strengths = asked.field + asked.random_field * _draw("gaussian", sites, stream)
        table, fields = np.outer(spins, spins), np.outer(strengths, spins) - number * spins * spins
        energy = "−Σ J s_i s_j + D Σ s_i², with s = a − 1,"
    else:
        q = int(number)
        apart = np.abs(np.subtract.outer(np.arange(q), np.arange(q)))
        table = (
            np.eye(q)
            if name == "potts"
            else np.round(exact_math.cos_turns(np.minimum(apart, q - apart) / q), 15)
        )
        fields = asked.field * table[0]
        if asked.random_field:
            fields = fields + asked.random_field * _draw("gaussian", sites * q, stream).reshape(sites, q)
        energy = "−Σ J δ(a_i, a_j)" if name == "potts" else "−Σ J cos(2π(a_i − a_j)/q)"
    return Discrete(
        sites, pairs, couplings, table, fields=fields, description=f"minimise H = {energy} on {asked}"
    )


def _bonds(asked: Description, stream: Stream) -> tuple[Integers, Flags]:
    if not asked.geometry:
        sites, degree = asked.sites, asked.degree
        pairs = regular_graph(sites, degree, stream) if degree else complete_graph(sites)
        return pairs, np.zeros((len(pairs), 0), np.bool_)
    pairs, closes = asked.geometry.bonds()
    is_kept = ~closes.any(axis=1) | (asked.boundary != "open")
    return pairs[is_kept], closes[is_kept]


def _draw(couplings: str, count: int, stream: Stream) -> Floats:
    if couplings.endswith("ferro"):
        return np.full(count, 1.0 if couplings == "ferro" else -1.0)
    first, second = stream.uniforms_at(np.arange(2 * count)).reshape(-1, 2).T
    if couplings == "pmj":
        return np.where(first < 0.5, 1.0, -1.0)
    return np.round(np.sqrt(-2 * exact_math.log(1 - first)) * exact_math.cos_turns(second), 6)  # Box–Muller


def _with_boundary_spins(periodic: Term, pairs: Integers, couplings: Floats, closes: Flags) -> Polynomial:
    """Z is then the sum over periodic and antiperiodic boundaries along each axis."""
    sites, axes = periodic.spins, closes.shape[1]
    members = np.column_stack([pairs, np.tile(sites + np.arange(axes), (len(pairs), 1))])
    is_member = np.column_stack([np.ones_like(pairs, np.bool_), closes])
    products = Products(
        np.append(is_member.sum(axis=1), np.ones(sites, np.int64)),
        np.append(members[is_member], np.arange(sites)),
        -np.append(couplings, periodic.in_pairs.fields),
    )
    return Polynomial._from_arrays(
        sites + axes, products, binary=False, offset=periodic.offset, description=periodic.description
    )


def on_lattice(problem: Problem, place: Any, antiperiodic: bool = False) -> Any:
    """A copy that knows its geometry. `place` is the sides, or text such as 8x8,kagome,thermal, or None."""
    if place is None:
        return problem
    asked = _place(place)
    if isinstance(asked, Description):  # a graph without a geometry
        _check_size(problem, str(place), asked.sites)
        return problem
    was_antiperiodic = problem.geometry is not None and problem.geometry.antiperiodic
    geometry = replace(asked, antiperiodic=antiperiodic or was_antiperiodic or asked.antiperiodic)
    if geometry.thermal and problem.size == geometry.sites:
        problem = _made_thermal(problem, geometry)
    _check_fit(problem, geometry)
    placed = copy(problem)
    placed.geometry = geometry
    return placed


def _place(given: Any) -> Geometry | Description:
    if not isinstance(given, str) or not re.search(r":|,\s*[a-z]", given):
        return Geometry.of(given)
    described = Description.read(given if ":" in given else f"ferro:{given}")
    return described.geometry or described


def _made_thermal(problem: Problem, geometry: Geometry) -> Polynomial:
    if not isinstance(problem, Term) or not problem.is_pairwise or problem.binary or problem.maximize:
        raise InputError("only an Ising problem that is minimised can be given thermal boundaries")
    if min(geometry.sides) < 3:
        raise InputError("a file cannot say which bonds close a side of 1 or 2, so those cannot be thermal")
    _check_fit(problem, replace(geometry, thermal=False))
    pairs, couplings = problem.in_pairs.pairs, problem.in_pairs.couplings
    thermal = _with_boundary_spins(
        problem, pairs, couplings, geometry.bonds()[1][geometry.bond_numbers(pairs)]
    )
    thermal.description += ", with thermal boundaries"
    return thermal


def _check_size(problem: Problem, name: str, sites: int) -> None:
    if sites != problem.size:
        message = f"the lattice {name} has {sites} sites, but the problem has {problem.size} spins"
        if sites > problem.size:
            message += "; if the others have no bonds, name each in the file with a line `i i 0`"
        raise InputError(message)


def _check_fit(problem: Problem, geometry: Geometry) -> None:
    """Bonds may be missing, as at open boundaries or in a diluted magnet."""
    if not (problem.has_ising_spins if geometry.thermal else problem.is_pairwise or problem.has_only_bonds):
        raise InputError(f"only spins that are coupled in pairs can lie on a lattice: {problem.description}")
    _check_size(problem, str(geometry), geometry.boundary_spins.stop)
    pairs = problem.bonded_pairs(geometry.sites)
    strays = np.flatnonzero(geometry.bond_numbers(pairs) < 0)
    if not len(strays):
        return
    first, second = (problem.labels[site] for site in pairs[strays[0]].tolist())
    message = (
        f"the lattice {geometry} does not fit {len(strays)} of the {len(pairs)} bonds: {first!r} and "
        f"{second!r} are joined, but are not neighbours on it when the last coordinate runs fastest"
    )
    backwards = replace(geometry, sides=geometry.sides[::-1])
    if (backwards.bond_numbers(pairs) >= 0).all():
        message += f"; {backwards} fits"
    raise InputError(message)
