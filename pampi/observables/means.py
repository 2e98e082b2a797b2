"""The simplest kind of observable: thermal averages of numbers that each replica has."""

from abc import abstractmethod
from collections.abc import Sequence

from pampi._native.jackknife import Stretches
from pampi.arrays import Arrays, Floats, Row
from pampi.observables.jackknife import means_and_errors
from pampi.observables.pool import Pool
from pampi.observables.protocol import Observable, Setup, Sums
from pampi.observables.sample import Sample
from pampi.population.sums import Columns


class Means(Observable):
    """A subclass names its `columns` and gives their `values`. Weights, errors and ranks are seen to here."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        count = len(self.columns)
        self._bounds = [0.0] * count, [1.0] * count
        self._pairs = [(0, column) for column in range(count + 1)]

    @abstractmethod
    def values(self, sample: Sample) -> Sequence[Floats]:
        """For each column, a float for each of this rank's replicas. Scale them to be at most about 1."""

    def local_sums(self, sample: Sample, notes: Floats) -> Sums:
        columns = Columns(self.values(sample), *self._bounds)
        return columns.sums_by_cuts(self._pairs, sample.cuts, sample.weights.values)

    def results(self, sample: Sample, totals: Sums) -> Row:
        return means_and_errors(self.columns, [Stretches(sums) for sums in totals.values()])

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        return pool.thermal_means(cls.columns)
