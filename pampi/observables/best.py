"""The best state seen so far, and how much of the population is at its energy."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pampi.arrays import Floats, Integers, Rows
from pampi.observables.families import FamilyRuns
from pampi.observables.moments import combined
from pampi.population.population import Population


@dataclass
class Best:
    energy: float = float("inf")
    row: Rows | None = None


class BestSearch:
    """Where there are constraints, only feasible states count."""

    def __init__(
        self, population: Population, limits: Mapping[int, float], mixture: Floats, best: Best
    ) -> None:
        self._population, self._best = population, best
        energies, objective = population.measured.energies, mixture.copy()
        objective[list(limits)] = 0
        scores = energies[0] if objective.tolist() == [1] else combined(objective, energies)
        for term, limit in limits.items():
            scores = np.where(energies[term] <= limit, scores, np.inf)
        self._feasible = np.count_nonzero(scores < np.inf) if limits else len(scores)
        self.level = min(best.energy, float(scores.min(initial=np.inf)))
        self._holders = np.flatnonzero(scores == self.level) if self.level < np.inf else np.zeros(0, np.int64)
        self.families = FamilyRuns(population.families[self._holders])

    def local_sums(self, levels: Floats, borders: Integers) -> dict[str, Integers]:
        """Given every rank's `level` and `families.border`. A new best row travels inside the sum."""
        rank, self._lowest = self._population.group.rank, float(levels.min())
        row, holders, families = np.zeros(self._population.words, np.int64), 0, 0
        if self.level == self._lowest:
            borders = np.where((levels == self._lowest)[:, None], borders, -1)
            holders, families = len(self._holders), len(self.families.owned_sizes(borders, rank))
            if self._lowest < self._best.energy and rank == levels.argmin():
                row = self._population.rows[self._holders[0]].view(np.int64)
        return {"best_row": row, "best_counts": np.array([holders, families, self._feasible], dtype=np.int64)}

    def results(self, sums: dict[str, Integers], all_families: float) -> dict[str, float]:
        if self._lowest < self._best.energy:
            self._best.energy, self._best.row = self._lowest, sums["best_row"].view(np.uint64).copy()
        holders, families, feasible = sums["best_counts"].tolist()
        return {
            "best_energy": self._best.energy,
            "best_share": holders / self._population.size,
            "best_family_share": families / all_families,
            "feasible_share": feasible / self._population.size,
        }
