"""Moments of the magnetisation per spin, m = Σ sᵢ / N."""

import numpy as np

from pampi.arrays import Arrays, Floats
from pampi.observables.jackknife import means_leaving_out, values_and_errors
from pampi.observables.pool import Pool
from pampi.observables.protocol import Observable, Row, Setup, Sums
from pampi.observables.sample import Sample
from pampi.population.sums import Columns, as_floats


class Magnetisation(Observable):
    columns = ("magnetisation", "abs_magnetisation", "magnetisation2", "magnetisation4")
    headline = ("abs_magnetisation", "abs_magnetisation_err")

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return setup.problem.has_spins

    def local_sums(self, sample: Sample, notes: Floats) -> Sums:
        sums, size = sample.population.measured.spin_sums, self.setup.engine.size
        assert sums is not None
        columns = Columns([sums, np.abs(sums), np.square(sums)], [0, 0, 0], [size, size, size**2])
        pairs = [(0, 0), (0, 1), (0, 2), (0, 3), (3, 3)]
        return columns.sums_by_cuts(pairs, sample.cuts, sample.weights.values)

    def results(self, sample: Sample, totals: Sums) -> Row:
        by_cut = (means_leaving_out(as_floats(sums))[:, 1:].T for sums in totals.values())
        return dict(values_and_errors(*(dict(zip(self.columns, means, strict=True)) for means in by_cut)))

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        return pool.thermal_means(cls.columns)
