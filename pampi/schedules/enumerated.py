"""Sums over all states of a problem that is so small that they cost less than a pilot."""

import math
from typing import NamedTuple

import numpy as np

from pampi import exact_math
from pampi.arrays import Floats
from pampi.schedules.shapes import Terrain

MOST_SPINS_ENUMERATED = 12
POINTS_PER_E_FOLD = 8  # of β
HOTTEST = 0.01  # β times the range of the energies, below which σ is constant
ROUNDING = 2.0**-48  # the relative error of a sum of some tens of terms, at worst


class SummedLogZ(NamedTuple):
    value: float
    error: float  # from rounding alone


def enumerated_terrain(energies: Floats, beta: float) -> Terrain:
    """σ up to `beta`, from the energy of every state. τ is unknown, and is taken to be constant."""
    excitations = energies - energies.min()
    hottest = HOTTEST * beta / max(beta * excitations.max(), 1)
    count = math.ceil(POINTS_PER_E_FOLD * exact_math.log_of_number(beta / hottest))
    betas = exact_math.geometric_steps(hottest, beta, count)

    weights = exact_math.exp(-betas[:, None] * excitations)
    weights /= weights.sum(axis=1, keepdims=True)
    deviations = excitations - (weights * excitations).sum(axis=1, keepdims=True)
    spread = np.sqrt((weights * deviations**2).sum(axis=1))
    return Terrain(betas, spread, tau=np.ones(count))


def enumerated_log_z(energies: Floats, beta: float) -> SummedLogZ:
    lowest = float(energies.min())
    log_sum = exact_math.log_of_number(exact_math.exp(-beta * (energies - lowest)).sum())
    largest_term = beta * float(np.abs(energies).max())
    return SummedLogZ(log_sum - beta * lowest, ROUNDING * (1 + log_sum + largest_term))
