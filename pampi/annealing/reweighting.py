"""The first line of a step: weights aᵣ = exp(−Δλ·Hʳ), and their mean Q."""

from dataclasses import dataclass

import numpy as np

from pampi._native import replicas
from pampi.annealing.population.population import Population
from pampi.annealing.population.sums import Columns, global_bounds, local_bounds
from pampi.base.arrays import Floats
from pampi.base.exact_math import combined, log_of_number
from pampi.base.shares import even_edges


@dataclass
class Reweighting:
    values: Floats  # scaled so that the largest on any rank is 1
    total: float
    log_mean: float  # ln Q
    influences: Floats  # the effect of each branch of a lineage on ln Q, and on the Q of any carried weights
    effective_share: float  # (Σa)² / (R·Σa²)
    log_weights: Floats  # scaled so that the weights have a mean of 1
    were_carried: bool  # whether the replicas already had weights


def reweight(population: Population, change: Floats, ancestors: int, branches: int) -> Reweighting:
    """Weights that a population already carries are multiplied in."""
    group = population.group
    exponents = combined(-change, population.measured.energies)
    if population.log_weights is not None:
        exponents += population.log_weights
    own_bounds = np.array(local_bounds(exponents[None]))
    _, (shift,) = global_bounds(group.gather(own_bounds))
    values = replicas.exponentials(exponents, shift)

    edges = population.families.searchsorted(even_edges(ancestors, branches))
    members_weights_squares = group.sum(Columns([values], [0.0], [1.0]).sums([(0, 0), (0, 1), (1, 1)], edges))
    total, squares, influences = replicas.lineage_influences(members_weights_squares, population.size)
    log_mean = shift + log_of_number(total / population.size)
    exponents -= log_mean
    effective_share = total * total / squares / population.size
    were_carried = population.log_weights is not None
    return Reweighting(values, total, log_mean, influences, effective_share, exponents, were_carried)
