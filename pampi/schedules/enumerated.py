"""The terrain of a problem that is so small that a sum over all its states costs less than a pilot."""

import math

import numpy as np

from pampi import exact_math
from pampi.arrays import Floats
from pampi.schedules.shapes import Terrain

POINTS_PER_E_FOLD = 8  # of β
HOTTEST = 0.01  # β times the range of the energies, below which σ is constant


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
