"""The first line of a step: weights aᵣ = exp(−Δλ·Hʳ), and their mean Q."""

from functools import lru_cache
from typing import NamedTuple

from pampi._native import replicas
from pampi._native.sums import Columns, local_bounds
from pampi.annealing.population.population import Population
from pampi.annealing.population.sums import Notes, Sums, Tally
from pampi.base.arrays import Floats
from pampi.base.exact_math import combined, log_of_number
from pampi.base.shares import even_edges

MEMBERS_WEIGHTS_SQUARES = [(0, 0), (0, 1), (1, 1)]

_branch_edges = lru_cache(maxsize=4)(even_edges)


class Reweighting(NamedTuple):
    values: Floats  # scaled so that the largest on any rank is 1
    total: float
    log_mean: float  # ln Q
    influences: Floats  # the effect of each branch of a lineage on ln Q, and on the Q of any carried weights
    effective_share: float  # (Σa)² / (R·Σa²)
    log_weights: Floats  # scaled so that the weights have a mean of 1
    were_carried: bool  # whether the replicas already had weights


class Weighing(Tally[object, Reweighting]):
    """For a `change` Δλ. Weights that the population already carries are multiplied in."""

    def __init__(self, population: Population, change: Floats, ancestors: int, branches: int) -> None:
        self._population, self._change = population, change
        self._branch_edges = _branch_edges(ancestors, branches)

    def notes(self, _: object) -> list[float]:
        """The largest exponent."""
        self._exponents = combined(-self._change, self._population.measured.energies)
        if self._population.log_weights is not None:
            self._exponents += self._population.log_weights
        return local_bounds(self._exponents[None])[1:]

    def local_sums(self, _: object, notes: Notes) -> Sums:
        (self._shift,) = notes.overall
        self._values = replicas.exponentials(self._exponents, self._shift)
        edges = self._population.families.searchsorted(self._branch_edges)
        return {"branches": Columns([self._values], [0.0], [1.0]).sums(MEMBERS_WEIGHTS_SQUARES, edges)}

    def results(self, _: object, totals: Sums) -> Reweighting:
        size = self._population.size
        total, squares, influences = replicas.lineage_influences(totals["branches"], size)
        log_mean = self._shift + log_of_number(total / size)
        self._exponents -= log_mean
        effective_share = total * total / squares / size
        were_carried = self._population.log_weights is not None
        return Reweighting(
            self._values, total, log_mean, influences, effective_share, self._exponents, were_carried
        )
