"""Moments of the magnetisation per spin, m = Σ sᵢ / N."""

from collections.abc import Sequence

import numpy as np

from pampi.arrays import Floats
from pampi.observables.means import Means
from pampi.observables.protocol import Setup
from pampi.observables.sample import Sample


class Magnetisation(Means):
    columns = ("magnetisation", "abs_magnetisation", "magnetisation2", "magnetisation4")
    headline = ("abs_magnetisation", "abs_magnetisation_err")

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return setup.problem.has_spins

    def values(self, sample: Sample) -> Sequence[Floats]:
        spin_sums = sample.population.measured.spin_sums
        assert spin_sums is not None
        m = spin_sums / self.setup.engine.size
        squares = m * m
        return m, np.abs(m), squares, squares * squares
