"""The covariance, over the population, between the forces now and after each further sweep."""

from dataclasses import replace

import numpy as np

from pampi.arrays import Floats
from pampi.engines.protocol import Engine, Sweeps
from pampi.population.population import Population
from pampi.population.sums import Columns, as_floats, global_bounds, local_bounds

SWEEPS_AT_ONCE = 10  # energies held between two reductions


def probe(population: Population, engine: Engine, done: Sweeps, length: int) -> Floats:
    """Sweeps `length` times more after `done`, and returns C(0) to C(length), symmetrised."""
    terms, start = engine.terms, population.measured.energies
    same, later, correlation = np.arange(len(population.rows)), [start], []
    for t in range(1, length + 1):
        earlier = done.earlier_attempts + done.attempts + (t - 1) * engine.size
        one = replace(
            done, attempts=engine.size, earlier_attempts=earlier, stream=done.stream.child("probe", t)
        )
        population.measured = engine.advance(
            population.rows, same, population.rows, population.first_block, one
        )
        later.append(population.measured.energies)
        if len(later) == SWEEPS_AT_ONCE or t == length:
            correlation.append(
                _covariances(population, start, later).reshape(terms, -1, terms).swapaxes(0, 1)
            )
            later = []
    matrices = np.concatenate(correlation)
    return (matrices + matrices.swapaxes(1, 2)) / 2


def _covariances(population: Population, start: Floats, later: list[Floats]) -> Floats:
    values = [*start, *(term for energies in later for term in energies)]
    columns = Columns(values, *global_bounds(population.group.gather(local_bounds(values))))
    terms, count = len(start), len(values)
    pairs = [(i, j) for i in range(terms + 1) for j in range(1, count + 1)]
    sums = population.group.sum(columns.sums(pairs, np.array([0, len(population.rows)])))
    means = as_floats(sums).reshape(terms + 1, count) / population.size
    spans = columns.spans[1:]
    return ((means[1:] - np.outer(means[0, :terms], means[0])) * np.outer(spans[:terms], spans))[:, terms:]
