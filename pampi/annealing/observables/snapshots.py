"""States that are kept at values of β along the way."""

import numpy as np

from pampi.annealing.observables.protocol import Observable, Sample, Setup
from pampi.annealing.population.families import NO_FAMILY
from pampi.annealing.population.sums import Notes, Sums
from pampi.base.arrays import Row
from pampi.base.shares import even_edges


class Snapshots(Observable):
    """Replicas spread evenly over the population. They travel inside the sum, to which other ranks add zeros.

    Every row has room for as many. Where the population is smaller, the rest have no family.
    """

    table = "snapshots"
    is_summarised = False

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return bool(setup.wishes.states_at)

    def is_due(self, sample: Sample) -> bool:
        return sample.reaches(self.setup.wishes.states_at)

    def local_sums(self, sample: Sample, notes: Notes) -> Sums:
        population, room = sample.population, min(self.setup.wishes.states_kept, self.setup.target)
        self._count = min(room, population.size)
        places = even_edges(population.size, self._count)[:-1] - population.first
        (own,) = np.nonzero((places >= 0) & (places < population.count))
        log_weights = np.zeros(population.count) if population.log_weights is None else population.log_weights
        sums = {}
        for name, array in {
            "rows": population.rows,
            "families": population.families,
            "log_weights": log_weights,
        }.items():
            sums[name] = np.zeros((room, *array.shape[1:]), np.int64)
            sums[name][own] = array[places[own]].view(np.int64)
        return sums

    def results(self, sample: Sample, totals: Sums) -> Row:
        families = totals["families"].copy()
        families[self._count :] = NO_FAMILY
        rows, log_weights = totals["rows"].view(np.uint64), totals["log_weights"].view(np.float64)
        return {"rows": rows.copy(), "families": families, "log_weights": log_weights.copy()}
