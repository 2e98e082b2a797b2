"""Measures all observables that are due, in two collectives: one for their notes and one for their sums."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from pampi.arrays import Floats, Row
from pampi.observables.protocol import Observable, Setup
from pampi.observables.sample import Sample
from pampi.population.sums import sum_together


class Census:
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
