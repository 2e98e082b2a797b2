"""The spin overlap q and the link overlap, from pairs of replicas in different families."""

import math

import numpy as np

from pampi import exact_math
from pampi._native.jackknife import Stretches
from pampi._native.sums import histogram
from pampi.arrays import Arrays, Floats, Row
from pampi.observables.pairs import pairs_of
from pampi.observables.pool import Pool, normalised, weighted_mean
from pampi.observables.protocol import Observable, Setup, Sums
from pampi.observables.ratios import HEADLINES, OrderParameter
from pampi.observables.sample import Sample
from pampi.observables.waves import longest_waves
from pampi.population.sums import Columns, fraction_scale

MAX_BINS = 4097
NEAR_ZERO = 5  # the weight near zero is that of |q| ≤ 1/5
MEANS = ("q", "abs_q", "q2", "q4", "link_overlap", "weight_near_zero")
ORDER = OrderParameter(MEANS, second="q2", fourth="q4")


def overlap_values(spins: int) -> Floats:
    """The centre of each bin of P(q). Up to 4096 spins, every possible q has a bin."""
    width = _values_in_a_bin(spins)
    starts = np.arange(0, spins + 1, width)
    ends = np.minimum(starts + width - 1, spins)
    return (starts + ends) / spins - 1


class Overlaps(Observable):
    table = "overlaps"
    headline = (*(key for name in MEANS for key in (name, f"{name}_err")), *HEADLINES)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._waves = longest_waves(setup.problem.geometry)

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return setup.problem.has_spins and setup.points != 0

    def is_due(self, sample: Sample) -> bool:
        return self.setup.is_point(sample)

    def local_sums(self, sample: Sample, notes: Floats) -> Sums:
        spins, pairs = self.setup.engine.size, pairs_of(sample, self.setup.ancestors)
        self._pair_count = pairs.total
        sums, links = self.setup.engine.overlaps(pairs.products)
        sizes = np.abs(sums)
        is_near_zero = (NEAR_ZERO * sizes <= spins).astype(np.float64)

        values, highs = [sums, sizes, sums**2, links, is_near_zero], [spins, spins, spins**2, 1, 1]
        factors = [(0, 0), (0, 1), (0, 2), (0, 3), (3, 3), (0, 4), (0, 5)]  # the weight, then MEANS
        if self._waves:
            values.append(self._waves.powers(pairs.products))
            highs.append(1)
            factors.append((0, len(values)))
        found = Columns(values, [0] * len(values), highs).sums_by_cuts(factors, pairs.cuts, pairs.weights)

        # Σ sᵢs′ᵢ goes from −N to N in steps of 2, so edges that start at −N − 1 fall between its values.
        bins, bins_per_sum = len(overlap_values(spins)), 0.5 / _values_in_a_bin(spins)
        scale = fraction_scale(pairs.total)
        return found | {"bins": histogram(sums, pairs.weights, -spins - 1, bins_per_sum, bins, scale)}

    def results(self, sample: Sample, totals: Sums) -> Row:
        cuts = [Stretches(sums) for name, sums in totals.items() if name != "bins"]
        bin_weights = totals["bins"][:, 0]
        mean_pair_weight = cuts[0].weight / max(self._pair_count, 1)
        return {
            **ORDER.row(cuts, self.setup.engine.size, self._waves.length if self._waves else None),
            # For weights with a mean of 1, so that it can be compared between runs.
            "pair_weight": mean_pair_weight / (sample.weights.mean * sample.weights.mean),
            "distribution": bin_weights / (bin_weights.sum() or np.nan),
        }

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        """A pair of replicas carries the run's weight twice."""
        log_weights = 2 * pool.log_weights + exact_math.log(np.nan_to_num(pool["pair_weight"]))
        return {
            **ORDER.combine(pool, log_weights),
            **pool.plain_means(["pair_weight"]),
            "distribution": weighted_mean(normalised(log_weights)[0], pool["distribution"]),
        }


def _values_in_a_bin(spins: int) -> int:
    return math.ceil((spins + 1) / MAX_BINS)
