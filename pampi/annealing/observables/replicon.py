"""The replicon susceptibility, which diverges at a glass transition in a field, and its ξ/L.

It sums (⟨sᵢsⱼ⟩ − ⟨sᵢ⟩⟨sⱼ⟩)². That is the correlation of o = (sᵃ − sᵇ)(sᶜ − sᵈ)/2, from four independent
replicas. Each team of four is paired off in all three ways.
"""

import numpy as np

from pampi._native.jackknife import Stretches, means_and_errors
from pampi._native.sums import Columns
from pampi.annealing.observables.pooling import Pool
from pampi.annealing.observables.protocol import Observable, Sample, Setup
from pampi.annealing.observables.ratios import length_and_error, signed_xi_over_l, with_real_length
from pampi.annealing.observables.teams import BY_HANDS, WeighedTeams, team_row
from pampi.annealing.population.sums import Notes, Sums
from pampi.base import exact_math
from pampi.base.arrays import Arrays, Row
from pampi.engines.packing import count_down, pack
from pampi.problems.order import longest_waves

PAIRINGS = ((0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2))
FEWEST_TEAMS = 50  # counted by their weights, for an error to mean anything
CHI_0, CHI_K, LENGTH = "replicon_susceptibility", "replicon_susceptibility_k", "replicon_xi_over_l"


class Replicon(Observable):
    table = "overlaps"
    headline = (CHI_0, f"{CHI_0}_err", LENGTH, f"{LENGTH}_err")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._waves = longest_waves(setup.problem.geometry)
        self._sites = pack(np.arange(setup.engine.size) < setup.problem.sites)

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return setup.problem.has_ising_spins and setup.problem.has_field and setup.wishes.points != 0

    def is_due(self, sample: Sample) -> bool:
        return self.setup.is_point(sample)

    def local_sums(self, sample: Sample, notes: Notes) -> Sums:
        teams = WeighedTeams(sample, self.setup, 4)
        self._team_count = teams.total
        squares, powers = np.zeros((2, teams.count))
        for a, b, c, d in ([teams.rows[member] for member in pairing] for pairing in PAIRINGS):
            nonzero = (a ^ b) & (c ^ d) & self._sites
            negative = nonzero & (a ^ c)
            positive = nonzero ^ negative
            squares += np.square(2 * (count_down(positive) - count_down(negative)) / self.setup.problem.sites)
            if self._waves:
                powers += self._waves.powers(negative, positive)
        columns = Columns([squares / len(PAIRINGS), powers / len(PAIRINGS), teams.weights], [0] * 3, [1] * 3)
        return teams.sums(columns, [(0, column) for column in range(4)])

    def results(self, sample: Sample, totals: Sums) -> Row:
        found, by_hands = team_row(self._row, totals, 4), Stretches(totals[BY_HANDS])
        if by_hands.weight < FEWEST_TEAMS * by_hands.mean(3):  # products of four weights can be very uneven
            found |= {name: np.nan for name in found if name.endswith("_err")}
        unit = sample.weights.mean * sample.weights.mean
        return found | {"replicon_weight": by_hands.weight / max(self._team_count, 1) / (unit * unit)}

    def _row(self, cuts: list[Stretches]) -> Row:
        found = self.setup.problem.sites * np.array(means_and_errors(cuts)[:4])
        length = (np.nan, np.nan)
        if self._waves:
            length = length_and_error(cuts, None, 1, 2, self._waves.length)
        else:
            found[2:] = np.nan
        names = [key for name in (CHI_0, CHI_K, LENGTH) for key in (name, f"{name}_err")]
        return dict(zip(names, [*found.tolist(), *length], strict=True))

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        """A team of four carries the run's weight four times."""
        if CHI_0 not in pool:
            return {}
        log_weights = 4 * pool.log_weights + exact_math.log(np.nan_to_num(pool["replicon_weight"]))

        def length(means: Arrays) -> Arrays:
            return {LENGTH: signed_xi_over_l(means[CHI_0], means[CHI_K], pool.side)}

        found = pool.weighted_means([CHI_0, CHI_K], log_weights, length)
        return with_real_length(found, LENGTH) | pool.plain_means(["replicon_weight"])
