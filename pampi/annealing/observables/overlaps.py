"""The spin overlap q and the link overlap, from pairs of replicas in different families."""

import math
from dataclasses import dataclass

import numpy as np

from pampi._native.jackknife import Stretches
from pampi._native.sums import Columns, histogram
from pampi.annealing.observables.jackknife import Cuts, lineage_edges, stretch_edges
from pampi.annealing.observables.pooling import Pool, normalised, weighted_mean
from pampi.annealing.observables.protocol import Observable, Sample, Setup
from pampi.annealing.observables.ratios import HEADLINES, OrderParameter, longest_waves
from pampi.annealing.population.shuttle import Shuttle, Trip
from pampi.annealing.population.sums import Notes, Sums, fraction_scale
from pampi.base import exact_math
from pampi.base.arrays import Arrays, Floats, Row, Rows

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
        return setup.problem.has_overlaps and setup.points != 0

    def is_due(self, sample: Sample) -> bool:
        return self.setup.is_point(sample)

    def local_sums(self, sample: Sample, notes: Notes) -> Sums:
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
    """Replica r of the first half is paired with replica r of the second. All ranks share the pairs.

    Relatives stay next to each other, so such partners are nearly always of different families.
    """
    population, group = sample.population, sample.population.group
    half = population.size // 2
    seats = group.shares(half)
    first, stop = seats.of(group.rank)
    count = stop - first
    ones, others = (Shuttle(group, [Trip(home, 0, half)], population.shares, seats) for home in (0, half))

    products, partners = population.scratch(2 * count).reshape(2, count, population.words)
    ones.fetch(population.rows, products)
    others.fetch(population.rows, partners)
    products ^= partners

    own_families, their_families = ones.fetched(population.families), others.fetched(population.families)
    weights = np.ones(count)
    if (carried := sample.weights.values) is not None:
        weights = ones.fetched(carried) * others.fetched(carried)
    weights[own_families == their_families] = 0

    cuts = {
        "even": stretch_edges(half, first, count),
        "own lineages": lineage_edges(own_families, ancestors),
        "partners' lineages": lineage_edges(their_families, ancestors),
    }
    return Pairs(products, weights, cuts, half)
