"""The second line of a step: each replica gets a whole number of copies, or else carries its weight on."""

from typing import NamedTuple

from pampi._native import replicas
from pampi.annealing.history import Stopwatch
from pampi.annealing.population.migration import migrate
from pampi.annealing.population.population import UNIFORM, Population, Weights
from pampi.annealing.population.sums import fraction_scale
from pampi.annealing.resampling_schemes import Draw, Scheme
from pampi.annealing.reweighting import Reweighting
from pampi.base.streams import Stream


class Selected(NamedTuple):
    weights: Weights = UNIFORM
    culling: float = 0.0
    arrived: int = 0  # from other ranks


def resample(
    population: Population,
    weights: Reweighting,
    scheme: Scheme,
    size: int,
    stream: Stream,
    stopwatch: Stopwatch,
) -> Selected:
    """Replica r gets size·aᵣ/Σa copies on average. The ranks then even out their shares by migration."""
    group, mean_copies = population.group, weights.values
    mean_copies *= size / weights.total
    counts = scheme(mean_copies, Draw(group, stream, population.first, size))

    scale = fraction_scale(population.size)
    own = replicas.copies_and_deficit(counts, mean_copies, scale)
    (first_copy, _), (copies, deficit) = group.running_sums(own)
    stopwatch.charge("resampling")

    offspring = migrate(population, counts, range(first_copy, first_copy + own[0]), copies)
    population.replace_by(offspring)
    stopwatch.charge("migration")
    return Selected(UNIFORM, deficit / scale / size, offspring.arrived)


def carry_weights(population: Population, weights: Reweighting) -> Selected:
    """As in annealed importance sampling."""
    population.log_weights = weights.log_weights
    return Selected(Weights(weights.values, weights.total / population.size))
