"""⟨sᵢ⟩ of every spin and ⟨sᵢsⱼ⟩ on every bond, with errors."""

import math

import numpy as np
from numpy.typing import NDArray

from pampi._native import spin_counts
from pampi.annealing.observables.jackknife import ratios_and_errors
from pampi.annealing.observables.pooling import Pool
from pampi.annealing.observables.protocol import Observable, Sample, Setup
from pampi.annealing.params import TRUST
from pampi.annealing.population.sums import Notes, Sums, fraction_scale
from pampi.base.arrays import BLOCK, Arrays, Floats, Integers, Row, Rows
from pampi.problems.protocol import Problem

ENTRIES_AT_ONCE = 4096  # each takes a sum for each stretch, so this bounds the memory and the messages
WEIGHT_UNIT = 2.0**32


def entries_of(problem: Problem) -> NDArray[np.int32]:
    """A pair (i, i) for each spin, and then the bonds."""
    sites = np.arange(problem.sites, dtype=np.int32).repeat(2).reshape(-1, 2)
    return np.concatenate([sites, problem.bonded_pairs(problem.sites)])


class Correlations(Observable):
    """At the last step, and at each β that was asked for by name. It makes collectives of its own."""

    table = "correlations"
    is_summarised = False

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return setup.problem.has_ising_spins and setup.wishes.correlations

    def is_due(self, sample: Sample) -> bool:
        return sample.is_last or (isinstance(self.setup.wishes.points, list) and self.setup.is_point(sample))

    def local_sums(self, sample: Sample, notes: Notes) -> Sums:
        return {}

    def results(self, sample: Sample, totals: Sums) -> Row:
        population, unit = sample.population, 1.0
        blocks = -(-population.count // BLOCK)
        slices = population.scratch(BLOCK * blocks).reshape(blocks, BLOCK * population.words)
        spin_counts.slice_blocks(population.rows, slices)
        weights = np.ones(population.count, np.int64)
        if sample.weights.values is not None:
            unit = min(WEIGHT_UNIT, fraction_scale(population.size))
            weights = np.rint(unit * sample.weights.values).astype(np.int64)

        entries = entries_of(self.setup.problem)
        parts = np.split(entries, range(ENTRIES_AT_ONCE, len(entries), ENTRIES_AT_ONCE))
        shares, errors = np.concatenate([_differing(sample, slices, part, weights) for part in parts], axis=1)
        # Where all replicas agree, a few might not have.
        least = math.sqrt(TRUST.stray_replicas) / (population.size * sample.weights.mean)
        return {"mean": 1 - 2 * shares, "mean_err": 2 * np.maximum(errors, least)}

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        return {name: column for name, column in pool.thermal_means(["mean"]).items() if name != "mean_bias"}


def _differing(sample: Sample, slices: Rows, pairs: NDArray[np.int32], weights: Integers) -> Floats:
    """For each pair, the share of the weight in which its spins differ, and the error of that."""
    running, found = np.concatenate([[0], weights.cumsum()]), []
    for edges in sample.cuts.values():
        own = spin_counts.weigh_differences(slices, pairs, edges, weights)
        sums = sample.population.group.sum(np.column_stack([own, np.diff(running[edges])])).astype(np.float64)
        found.append(ratios_and_errors(sums[:, :-1], sums[:, -1:]))
    (shares, by_stretches), (_, by_lineages) = found
    return np.array([shares, np.fmax(by_stretches, by_lineages)])
