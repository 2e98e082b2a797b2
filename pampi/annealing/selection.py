"""The second line of a step: what becomes of the weights. Replicas are resampled by them, or carry them."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pampi._native import replicas
from pampi.annealing.reweighting import Reweighting
from pampi.annealing.stopwatch import Stopwatch
from pampi.arrays import Floats
from pampi.population.migration import migrate
from pampi.population.population import Population
from pampi.population.sums import fraction_scale
from pampi.population.weights import UNIFORM, Weights
from pampi.resampling import SCHEMES, Draw, Scheme
from pampi.streams import Stream


class Selected(NamedTuple):
    weights: Weights
    log_z_influences: Floats  # the effect of each branch of a lineage on ln Z, over all steps so far
    culling: float = 0.0
    arrived: int = 0


class Selection(Protocol):
    def start(self, population: Population) -> Weights:
        """Prepares a population that has just been drawn."""

    def apply(
        self, population: Population, reweighting: Reweighting, earlier_influences: Floats, stream: Stream
    ) -> Selected:
        """`earlier_influences` has a row for each step so far."""


def selection_for(scheme_name: str, target: int, stopwatch: Stopwatch) -> Selection:
    scheme = SCHEMES[scheme_name]
    return Resampling(scheme, target, stopwatch) if scheme else CarryingWeights()


@dataclass
class Resampling:
    """Population annealing."""

    scheme: Scheme
    target: int
    stopwatch: Stopwatch

    def start(self, population: Population) -> Weights:
        return UNIFORM

    def apply(
        self, population: Population, reweighting: Reweighting, earlier_influences: Floats, stream: Stream
    ) -> Selected:
        group, mean_copies = population.group, reweighting.values
        mean_copies *= self.target / reweighting.total
        counts = self.scheme(mean_copies, Draw(group, stream, population.first, self.target))

        scale = fraction_scale(population.size)
        own = np.array(replicas.copies_and_deficit(counts, mean_copies, scale), np.int64)
        copies_by_rank, deficits = group.gather(own).T.tolist()
        self.stopwatch.charge("resampling")

        offspring = migrate(population, counts, copies_by_rank)
        population.replace_by(offspring)
        self.stopwatch.charge("migration")
        culling = sum(deficits) / scale / self.target
        return Selected(UNIFORM, reweighting.influences + earlier_influences[-1], culling, offspring.arrived)


class CarryingWeights:
    """Annealed importance sampling."""

    def start(self, population: Population) -> Weights:
        population.log_weights = np.zeros(population.count)
        return Weights(np.ones(population.count), 1.0)

    def apply(
        self, population: Population, reweighting: Reweighting, earlier_influences: Floats, stream: Stream
    ) -> Selected:
        weights = Weights(reweighting.values, reweighting.total / population.size)
        # Carried weights hold their own past, back to the first population.
        return Selected(weights, reweighting.influences + earlier_influences[0])
