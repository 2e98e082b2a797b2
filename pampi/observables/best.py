"""The best state seen so far, and how much of the population is at its energy."""

import math
from collections.abc import Sequence

import numpy as np

from pampi.arrays import Arrays, Floats, Integers
from pampi.forms import combined
from pampi.observables.pool import Pool, weighted_mean
from pampi.observables.protocol import Observable, Row, Sums
from pampi.observables.sample import Sample
from pampi.population.families import NO_FAMILY, FamilyRuns
from pampi.population.sums import fraction_scale
from pampi.problems.protocol import Problem


def scores(problem: Problem, mixture: Floats, energies: Floats) -> Floats:
    """The energy of each state without its penalties, or infinity if it breaks a constraint."""
    objective = mixture.copy()
    objective[list(problem.penalty_limits)] = 0
    found = combined(objective, energies)
    for term, limit in problem.penalty_limits.items():
        found[energies[term] > limit] = math.inf
    return found


class BestState(Observable):
    """Where there are constraints, only feasible states count."""

    headline = ("best_share", "best_family_share", "feasible_share")

    def notes(self, sample: Sample) -> Sequence[float]:
        """The lowest energy that this rank knows of, and the borders of its families with and without it."""
        population, setup = sample.population, self.setup
        self._scores = scores(setup.problem, setup.mixture, population.measured.energies)
        level = min(setup.best.energy, float(self._scores.min(initial=math.inf)))
        self._holders = np.flatnonzero((self._scores == level) & (level < math.inf))
        self._holding_families = FamilyRuns(population.families[self._holders])
        return (level, *self._holding_families.border, *sample.family_runs.border)

    def local_sums(self, sample: Sample, notes: Floats) -> Sums:
        """A new best row travels inside the sum, to which all other ranks add zeros."""
        population = sample.population
        rank = population.group.rank
        levels = notes[:, 0]
        holding_borders, borders = np.split(notes[:, 1:].astype(np.int64), 2, axis=1)
        self._lowest = float(levels.min())

        row, holders, holding_families = np.zeros(population.words, np.int64), 0, 0
        if levels[rank] == self._lowest:
            holding_borders[levels != self._lowest] = NO_FAMILY  # as if those ranks were empty
            holders = _weight_of(sample, self._holders)
            holding_families = len(self._holding_families.owned_sizes(holding_borders, rank))
            if self._lowest < self.setup.best.energy and rank == levels.argmin():
                row = population.rows[self._holders[0]].view(np.int64)
        feasible = _weight_of(sample, np.flatnonzero(self._scores < math.inf))
        everyone = _weight_of(sample, np.arange(population.count))
        families = len(sample.family_runs.owned_sizes(borders, rank))
        counts = np.array([holders, feasible, everyone, holding_families, families], np.int64)
        return {"row": row, "counts": counts}

    def results(self, sample: Sample, totals: Sums) -> Row:
        best = self.setup.best
        if self._lowest < best.energy:
            best.energy, best.row = self._lowest, totals["row"].view(np.uint64).copy()
        holders, feasible, everyone, holding_families, families = totals["counts"].tolist()
        return {
            "best_energy": best.energy,
            "best_share": holders / everyone,
            "best_family_share": holding_families / families,
            "feasible_share": feasible / everyone,
        }

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        lowest = pool["best_energy"].min(axis=0)
        has_lowest = pool["best_energy"] == lowest
        shares = {
            name: weighted_mean(pool.weights, np.where(has_lowest, pool[name], 0.0))
            for name in ("best_share", "best_family_share")
        }
        return {"best_energy": lowest, **shares, **pool.thermal_means(["feasible_share"])}


def _weight_of(sample: Sample, chosen: Integers) -> int:
    """That of some of this rank's replicas, in a unit that is the same on all ranks."""
    if sample.weights.values is None:
        return len(chosen)
    scaled = sample.weights.values[chosen] * fraction_scale(sample.population.size)
    return int(np.rint(scaled).astype(np.int64).sum())
