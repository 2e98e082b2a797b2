"""Single-run errors from contiguous stretches of the population.

Relatives stay next to each other, so stretches much longer than a family are nearly independent. Even
stretches cut through families, which makes errors too small. Lineages, the descendants of even stretches of
the first population, cut none, but few may be left. So both are tried, and the larger error is kept.
"""

from functools import lru_cache

import numpy as np

from pampi._native.jackknife import STRETCHES
from pampi.annealing.population.population import Population
from pampi.base.arrays import Floats, Integers
from pampi.base.shares import even_edges

BRANCHES = 4 * STRETCHES  # ln Z has no second cut, and from 32 parts its error would scatter by 13%

Cuts = dict[str, Integers]
"""For each way to cut the population into stretches, the edges of those among this rank's replicas."""


def stretch_count(replicas: int) -> int:
    return min(STRETCHES, max(replicas, 1))


def branch_count(ancestors: int) -> int:
    """Branches are the parts of lineages whose effects on ln Z are followed."""
    return BRANCHES if ancestors >= BRANCHES else stretch_count(ancestors)


def by_lineage(influences: Floats) -> Floats:
    """Adds up the branches, which lie along the last axis."""
    lineages = stretch_count(influences.shape[-1])
    return np.asarray(influences.reshape(*influences.shape[:-1], lineages, -1).sum(axis=-1))


def cuts_of(population: Population, ancestors: int) -> Cuts:
    return {
        "even": stretch_edges(population.size, population.first, population.count),
        "lineages": lineage_edges(population.families, ancestors),
    }


def stretch_edges(total: int, first: int, count: int) -> Integers:
    """The edges of the stretches of `total` positions, within `count` local ones from `first`."""
    edges = _edges_of_stretches(total)
    return edges if count == total else np.minimum(np.maximum(edges - first, 0), count)


def lineage_edges(families: Integers, ancestors: int) -> Integers:
    """The local edges between the descendants of each stretch of the first population."""
    return families.searchsorted(_edges_of_stretches(ancestors))


@lru_cache(maxsize=16)
def _edges_of_stretches(total: int) -> Integers:
    return even_edges(total, stretch_count(total))


def ratios_and_errors(sums: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Means of many quantities at once. Both arguments have a row for each stretch."""
    total, weight, count = sums.sum(axis=0), weights.sum(axis=0), len(sums)
    with np.errstate(invalid="ignore", divide="ignore"):
        without = (total - sums) / (weight - weights)
        without -= without.mean(axis=0)
        return total / weight, np.sqrt(np.square(without, out=without).sum(axis=0) * ((count - 1) / count))
