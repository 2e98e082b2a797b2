"""Which replicas are compared in an overlap, what each pair weighs, and how the pairs are cut for errors."""

from dataclasses import dataclass

import numpy as np

from pampi.arrays import Floats, Rows
from pampi.observables.jackknife import Cuts, lineage_edges, stretch_edges
from pampi.observables.sample import Sample
from pampi.population.partners import Partners


@dataclass(frozen=True)
class Pairs:
    """This rank's pairs, of `total` on all ranks."""

    products: Rows
    """sᵢs′ᵢ, packed as states are. These rows are the population's scratch space."""
    weights: Floats
    """At most 1, and 0 for relatives, which are not independent."""
    cuts: Cuts
    total: int


def pairs_of(sample: Sample, ancestors: int) -> Pairs:
    population, partners = sample.population, Partners(sample.population)
    count = partners.count
    products, their_families = population.scratch(count), np.empty(count, np.int64)
    partners.fetch(population.rows, products)
    partners.fetch(population.families, their_families)
    products ^= population.rows[:count]

    own_families = population.families[:count]
    weights = np.ones(count)
    if (own_weights := sample.weights.values) is not None:
        partners.fetch(own_weights, weights)
        weights *= own_weights[:count]
    weights[own_families == their_families] = 0

    cuts = {
        "even": stretch_edges(partners.half, population.first, count),
        "own lineages": lineage_edges(own_families, ancestors),
        "partners' lineages": lineage_edges(their_families, ancestors),
    }
    return Pairs(products, weights, cuts, partners.half)
