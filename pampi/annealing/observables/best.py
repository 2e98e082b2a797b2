"""The best state seen so far, and how much of the population is at its energy."""

import math

import numpy as np

from pampi._native.sums import local_bounds
from pampi.annealing.observables.pooling import Pool, weighted_mean
from pampi.annealing.observables.protocol import Observable, Sample, Setup
from pampi.annealing.population.families import NO_FAMILY, FamilyRuns
from pampi.annealing.population.sums import Notes, Sums, fraction_scale
from pampi.base.arrays import Arrays, Floats, Integers, Row
from pampi.base.exact_math import combined
from pampi.problems.protocol import Problem

NOBODY = np.zeros(0, np.int64)


def scores(problem: Problem, mixture: Floats, energies: Floats) -> Floats:
    """The energy of each state without its penalties, or infinity if it breaks a constraint."""
    if not problem.penalty_limits:
        return combined(mixture, energies)
    objective = mixture.copy()
    objective[list(problem.penalty_limits)] = 0
    found = combined(objective, energies)
    for term, limit in problem.penalty_limits.items():
        found[energies[term] > limit] = math.inf
    return found


class BestState(Observable):
    """Where there are constraints, only feasible states count."""

    headline = ("best_share", "best_family_share", "feasible_share")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._no_row = np.zeros(setup.engine.words, np.int64)

    def notes(self, sample: Sample) -> list[float]:
        """Minus the lowest energy known here, the last family that has it, and the last family of all."""
        population, setup = sample.population, self.setup
        self._scores = scores(setup.problem, setup.mixture, population.measured.energies)
        level = self._level = min(setup.best.energy, -local_bounds(self._scores[None])[0])
        self._holders = (self._scores == level).nonzero()[0] if level < math.inf else NOBODY
        self._holding_families = FamilyRuns(population.families.take(self._holders))
        return [-level, self._holding_families.last_family, sample.family_runs.last_family]

    def merged(self, earlier: list[float], later: list[float]) -> list[float]:
        return [*max(earlier[:2], later[:2]), max(earlier[2], later[2])]

    def local_sums(self, sample: Sample, notes: Notes) -> Sums:
        """A new best row travels inside the sum, to which all other ranks add zeros."""
        self._lowest = -notes.overall[0]
        earlier_depth, earlier_holder, earlier_family = notes.earlier or (-math.inf, NO_FAMILY, NO_FAMILY)
        is_first = -earlier_depth > self._lowest

        row, holders, holding_families = self._no_row, 0, 0
        if self._level == self._lowest:
            holders = _weight_of(sample, self._holders)
            holding_families = self._holding_families.count_after(NO_FAMILY if is_first else earlier_holder)
            if is_first and self._lowest < self.setup.best.energy:
                row = sample.population.rows[self._holders[0]].view(np.int64)
        feasible = everyone = _weight_of(sample, None)
        if self.setup.problem.penalty_limits:
            feasible = _weight_of(sample, np.flatnonzero(self._scores < math.inf))
        families = sample.family_runs.count_after(earlier_family)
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


def _weight_of(sample: Sample, chosen: Integers | None) -> int:
    """That of some of this rank's replicas, or of all, in a unit that is the same on all ranks."""
    weights = sample.weights.values
    if weights is None:
        return sample.population.count if chosen is None else len(chosen)
    scaled = (weights if chosen is None else weights[chosen]) * fraction_scale(sample.population.size)
    return int(np.rint(scaled).astype(np.int64).sum())
