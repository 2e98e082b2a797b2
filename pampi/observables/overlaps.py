"""The spin overlap q and the link overlap, from pairs of replicas in different families."""

import math

import numpy as np

from pampi import exact_math
from pampi._native import replicas
from pampi.arrays import Arrays, Floats, Integers
from pampi.observables.jackknife import lineage_edges, means_leaving_out, stretch_edges, values_and_errors
from pampi.observables.pool import Pool, normalised, weighted_mean
from pampi.observables.protocol import Observable, Row, Setup, Sums
from pampi.observables.sample import Sample
from pampi.population.partners import Partners
from pampi.population.sums import Columns, as_floats, fraction_scale

MAX_BINS = 4097
MOMENTS = ("q", "abs_q", "q2", "q4", "link_overlap")
CUTS = ("even", "own lineages", "partners' lineages")


def overlap_values(spins: int) -> Floats:
    """The centre of each bin of P(q). Up to 4096 spins, every possible q has a bin."""
    width = _values_in_a_bin(spins)
    starts = np.arange(0, spins + 1, width)
    ends = np.minimum(starts + width - 1, spins)
    return (starts + ends) / spins - 1


def binder_ratio(second: Floats, fourth: Floats) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):
        return (3 - fourth / second**2) / 2


class Overlaps(Observable):
    table = "overlaps"
    headline = tuple(key for name in (*MOMENTS, "binder") for key in (name, f"{name}_err"))

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return setup.problem.has_spins and setup.points > 0

    def is_due(self, sample: Sample) -> bool:
        return sample.is_last or sample.passes_a_point(self.setup.length / self.setup.points)

    def local_sums(self, sample: Sample, notes: Floats) -> Sums:
        population, partners = sample.population, Partners(sample.population)
        spins, count = self.setup.engine.size, partners.count
        products, their_families = population.scratch(count), np.empty(count, np.int64)
        partners.fetch([(population.rows, products), (population.families, their_families)])
        products ^= population.rows[:count]
        sums, links = self.setup.engine.overlaps(products)

        own_families = population.families[:count]
        pair_weights = _pair_weights(sample, partners)
        pair_weights[own_families == their_families] = 0
        edges = (
            stretch_edges(partners.half, population.first, count),
            lineage_edges(own_families, self.setup.target),
            lineage_edges(their_families, self.setup.target),
        )
        columns = Columns([sums, np.abs(sums), sums**2, links], [0] * 4, [spins, spins, spins**2, 1])
        pairs = [(0, 0), (0, 1), (0, 2), (0, 3), (3, 3), (0, 4)]
        found = columns.sums_by_cuts(pairs, dict(zip(CUTS, edges, strict=True)), pair_weights)

        # Σ sᵢs′ᵢ goes from −N to N in steps of 2, so edges that start at −N − 1 fall between its values.
        bins, bins_per_sum = len(overlap_values(spins)), 0.5 / _values_in_a_bin(spins)
        scale = fraction_scale(partners.half)
        return found | {"bins": replicas.histogram(sums, pair_weights, -spins - 1, bins_per_sum, bins, scale)}

    def results(self, sample: Sample, totals: Sums) -> Row:
        bin_weights = totals["bins"][:, 0]
        mean_pair_weight = float(as_floats(totals["even"])[:, 0].sum()) / max(sample.population.size // 2, 1)
        return {
            **values_and_errors(*(_estimates(totals[cut]) for cut in CUTS)),
            # For weights with a mean of 1, so that it can be compared between runs.
            "pair_weight": mean_pair_weight / sample.weights.mean**2,
            "distribution": bin_weights / (bin_weights.sum() or np.nan),
        }

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        """A pair of replicas carries the run's weight twice."""
        log_pair_weights = exact_math.log(np.nan_to_num(pool["pair_weight"]))
        log_weights = 2 * (pool.log_z + pool.log_size_factor) + log_pair_weights

        def estimate(runs: Integers) -> Arrays:
            weights = normalised(log_weights[runs])[0]
            found = {name: weighted_mean(weights, pool[name][runs]) for name in MOMENTS}
            return found | {"binder": binder_ratio(found["q2"], found["q4"])}

        weights = normalised(log_weights)[0]
        return {
            **pool.with_errors(estimate, weights),
            **pool.plain_means(["pair_weight"]),
            "distribution": weighted_mean(weights, pool["distribution"]),
        }


def _values_in_a_bin(spins: int) -> int:
    return math.ceil((spins + 1) / MAX_BINS)


def _pair_weights(sample: Sample, partners: Partners) -> Floats:
    products = np.ones(partners.count)
    if (weights := sample.weights.values) is not None:
        partners.fetch([(weights, products)])
        products *= weights[: partners.count]
    return products


def _estimates(sums: Integers) -> dict[str, Floats]:
    estimates = dict(zip(MOMENTS, means_leaving_out(as_floats(sums))[:, 1:].T, strict=True))
    return estimates | {"binder": binder_ratio(estimates["q2"], estimates["q4"])}
