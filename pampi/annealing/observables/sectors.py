"""Thermal boundaries: the share of Z that each choice of periodic and antiperiodic axes has."""

import itertools
import math

import numpy as np

from pampi._native.jackknife import Stretches, means_and_errors
from pampi._native.sums import Columns
from pampi.annealing.observables.pooling import Pool
from pampi.annealing.observables.protocol import Observable, Sample, Setup
from pampi.annealing.params import TRUST
from pampi.annealing.population.sums import Notes, Sums
from pampi.base.arrays import Arrays, JsonObject, Row
from pampi.engines.packing import is_down

PREFIX = "sector_"


def sector_names(axes: int) -> list[str]:
    """With a letter for each axis: p for periodic, and a for antiperiodic."""
    return [PREFIX + "".join(letters) for letters in itertools.product("pa", repeat=axes)]


class Sectors(Observable):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        assert setup.problem.geometry
        self._spins = setup.problem.geometry.boundary_spins
        self._names = sector_names(len(self._spins))

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return bool(setup.problem.geometry and setup.problem.geometry.thermal)

    def local_sums(self, sample: Sample, notes: Notes) -> Sums:
        sectors, count = np.zeros(sample.population.count, np.uint8), len(self._names)
        for spin in self._spins:
            sectors = 2 * sectors + is_down(sample.population.rows, spin)
        members = (sectors == np.arange(count, dtype=np.uint8)[:, None]).astype(np.float64)
        pairs = [(0, column) for column in range(count + 1)]
        return Columns(members, [0] * count, [1] * count).sums_by_cuts(
            pairs, sample.cuts, sample.weights.values
        )

    def results(self, sample: Sample, totals: Sums) -> Row:
        """A sector that no replica is in may still have the share of a few."""
        found = means_and_errors([Stretches(sums) for sums in totals.values()])
        least = math.sqrt(TRUST.stray_replicas) / (sample.population.size * sample.weights.mean)
        errors = {
            f"{name}_err": max(error, least) for name, error in zip(self._names, found[1::2], strict=True)
        }
        return dict(zip(self._names, found[::2], strict=True)) | errors

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        return pool.thermal_means(
            sorted(n for n in pool.names if n.startswith(PREFIX) and f"{n}_err" in pool)
        )

    @classmethod
    def headlines(cls, row: Arrays) -> JsonObject:
        return {name: row[name] for name in sorted(row) if name.startswith(PREFIX) and "_bias" not in name}
