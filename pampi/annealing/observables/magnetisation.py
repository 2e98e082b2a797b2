"""Moments of the magnetisation per spin, m = Σ sᵢ / N, and the ratios that are made of them."""

from dataclasses import replace

import numpy as np

from pampi._native.jackknife import Stretches
from pampi._native.sums import Columns
from pampi.annealing.observables.pooling import Pool
from pampi.annealing.observables.protocol import Observable, Sample, Setup
from pampi.annealing.observables.ratios import CONNECTED, HEADLINES, OrderParameter, with_least_errors
from pampi.annealing.population.sums import Notes, Sums
from pampi.base.arrays import Arrays, Floats, Row, Rows
from pampi.engines.packing import count_down, pack

MEANS = ("magnetisation", "abs_magnetisation", "magnetisation2", "magnetisation4")
ORDER = OrderParameter(MEANS, second="magnetisation2", fourth="magnetisation4", first="magnetisation")
UNSIGNED_ORDER = OrderParameter(MEANS[1:], second="magnetisation2", fourth="magnetisation4")


class Magnetisation(Observable):
    """The moments come free with the sweeps, at every step. χ(k) is measured only at the points."""

    headline = ("abs_magnetisation", "abs_magnetisation_err", *HEADLINES, CONNECTED, f"{CONNECTED}_err")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        geometry, self._order = setup.problem.geometry, setup.problem.measures_of_order(setup.engine)
        self._has_field, self._sites = setup.problem.has_field, setup.problem.sites
        self._ratios = ORDER if self._order.is_signed else UNSIGNED_ORDER
        # Spins that change sign around the lattice have no waves with k = 0 or 2π/L.
        is_twisted = geometry and (geometry.antiperiodic or geometry.thermal)
        lacks_its_mean = self._has_field and not self._order.is_signed  # which ξ needs in a field
        self._has_waves = bool(self._order.side) and not (is_twisted or lacks_its_mean)

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return setup.problem.has_magnetisation

    def local_sums(self, sample: Sample, notes: Notes) -> Sums:
        m, rows = self._magnetisations(sample)
        squares = m * m
        values = [m, np.abs(m), squares, squares * squares][not self._order.is_signed :]
        self._side = None
        if self._has_waves and self.setup.is_point(sample):
            values.append(self._order.powers(rows))
            self._side = self._order.side
        count = len(values)
        columns = Columns(values, [0.0] * count, [1.0] * count)
        pairs = [(0, column) for column in range(count + 1)]
        return columns.sums_by_cuts(pairs, sample.cuts, sample.weights.values)

    def results(self, sample: Sample, totals: Sums) -> Row:
        cuts = [Stretches(sums) for sums in totals.values()]
        found = self._ratios.row(cuts, self._sites, self._side, self._has_field)
        return with_least_errors(found, sample.population.size, self._sites)

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        biases = {f"{name}_bias": pool.bias(pool[name]) for name in MEANS if name in pool}
        return ORDER.combine(pool, pool.log_weights) | biases

    def _magnetisations(self, sample: Sample) -> tuple[Floats, Rows]:
        """With the rows that they are of."""
        population = sample.population
        return self._order.magnetisations(population.measured, population.rows), population.rows


class Staggered(Magnetisation):
    """The same for an antiferromagnet's own order: the spins of one sublattice count with a minus sign."""

    table = "staggered"

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        assert setup.problem.geometry
        self._turned = pack(setup.problem.geometry.second_sublattice())
        self._has_field = False  # a uniform one favours neither sublattice

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return setup.problem.is_antiferromagnet

    def is_due(self, sample: Sample) -> bool:
        return self.setup.is_point(sample)

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        return super().combine(replace(pool, has_field=False))

    def _magnetisations(self, sample: Sample) -> tuple[Floats, Rows]:
        population = sample.population
        rows = np.bitwise_xor(population.rows, self._turned, out=population.scratch(population.count))
        return (self._sites - 2.0 * count_down(rows)) / self._sites, rows
