"""Single-run errors from contiguous stretches of the population.

Relatives stay next to each other, so stretches much longer than a family are nearly independent. Even
stretches cut through families, which makes errors too small. Lineages, the descendants of even stretches of
the first population, cut none, but few may be left. So both are tried, and the larger error is kept.
"""

from functools import reduce

import numpy as np

from pampi.arrays import Floats, Integers
from pampi.population.layout import even_edges
from pampi.population.population import Population

STRETCHES = 32

Cuts = dict[str, Integers]
"""For each way to cut the population into stretches, the edges of those among this rank's replicas."""


def stretch_count(replicas: int) -> int:
    return min(STRETCHES, max(replicas, 1))


def cuts_of(population: Population, ancestors: int) -> Cuts:
    return {
        "even": stretch_edges(population.size, population.first, population.count),
        "lineages": lineage_edges(population.families, ancestors),
    }


def stretch_edges(total: int, first: int, count: int) -> Integers:
    """The edges of the stretches of `total` positions, within `count` local ones from `first`."""
    return np.minimum(np.maximum(even_edges(total, stretch_count(total)) - first, 0), count)


def lineage_edges(families: Integers, ancestors: int) -> Integers:
    """The local edges between the descendants of each stretch of the first population."""
    return families.searchsorted(even_edges(ancestors, stretch_count(ancestors)))


def means_leaving_out(sums: Floats) -> Floats:
    """From sums of shape (stretch, quantity), the weight first: means over all, then without each stretch."""
    total = sums.sum(axis=0)
    kept = np.concatenate([total[None], total - sums])
    with np.errstate(invalid="ignore", divide="ignore"):
        return kept / np.where(kept[:, :1] > 1e-12 * total[0], kept[:, :1], np.nan)


def values_and_errors(*cuts: dict[str, Floats]) -> dict[str, float]:
    """Each NAME and NAME_err, from its estimates for each way to cut the population into stretches."""
    tables = [np.array(list(estimates.values())) for estimates in cuts]
    errors = reduce(np.fmax, map(_errors, tables))
    names = [*cuts[0], *(f"{name}_err" for name in cuts[0])]
    return dict(zip(names, tables[0][:, 0].tolist() + errors.tolist(), strict=True))


def _errors(table: Floats) -> Floats:
    """From a row of estimates for each quantity, in the order of `means_leaving_out`."""
    count = table.shape[1] - 1
    partial = table[:, 1:] - table[:, 1:].sum(axis=1, keepdims=True) / count
    scales = np.abs(partial).max(axis=1)  # the square of a variance could overflow
    scales[scales == 0] = 1
    return scales * np.sqrt((count - 1) * (((partial / scales[:, None]) ** 2).sum(axis=1) / count))


def error_from_influences(influences: Floats) -> float:
    """From each stretch's first-order effect on an estimate. The effects add up to zero."""
    count = len(influences)
    return float(np.sqrt((influences**2).sum() * count / (count - 1))) if count > 1 else float("nan")
