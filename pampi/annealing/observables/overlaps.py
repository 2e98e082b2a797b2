"""The spin overlap q and the link overlap, from pairs of replicas in different families."""

import math
from functools import partial

import numpy as np

from pampi._native.jackknife import Stretches
from pampi._native.sums import Columns, counts_by_labels
from pampi.annealing.observables.jackknife import ratios_and_errors
from pampi.annealing.observables.pooling import Pool
from pampi.annealing.observables.protocol import Observable, Sample, Setup
from pampi.annealing.observables.ratios import HEADLINES, OrderParameter, with_least_errors
from pampi.annealing.observables.teams import BY_HANDS, BY_MEMBERS, WeighedTeams, team_error, team_row
from pampi.annealing.params import TRUST
from pampi.annealing.population.sums import Notes, Sums, fraction_scale
from pampi.base import exact_math
from pampi.base.arrays import Arrays, Floats, Integers, Row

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
        self._order = setup.problem.measures_of_order(setup.engine)
        self._is_symmetric = setup.problem.is_symmetric

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return setup.problem.has_overlaps and setup.wishes.points != 0

    def is_due(self, sample: Sample) -> bool:
        return self.setup.is_point(sample)

    def local_sums(self, sample: Sample, notes: Notes) -> Sums:
        spins, pairs = self.setup.problem.sites, WeighedTeams(sample, self.setup, 2)
        self._pair_count = pairs.total
        sums, links, powers = self._order.of_pairs(pairs.rows[0], pairs.rows[1])
        sizes = np.abs(sums)
        is_near_zero = (NEAR_ZERO * sizes <= spins).astype(np.float64)

        values, highs = [sums, sizes, sums**2, links, is_near_zero], [spins, spins, spins**2, 1, 1]
        factors = [(0, 0), (0, 1), (0, 2), (0, 3), (3, 3), (0, 4), (0, 5)]  # the weight, then MEANS
        if powers is not None:
            values.append(powers)
            highs.append(1)
            factors.append((0, len(values)))
        found = pairs.sums(Columns(values, [0] * len(values), highs), factors)

        weights = np.rint(pairs.weights * fraction_scale(4 * pairs.total)).astype(np.int64)
        # Σ sᵢs′ᵢ goes from −N to N in steps of 2. Other sums go to the nearest of those values.
        places = np.floor((spins + sums + 1) / 2).astype(np.int64).clip(0, spins)
        bins = [own // _values_in_a_bin(spins) for own in (places, spins - places)[: 1 + self._is_symmetric]]
        for name, (labels, count) in pairs.labels.items():
            counts = (
                counts_by_labels(own, labels, weights, count, len(overlap_values(spins))) for own in bins
            )
            found[f"bins {name}"] = np.sum(list(counts), axis=0)
        return found

    def results(self, sample: Sample, totals: Sums) -> Row:
        found = team_row(partial(ORDER.row, spins=self.setup.problem.sites, side=self._order.side), totals, 2)
        distribution, by_hands = _shares(totals[f"bins {BY_HANDS}"])
        by_members = np.fmax(*(_shares(totals[f"bins {name}"])[1] for name in BY_MEMBERS))
        mean_pair_weight = Stretches(totals[BY_HANDS]).weight / max(self._pair_count, 1)
        unseen = math.sqrt(TRUST.stray_replicas) / max(self._pair_count, 1)  # in a bin that no pair is in
        return with_least_errors(found, self._pair_count, self.setup.problem.sites) | {
            # For weights with a mean of 1, so that it can be compared between runs.
            "pair_weight": mean_pair_weight / (sample.weights.mean * sample.weights.mean),
            "distribution": distribution,
            "distribution_err": np.maximum(team_error(by_members, by_hands, 2), unseen),
        }

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        """A pair of replicas carries the run's weight twice."""
        log_weights = 2 * pool.log_weights + exact_math.log(np.nan_to_num(pool["pair_weight"]))
        return {
            **ORDER.combine(pool, log_weights),
            **pool.plain_means(["pair_weight"]),
            **pool.weighted_means(["distribution"], log_weights),
        }


def _shares(counts: Integers) -> tuple[Floats, Floats]:
    return ratios_and_errors(counts.astype(np.float64), counts.sum(axis=1, keepdims=True).astype(np.float64))


def _values_in_a_bin(spins: int) -> int:
    return math.ceil((spins + 1) / MAX_BINS)
