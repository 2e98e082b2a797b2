"""Averages over independent runs.

A run's weight is its estimate of Z. That estimate is unbiased, so the average converges to the exact answer
as runs are added, however small each one is.

Where the population's size fluctuates, the unbiased estimate has a factor whose mean is exactly 1. Dividing
by its mean over the runs keeps the limit, and cancels its noise, which can be most of that in ln Z.

A run that has died out has a factor of 0. It is a valid sample, and has no weight.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.base import exact_math
from pampi.base.arrays import Arrays, Floats, Integers
from pampi.base.streams import Stream

RESAMPLES = 200
FEW_RUNS = 8  # a bootstrap over fewer can come out small by luck
LEAST_SCATTER = (
    0.1  # of the runs' own errors; runs agree more closely only if all missed the same rare states
)


def normalised(log_weights: Floats) -> tuple[Floats, Floats]:
    """Weights that add up to 1 over axis 0, and the log of their mean before."""
    shift = log_weights.max(axis=0)
    with np.errstate(invalid="ignore"):  # where every weight is 0
        weights = exact_math.exp(log_weights - shift)
    return weights / weights.sum(axis=0), shift + exact_math.log(weights.mean(axis=0))


def weights_and_log_z(log_z: Floats, log_size_factor: Floats) -> tuple[Floats, Floats]:
    """The weights of the runs on axis 0, and their combined ln Z."""
    weights, log_mean = normalised(log_z + log_size_factor)
    return weights, log_mean - normalised(log_size_factor)[1]


def weighted_mean(weights: Floats, values: Floats) -> Floats:
    """Over the runs on axis 0. A run of weight 0 need not have a value."""
    weights = _over_entries(weights, values)
    return (weights * np.where(weights == 0, 0.0, values)).sum(axis=0)


def _over_entries(numbers: NDArray[Any], column: Floats) -> NDArray[Any]:
    """Lines up one number for each row with a column whose rows are arrays."""
    return numbers.reshape(numbers.shape + (1,) * (column.ndim - numbers.ndim))


def _mean_where(values: Floats, counted: NDArray[np.bool_], freedom_lost: int = 0) -> Floats:
    """Over axis 0. It is NaN where too few are counted."""
    count = counted.sum(axis=0) - freedom_lost
    return np.where(counted, values, 0.0).sum(axis=0) / np.where(count > 0, count, np.nan)


def _scatter(samples: Floats) -> Floats:
    """The standard deviation over axis 0, of those that are known."""
    known = ~np.isnan(samples)
    return np.sqrt(_mean_where((samples - _mean_where(samples, known)) ** 2, known))


@dataclass
class Pool:
    """The same rows of one table, from several runs. `pool[name]` is a column, with the runs on axis 0."""

    names: frozenset[str]
    column: Callable[[str], Floats]
    log_z: Floats
    log_size_factor: Floats
    target: int
    mixture: Floats
    side: int = 1  # L. With no lattice, χ(k) is NaN whatever this is
    has_field: bool = False
    spins: int = 0

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> Floats:
        return self.column(name)

    @cached_property
    def log_weights(self) -> Floats:
        return self.log_z + self.log_size_factor

    @cached_property
    def weights(self) -> Floats:
        return normalised(self.log_weights)[0]

    @cached_property
    def alive(self) -> NDArray[np.bool_]:
        return self.log_size_factor > -np.inf

    def plain_means(self, names: Iterable[str]) -> Arrays:
        return {name: _mean_where(self[name], self.alive) for name in names if name in self}

    def thermal_means(self, names: Iterable[str]) -> Arrays:
        """Weighted means, with their errors, and with the bias that a single run has."""
        present = [name for name in names if name in self]
        biases = {f"{name}_bias": self.bias(self[name]) for name in present}
        return self.weighted_means(present, self.log_weights) | biases

    def weighted_means(
        self, names: Sequence[str], log_weights: Floats, derive: Callable[[Arrays], Arrays] | None = None
    ) -> Arrays:
        """With their errors, and with any further columns that `derive` makes of the means."""

        def estimate(runs: Integers) -> Arrays:
            weights = normalised(log_weights[runs])[0]
            means = {name: weighted_mean(weights, self[name][runs]) for name in names}
            return means | derive(means) if derive else means

        return self.with_errors(estimate, normalised(log_weights)[0])

    def bias(self, values: Floats) -> Floats:
        """That of an average over one run: its covariance with F = −ln Z."""
        return -self.covariance(_over_entries(self.log_z, values), values)

    def covariance(self, first: Floats, second: Floats) -> Floats:
        alive = _over_entries(self.alive, second)
        products = (first - _mean_where(first, alive)) * (second - _mean_where(second, alive))
        return _mean_where(products, alive, freedom_lost=1)

    def with_errors(self, estimate: Callable[[Integers], Arrays], weights: Floats) -> Arrays:
        """What `estimate` makes of all runs, with bootstrap errors for whatever has errors in one run."""
        count = len(weights)
        found = estimate(np.arange(count))
        uncertain = [name for name in found if f"{name}_err" in self]
        if not uncertain:
            return found
        rng = Stream("bootstrap").generator()
        resampled = [estimate(rng.integers(count, size=count)) for _ in range(RESAMPLES)]
        are_few = self.alive.sum(axis=0) < FEW_RUNS
        for name in uncertain:
            error = _scatter(np.array([sample[name] for sample in resampled])) * np.sqrt(count / (count - 1))
            implied = np.sqrt(weighted_mean(weights**2, self[f"{name}_err"] ** 2))
            is_doubtful = _over_entries(are_few, error) | (error < LEAST_SCATTER * implied)
            found[f"{name}_err"] = np.where(is_doubtful, np.fmax(error, implied), error)
        return found
