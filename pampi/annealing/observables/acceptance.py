"""The share of attempts that flipped a spin, and the replicas that changed rank."""

import math

import numpy as np

from pampi.annealing.observables.protocol import Observable, Sample
from pampi.annealing.population.sums import Notes, Sums
from pampi.base.arrays import Row


class Acceptance(Observable):
    columns = ("acceptance", "migrated")

    def local_sums(self, sample: Sample, notes: Notes) -> Sums:
        measured = sample.population.measured
        return {"counts": np.array([measured.flips, measured.counted_attempts, sample.arrived], np.int64)}

    def results(self, sample: Sample, totals: Sums) -> Row:
        flips, attempts, migrated = totals["counts"].tolist()
        return {"acceptance": flips / attempts if attempts else math.nan, "migrated": migrated}
