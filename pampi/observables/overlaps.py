"""The spin overlap q and the link overlap, from pairs of replicas in different families.

Each replica of the first half is paired with the one half a population further on, wherever that lives.
"""

from typing import Any

import numpy as np

from pampi._native import replicas
from pampi.arrays import Floats, Integers
from pampi.engines.ising import IsingEngine
from pampi.observables.jackknife import lineage_edges, means_leaving_out, stretch_edges, values_and_errors
from pampi.population.layout import pieces
from pampi.population.population import Population
from pampi.population.sums import Columns, as_floats, fraction_scale, sum_together

MAX_BINS = 4097
MOMENTS = ("q", "abs_q", "q2", "q4", "link_overlap")


def overlap_values(spins: int) -> Floats:
    """The centre of each bin of P(q). Up to 4096 spins, every possible q has a bin."""
    width = -(-(spins + 1) // MAX_BINS)
    starts = np.arange(0, spins + 1, width)
    return (starts + np.minimum(starts + width - 1, spins)) / spins - 1


def binder_ratio(q2: Floats, q4: Floats) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):
        return (3 - q4 / q2**2) / 2


def measure_overlaps(
    population: Population, engine: IsingEngine, weights: Floats | None, mean_weight: float, ancestors: int
) -> dict[str, Any]:
    half, spins = population.size // 2, engine.size
    count = min(max(half - population.first, 0), len(population.rows))
    products, families, partner_weights = population.scratch(count), np.empty(count, np.int64), np.ones(count)
    arrays: list[tuple[Any, Any]] = [(population.rows, products), (population.families, families)]
    _fetch_partners(population, half, count, arrays + [(weights, partner_weights)] * (weights is not None))
    products ^= population.rows[:count]
    sums, links = engine.overlaps(products)
    pair_weights = partner_weights * (families != population.families[:count])
    if weights is not None:
        pair_weights *= weights[:count]

    columns = Columns([sums, np.abs(sums), sums**2, links], [0] * 4, [spins, spins, spins**2, 1])
    pairs = [(0, 0), (0, 1), (0, 2), (0, 3), (3, 3), (0, 4)]
    cuts = {
        "even": stretch_edges(half, population.first, count),
        "own lineages": lineage_edges(population.families[:count], ancestors),
        "partners' lineages": lineage_edges(families, ancestors),
    }
    parts = columns.sums_by_cuts(pairs, cuts, pair_weights)
    width, bins = -(-(spins + 1) // MAX_BINS), len(overlap_values(spins))
    parts["p"] = replicas.histogram(sums, pair_weights, -spins - 1, 0.5 / width, bins, fraction_scale(half))
    totals = sum_together(population.group, parts)

    bin_weights = totals["p"][:, 0]
    return values_and_errors(*(_estimates(totals[name]) for name in cuts)) | {
        # For weights with a mean of 1, so that it can be compared between runs.
        "pair_weight": float(as_floats(totals["even"])[:, 0].sum()) / max(half, 1) / mean_weight**2,
        "distribution": bin_weights / (bin_weights.sum() or np.nan),
    }


def _estimates(sums: Integers) -> dict[str, Floats]:
    estimates = dict(zip(MOMENTS, means_leaving_out(as_floats(sums))[:, 1:].T, strict=True))
    return estimates | {"binder": binder_ratio(estimates["q2"], estimates["q4"])}


def _fetch_partners(population: Population, half: int, count: int, arrays: list[tuple[Any, Any]]) -> None:
    """For each (mine, theirs), fills `theirs` with the entries of the partners of this rank's replicas."""
    first, rank = population.first, population.group.rank
    sends, receives = [], []
    stop = min(first + len(population.rows), 2 * half)
    for other, start, end in pieces(max(first, half) - half, stop - half, population.edges):
        if other != rank:
            sends += [(other, mine[start + half - first : end + half - first]) for mine, _ in arrays]
    for other, start, end in pieces(first + half, first + count + half, population.edges):
        for mine, theirs in arrays:
            place = theirs[start - half - first : end - half - first]
            if other == rank:
                place[:] = mine[start - first : end - first]
            else:
                receives.append((other, place))
    population.group.exchange(sends, receives)
