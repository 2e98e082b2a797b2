"""The simplest kind of observable: thermal averages of numbers that each replica has."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from pampi._native.jackknife import Stretches, means_and_errors
from pampi._native.sums import Columns
from pampi.annealing.observables.pooling import Pool
from pampi.annealing.observables.protocol import Observable, Sample
from pampi.annealing.population.sums import Notes, Sums
from pampi.base.arrays import Arrays, Floats, Row
from pampi.base.errors import InputError


class Means(Observable):
    """A subclass names its `columns` and gives their `values`. Weights, errors and ranks are seen to here.

    Fixed-point sums hold only numbers of about 1. So each column is divided by a power of two, which is
    exact, and which the ranks agree on through their notes.
    """

    @abstractmethod
    def values(self, sample: Sample) -> Sequence[Floats] | Floats:
        """For each column, a finite number of any size for each of this rank's replicas."""

    def notes(self, sample: Sample) -> list[float]:
        """The largest term of each sum. It is infinite if any value is not finite."""
        self._terms = np.array(self.values(sample), np.float64, order="C")
        if sample.weights.values is not None:
            with np.errstate(invalid="ignore"):
                self._terms *= sample.weights.values
        largest = np.array([np.abs(terms).max(initial=0.0) for terms in self._terms])
        return list(np.where(np.isnan(largest), np.inf, largest))

    def local_sums(self, sample: Sample, notes: Notes) -> Sums:
        largest = np.array(notes.overall)
        if not np.isfinite(largest).all():
            name = self.name_of(int(np.isfinite(largest).argmin()))
            raise InputError(f"the observable {name!r} gave NaN or infinity {place_of(sample)}")
        self._exponents = np.frexp(largest)[1]
        terms, weights = self._terms, sample.weights.values
        del self._terms
        np.ldexp(terms, -self._exponents[:, None], out=terms)
        quantities = [np.ones(sample.population.count) if weights is None else weights, *terms]
        count = len(quantities)
        columns = Columns(quantities, [0.0] * count, [1.0] * count)
        return columns.sums_by_cuts([(0, column) for column in range(1, count + 1)], sample.cuts, None)

    def results(self, sample: Sample, totals: Sums) -> Row:
        estimates = means_and_errors([Stretches(sums) for sums in totals.values()])
        found = self.named(np.ldexp(estimates[::2], self._exponents))
        errors_by_name = self.named(np.ldexp(estimates[1::2], self._exponents))
        return found | {f"{name}_err": error for name, error in errors_by_name.items()}

    def name_of(self, index: int) -> str:
        """Of an entry of `values`."""
        return self.columns[index]

    def named(self, numbers: Floats) -> Row:
        """A number for each entry of `values`, as a row."""
        return dict(zip(self.columns, numbers.tolist(), strict=True))

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        return pooled_means(pool, cls.columns)


def place_of(sample: Sample) -> str:
    """For a message."""
    return "at β = " + ", ".join(f"{value:g}" for value in sample.run_state.parameters)


def pooled_means(pool: Pool, names: Iterable[str]) -> Arrays:
    """`Pool.thermal_means`, in units in which no square overflows or vanishes."""
    present = [name for name in names if name in pool]
    exponents: Arrays = {}
    scaled: Arrays = {}
    for name in present:
        exponent = np.frexp(np.nan_to_num(np.abs(pool[name])).max(axis=0))[1]
        exponents[name] = exponents[f"{name}_err"] = exponents[f"{name}_bias"] = exponent
        scaled |= {column: np.ldexp(pool[column], -exponent) for column in (name, f"{name}_err")}
    found = replace(pool, column=scaled.__getitem__).thermal_means(present)
    return {name: np.ldexp(column, exponents[name]) for name, column in found.items()}
