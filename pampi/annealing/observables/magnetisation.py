"""Moments of the magnetisation per spin, m = Σ sᵢ / N, and the ratios that are made of them."""

import numpy as np

from pampi._native.jackknife import Stretches
from pampi._native.sums import Columns
from pampi.annealing.observables.pooling import Pool
from pampi.annealing.observables.protocol import Observable, Sample, Setup
from pampi.annealing.observables.ratios import CONNECTED, HEADLINES, OrderParameter, longest_waves
from pampi.annealing.population.sums import Notes, Sums
from pampi.base.arrays import Arrays, Row

MEANS = ("magnetisation", "abs_magnetisation", "magnetisation2", "magnetisation4")
ORDER = OrderParameter(MEANS, second="magnetisation2", fourth="magnetisation4", first="magnetisation")


class Magnetisation(Observable):
    """The moments come free with the sweeps, at every step. χ(k) is measured only at the points."""

    headline = ("abs_magnetisation", "abs_magnetisation_err", *HEADLINES, CONNECTED, f"{CONNECTED}_err")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        geometry = setup.problem.geometry
        # Spins that change sign around the lattice have no waves with k = 0 or 2π/L.
        self._waves = None if geometry and geometry.antiperiodic else longest_waves(geometry)
        self._has_field = setup.problem.has_field

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return setup.problem.has_magnetisation

    def local_sums(self, sample: Sample, notes: Notes) -> Sums:
        spin_sums = sample.population.measured.spin_sums
        assert spin_sums is not None
        m = spin_sums / self.setup.engine.size
        squares = m * m
        values = [m, np.abs(m), squares, squares * squares]
        self._side = None
        if self._waves and self.setup.is_point(sample):
            values.append(self._waves.powers(sample.population.rows))
            self._side = self._waves.length
        count = len(values)
        columns = Columns(values, [0.0] * count, [1.0] * count)
        pairs = [(0, column) for column in range(count + 1)]
        return columns.sums_by_cuts(pairs, sample.cuts, sample.weights.values)

    def results(self, sample: Sample, totals: Sums) -> Row:
        cuts = [Stretches(sums) for sums in totals.values()]
        return ORDER.row(cuts, self.setup.engine.size, self._side, self._has_field)

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        biases = {f"{name}_bias": pool.bias(pool[name]) for name in MEANS if name in pool}
        return ORDER.combine(pool, pool.log_weights) | biases
