"""The spin overlap q and the link overlap, from pairs of replicas in different families."""

import math

import numpy as np

from pampi import exact_math
from pampi._native.jackknife import Stretches, error_of
from pampi._native.sums import histogram
from pampi.arrays import Arrays, Floats, Integers, Row
from pampi.observables.jackknife import largest_error, lineage_edges, means_and_errors, stretch_edges
from pampi.observables.pool import Pool, normalised, weighted_mean
from pampi.observables.protocol import Observable, Setup, Sums
from pampi.observables.sample import Sample
from pampi.population.partners import Partners
from pampi.population.sums import Columns, fraction_scale

MAX_BINS = 4097
MOMENTS = ("q", "abs_q", "q2", "q4", "link_overlap")
CUTS = ("even", "own lineages", "partners' lineages")


def overlap_values(spins: int) -> Floats:
    """The centre of each bin of P(q). Up to 4096 spins, every possible q has a bin."""
    width = _values_in_a_bin(spins)
    starts = np.arange(0, spins + 1, width)
    ends = np.minimum(starts + width - 1, spins)
    return (starts + ends) / spins - 1


def binder_ratio(second: Floats | float, fourth: Floats | float) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray((3 - fourth / np.square(second)) / 2)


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
        return found | {"bins": histogram(sums, pair_weights, -spins - 1, bins_per_sum, bins, scale)}

    def results(self, sample: Sample, totals: Sums) -> Row:
        cuts = [Stretches(totals[name]) for name in CUTS]
        second, fourth = (1 + MOMENTS.index(name) for name in ("q2", "q4"))  # after the weight
        binder_errors = [
            error_of(binder_ratio(cut.means_without_each(second), cut.means_without_each(fourth)))
            for cut in cuts
        ]
        bin_weights = totals["bins"][:, 0]
        mean_pair_weight = cuts[0].weight / max(sample.population.size // 2, 1)
        return {
            **means_and_errors(MOMENTS, cuts),
            "binder": binder_ratio(cuts[0].mean(second), cuts[0].mean(fourth)),
            "binder_err": largest_error(binder_errors),
            # For weights with a mean of 1, so that it can be compared between runs.
            "pair_weight": mean_pair_weight / (sample.weights.mean * sample.weights.mean),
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
