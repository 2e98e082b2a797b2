"""From the correlations of the forces to the friction tensor.

A probe measures the covariance, over the population, between the forces now and after each further sweep.
A pair move hands energy from one replica to another, which does nothing for the population's mean. So
partners stay together throughout a probe, and a replica's later forces are compared with the whole pair's.
"""

from dataclasses import replace

import numpy as np

from pampi._native.sums import Columns, as_floats, local_bounds
from pampi.annealing.moves import Dynamics
from pampi.annealing.population.population import Population
from pampi.annealing.population.sums import lows_and_highs
from pampi.base import exact_math
from pampi.base.arrays import Floats
from pampi.engines.protocol import Sweeps

SWEEPS_AT_ONCE = 10  # energies held between two reductions


def probe(population: Population, dynamics: Dynamics, done: Sweeps, size: int, length: int) -> Floats:
    """After `done`, makes `length` more sweeps of `size` attempts. Returns C(0) to C(length), symmetrised."""
    dynamics, start = dynamics.with_fixed_partners(population, done.stream.child("probe"))
    unreduced, covariances = [population.measured.energies], []
    for time in range(1, length + 1):
        earlier = done.earlier_attempts + done.attempts + (time - 1) * size
        sweep = replace(
            done, attempts=size, earlier_attempts=earlier, stream=done.stream.child("probe", time)
        )
        dynamics.apply(population, sweep)
        unreduced.append(population.measured.energies)
        if len(unreduced) == SWEEPS_AT_ONCE or time == length:
            covariances.append(_covariances(population, start, unreduced))
            unreduced = []
    matrices = np.concatenate(covariances)
    return (matrices + matrices.swapaxes(1, 2)) / 2


def _covariances(population: Population, start: Floats, later: list[Floats]) -> Floats:
    """For each later time, the matrix of the terms at the start against the terms then."""
    values = np.concatenate([start, *later])
    terms, count = len(start), len(values)
    _, bounds = population.group.scan(np.array(local_bounds(values)), np.maximum)
    columns = Columns(values, *lows_and_highs(bounds.tolist()))
    pairs = [(i, j) for i in range(terms + 1) for j in range(1, count + 1)]
    sums = population.group.sum(columns.sums(pairs, np.array([0, population.count])))

    moments = as_floats(sums).reshape(terms + 1, count) / population.size
    means, products, spans = moments[0], moments[1:], columns.spans
    covariances = (products - np.outer(means[:terms], means)) * np.outer(spans[:terms], spans)
    return covariances[:, terms:].reshape(terms, len(later), terms).swapaxes(0, 1)


def integrated(correlation: Floats) -> Floats:
    """I(x), for C(t) with time on axis 1."""
    return 2 * np.cumsum(correlation, axis=1) - correlation[:, :1]


def fit_window(integral: Floats, window: tuple[int, int]) -> tuple[Floats, Floats]:
    """The intercept and slope of the least-squares line through I(x), ends of the window included."""
    times = np.arange(window[0], window[1] + 1)
    values = np.moveaxis(integral[:, times], 1, -1)
    offsets = times - times.mean()
    slope = (values * offsets).sum(axis=-1) / (offsets**2).sum()
    return values.mean(axis=-1) - slope * times.mean(), slope


def smoothed(values: Floats, width: float) -> Floats:
    """A Gaussian running mean over neighbouring entries, narrowed near the ends to stay centred."""
    widest = int(3 * width)
    bell = exact_math.exp(-0.5 * (np.arange(-widest, widest + 1) / width) ** 2)
    result = values.copy()
    for index in range(len(values)):
        reach = min(index, len(values) - 1 - index, widest)
        weights = bell[widest - reach : widest + reach + 1]
        result[index] = (weights * values[index - reach : index + reach + 1]).sum() / weights.sum()
    return result
