"""Looks for excitations that are far smaller than a problem's coefficients.

Penalties cancel on the states that satisfy them, so an objective beneath them may show in no coefficient.
It does show in the energies of local minima, and in what it costs to flip one spin there. Any disordered
problem has a few small excitations by chance. A smaller scale of its own shows as a crowd of them.
"""

from typing import NamedTuple

import numpy as np

from pampi.base import exact_math
from pampi.base.arrays import Floats, Rows
from pampi.base.streams import Stream
from pampi.engines.protocol import Engine, Sweeps

QUENCHED_REPLICAS = 256
QUENCH_RATIO = 4  # of one β to the last
QUENCH_SWEEPS = 4  # at each β
CROWDING = 3  # a crowd is at least this many times as dense as an even spread
LOWEST_GAPS = 4


class Minima(NamedTuple):
    levels: Floats  # the distinct energies, rising
    lowest: Rows  # one row, which has the first of them


def quench(engine: Engine, largest: float, residue: float) -> Minima:
    """Cools a few replicas quickly, from the `largest` energy down to the rounding `residue`.

    There is no resampling, so the replicas end in many valleys. No seed plays a part.
    """
    stream = Stream("quench")
    rows = np.empty((QUENCHED_REPLICAS, engine.words), np.uint64)
    engine.draw(rows, 0, stream)
    energies = engine.measure(rows, 0).energies[0]
    beta, step = 1 / largest, 0
    while beta * residue < 1:
        beta, step = beta * QUENCH_RATIO, step + 1
        sweeps = Sweeps(np.array([beta]), QUENCH_SWEEPS * engine.size, 0, len(rows), stream.child(step))
        energies = engine.sweep_in_place(rows, sweeps).energies[0]
    ordered = np.sort(energies)
    is_new = np.diff(ordered, prepend=-np.inf) > residue
    return Minima(ordered[is_new], rows[[energies.argmin()]])


def hidden_excitation(levels: Floats, flip_costs: Floats, expected: float, evidence: float) -> float | None:
    """The smallest excitation that matters, if that is far below the `expected` one.

    `flip_costs` are those of the lowest minimum that are not zero. A crowd counts if chance would make it
    less often than once in exp(`evidence`) times.
    """
    soft_flips = _crowd(np.sort(flip_costs), expected, evidence)
    low_levels = _crowd(levels[1:] - levels[0], expected, evidence)
    found = []
    if len(soft_flips):
        found.append(soft_flips[len(soft_flips) // 10])  # a tenth of them may be softer still
    if len(soft_flips) or len(low_levels):
        found.extend(np.diff(levels[: LOWEST_GAPS + 1]))
    return float(min(found)) if found else None


def _crowd(excitations: Floats, expected: float, evidence: float) -> Floats:
    """The lowest of the rising `excitations`, as far as they lie too densely for an even spread."""
    below = excitations[excitations < expected]
    count = len(below)
    inside = np.arange(1, count + 1)  # at or under each excitation
    by_chance = count * below / expected
    outside = count - inside
    # Minus the logarithm of the binomial chance of so many inside, by Chernoff's bound.
    surprise = inside * exact_math.log(inside / by_chance)
    surprise += outside * exact_math.log(np.maximum(outside, 1) / np.maximum(count - by_chance, 1))
    surprise[inside < CROWDING * by_chance] = 0
    if not count or surprise.max() < evidence:
        return below[:0]
    return below[: surprise.argmax() + 1]
