"""Hypercubic lattices with Gaussian, ±J or ferromagnetic couplings."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pampi import exact_math, values
from pampi.errors import InputError
from pampi.problems.ising import MAX_SPINS, Ising
from pampi.streams import Stream

COUPLINGS = ("gaussian", "pmj", "ferro")
EXAMPLE = "gaussian:10x10x10,seed=1"


def lattice(
    shape: Sequence[int],
    couplings: str = "gaussian",
    *,
    periodic: bool = True,
    field: float = 0.0,
    seed: int = 0,
) -> Ising:
    """A lattice in 1 to 4 dimensions, with sites numbered in C order and a uniform field.

    Gaussian couplings have unit variance and six decimals, so that a seed means one instance on every
    machine. A periodic side of length 2 joins its sites twice.
    """
    values.choice("couplings", couplings, COUPLINGS)
    periodic, field = values.switch("periodic", periodic), values.real("field", field)
    seed = values.whole("a lattice's seed", seed, 0, 2**64 - 1)
    sides = [values.whole("a side", side, 1, MAX_SPINS) for side in values.items("shape", shape, "x")]
    if not 1 <= len(sides) <= 4:
        raise InputError(f"a lattice has 1 to 4 sides, not {len(sides)}")
    spins = math.prod(sides)
    if spins > MAX_SPINS:
        raise InputError(f"a lattice of {spins} spins is above the limit of {MAX_SPINS}")
    sites = np.arange(spins).reshape(sides)
    bonds = []
    for axis, side in enumerate(sides):
        pairs = np.stack([sites, np.roll(sites, -1, axis)], axis=-1)
        bonds.append(pairs.take(range(side if periodic and side > 1 else side - 1), axis).reshape(-1, 2))
    pairs = np.concatenate(bonds)
    drawn = _draw(couplings, len(pairs), Stream("lattice", seed))
    parts = [f"{couplings}:{'x'.join(map(str, sides))}"]
    if couplings != "ferro":
        parts.append(f"seed={seed}")
    if not periodic:
        parts.append("open")
    if field != 0:
        parts.append(f"field={field}")
    description = f"minimise H = −Σ J s_i s_j − Σ h s_i on {','.join(parts)}"
    return Ising(spins, pairs, drawn, np.full(spins, field), description=description)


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
        f"{text!r} is not a lattice: write KIND:SIDES[,seed=N][,open][,field=H] as in {EXAMPLE}, "
        f"where KIND is one of {', '.join(COUPLINGS)}"
    )
    if couplings not in COUPLINGS or not re.fullmatch(r"[0-9]{1,9}(x[0-9]{1,9})*", shape):
        raise InputError(advice)
    names = [option.partition("=")[0].replace("open", "periodic") for option in options]
    if len(set(names)) < len(names):
        raise InputError(f"{text!r} gives one option twice")
    periodic, field, seed = True, 0.0, 0
    for option in options:
        name, _, value = option.partition("=")
        try:
            if name == "seed":
                seed = int(value)
            elif name == "field":
                field = float(value)
            elif option in ("open", "periodic"):
                periodic = option == "periodic"
            else:
                raise ValueError(option)
        except ValueError:
            raise InputError(advice) from None
    return lattice(
        [int(side) for side in shape.split("x")], couplings, periodic=periodic, field=field, seed=seed
    )
