"""The covariance, over the population, between the forces now and after each further sweep.

A pair move hands energy from one replica to another, which does nothing for the population's mean. So
partners stay together throughout a probe, and a replica's later forces are compared with the whole pair's.
"""

from dataclasses import replace

import numpy as np

from pampi.arrays import Floats
from pampi.engines.protocol import Sweeps
from pampi.moves import Dynamics
from pampi.population.population import Population
from pampi.population.sums import Columns, as_floats, global_bounds, local_bounds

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
    columns = Columns(values, *global_bounds(population.group.gather(np.array(local_bounds(values)))))
    pairs = [(i, j) for i in range(terms + 1) for j in range(1, count + 1)]
    sums = population.group.sum(columns.sums(pairs, np.array([0, population.count])))

    moments = as_floats(sums).reshape(terms + 1, count) / population.size
    means, products, spans = moments[0], moments[1:], columns.spans
    covariances = (products - np.outer(means[:terms], means)) * np.outer(spans[:terms], spans)
    return covariances[:, terms:].reshape(terms, len(later), terms).swapaxes(0, 1)
