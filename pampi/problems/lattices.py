"""Hypercubic lattices with Gaussian, ±J or ferromagnetic couplings."""

import math
import re
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pampi.base import exact_math, values
from pampi.base.errors import InputError
from pampi.base.streams import Stream
from pampi.problems.geometry import Geometry
from pampi.problems.ising import MAX_SPINS, Ising
from pampi.problems.protocol import Problem

COUPLINGS = ("gaussian", "pmj", "ferro")
BOUNDARIES = ("periodic", "open", "antiperiodic")
EXAMPLE = "gaussian:10x10x10,seed=1"


def lattice(
    shape: Sequence[int],
    couplings: str = "gaussian",
    *,
    periodic: bool = True,
    antiperiodic: bool = False,
    field: float = 0.0,
    seed: int = 0,
) -> Ising:
    """A lattice in 1 to 4 dimensions, with sites numbered in C order and a uniform field.

    Gaussian couplings have unit variance and six decimals, so that a seed means one instance on every
    machine. A periodic side of length 2 joins its sites twice. `antiperiodic` keeps the couplings, but
    reverses those that join the last plane of the first axis to its first plane.
    """
    values.choice("couplings", couplings, COUPLINGS)
    periodic, field = values.switch("periodic", periodic), values.real("field", field)
    seed = values.seed("a lattice's seed", seed)
    sides = [values.whole("a side", side, 1, MAX_SPINS) for side in values.items("shape", shape, "x")]
    if not 1 <= len(sides) <= 4:
        raise InputError(f"a lattice has 1 to 4 sides, not {len(sides)}")
    spins = math.prod(sides)
    if spins > MAX_SPINS:
        raise InputError(f"a lattice of {spins} spins is above the limit of {MAX_SPINS}")
    geometry = Geometry(tuple(sides), values.switch("antiperiodic", antiperiodic))
    if antiperiodic and not (periodic and sides[0] > 1):
        raise InputError("an antiperiodic lattice cannot be open, and its first side must be at least 2")
    pairs = _bonds(sides, periodic)
    drawn = _draw(couplings, len(pairs), Stream("lattice", seed))
    if antiperiodic:
        plane = spins // sides[0]
        drawn[spins - plane : spins] *= -1  # the first axis has the first bonds, one from each site
    parts = [f"{couplings}:{geometry}"]
    if couplings != "ferro":
        parts.append(f"seed={seed}")
    if not periodic:
        parts.append("open")
    if antiperiodic:
        parts.append("antiperiodic")
    if field != 0:
        parts.append(f"field={field}")
    description = f"minimise H = −Σ J s_i s_j − Σ h s_i on {','.join(parts)}"
    problem = Ising(spins, pairs, drawn, np.full(spins, field), description=description)
    problem.geometry = geometry
    return problem


def _bonds(sides: Sequence[int], periodic: bool) -> NDArray[np.int64]:
    """Axis by axis, each site and the next one along that axis."""
    sites = np.arange(math.prod(sides)).reshape(sides)
    bonds = []
    for axis, side in enumerate(sides):
        pairs = np.stack([sites, np.roll(sites, -1, axis)], axis=-1)
        bonds.append(pairs.take(range(side if periodic and side > 1 else side - 1), axis).reshape(-1, 2))
    return np.concatenate(bonds)


def _draw(couplings: str, count: int, stream: Stream) -> NDArray[np.float64]:
    if couplings == "ferro":
        return np.ones(count)
    first, second = stream.uniforms_at(np.arange(2 * count)).reshape(-1, 2).T
    if couplings == "pmj":
        return np.where(first < 0.5, 1.0, -1.0)
    return np.round(np.sqrt(-2 * exact_math.log(1 - first)) * exact_math.cos_turns(second), 6)  # Box–Muller


def is_lattice_description(text: str) -> bool:
    """True of a misspelt kind too, which deserves better than a missing file's message."""
    kind, colon, rest = text.partition(":")
    return bool(
        colon and (kind in COUPLINGS or ("/" not in kind and re.fullmatch(r"\d+(x\d+)+(,.*)?", rest)))
    )


def described_lattice(text: str) -> Ising:
    """The lattice of a description such as gaussian:10x10x10,seed=1,open,field=0.5."""
    couplings, _, rest = text.partition(":")
    shape, *options = rest.split(",")
    advice = (
        f"{text!r} is not a lattice: write KIND:SIDES[,seed=N][,open|antiperiodic][,field=H] "
        f"as in {EXAMPLE}, where KIND is one of {', '.join(COUPLINGS)}"
    )
    if couplings not in COUPLINGS or not re.fullmatch(r"[0-9]{1,9}(x[0-9]{1,9})*", shape):
        raise InputError(advice)
    names = ["boundary" if option in BOUNDARIES else option.partition("=")[0] for option in options]
    if len(set(names)) < len(names):
        raise InputError(f"{text!r} gives one option twice, or two kinds of boundary")
    boundary, field, seed = "periodic", 0.0, 0
    for option in options:
        name, _, value = option.partition("=")
        try:
            if name == "seed":
                seed = int(value)
            elif name == "field":
                field = float(value)
            elif option in BOUNDARIES:
                boundary = option
            else:
                raise ValueError(option)
        except ValueError:
            raise InputError(advice) from None
    return lattice(
        [int(side) for side in shape.split("x")],
        couplings,
        periodic=boundary != "open",
        antiperiodic=boundary == "antiperiodic",
        field=field,
        seed=seed,
    )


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
