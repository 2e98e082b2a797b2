"""What is measured on the population. Every figure is the same on any number of ranks.

To add an observable, write a subclass of `Observable`, or of the simpler `Means`, in a file of its own, and
name it in `OBSERVABLES`. Its columns then reach the files, the results and the exports.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from pampi.annealing.observables.acceptance import Acceptance
from pampi.annealing.observables.best import BestState
from pampi.annealing.observables.families import Families
from pampi.annealing.observables.histogram import EnergyHistogram
from pampi.annealing.observables.magnetisation import Magnetisation
from pampi.annealing.observables.overlaps import Overlaps
from pampi.annealing.observables.protocol import Observable, Sample, Setup
from pampi.annealing.observables.thermodynamics import Thermodynamics
from pampi.annealing.observables.user_averages import OwnObservables
from pampi.annealing.population.sums import sum_together
from pampi.base.arrays import Floats, Row

OBSERVABLES: dict[str, type[Observable]] = {
    "thermodynamics": Thermodynamics,
    "magnetisation": Magnetisation,
    "families": Families,
    "best": BestState,
    "histogram": EnergyHistogram,
    "acceptance": Acceptance,
    "overlaps": Overlaps,
    "own": OwnObservables,
}


class Measurer:
    def __init__(self, kinds: Iterable[type[Observable]], setup: Setup) -> None:
        self._observables = [kind(setup) for kind in kinds if kind.applies(setup)]

    def take(self, sample: Sample) -> dict[str, Row]:
        """A new row for each table that gets one."""
        due = [observable for observable in self._observables if observable.is_due(sample)]
        notes = _shared_notes(due, sample)
        sums = [observable.local_sums(sample, own) for observable, own in zip(due, notes, strict=True)]
        totals = sum_together(sample.population.group, sums)
        rows: dict[str, Row] = defaultdict(dict)
        for observable, own_totals in zip(due, totals, strict=True):
            rows[observable.table].update(observable.results(sample, own_totals))
        return rows


def _shared_notes(observables: list[Observable], sample: Sample) -> list[Floats]:
    """For each observable, its notes from every rank."""
    notes: list[float] = []
    places = []
    for observable in observables:
        start = len(notes)
        notes += observable.notes(sample)
        places.append(slice(start, len(notes)))
    gathered = sample.population.group.gather(np.array(notes, np.float64))
    return [gathered[:, place] for place in places]
