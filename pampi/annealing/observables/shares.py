"""Shares that add up to 1: of the sectors of thermal boundaries, and of the states of q-state sites."""

import itertools
import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from pampi._native.jackknife import Stretches, means_and_errors
from pampi._native.sums import Columns
from pampi.annealing.observables.pooling import Pool
from pampi.annealing.observables.protocol import Observable, Sample, Setup
from pampi.annealing.params import TRUST
from pampi.annealing.population.sums import Notes, Sums
from pampi.base.arrays import Arrays, Floats, JsonObject, Row
from pampi.engines.packing import is_down


class SharesOfOne(Observable):
    prefix: ClassVar[str]  # of the columns
    names: list[str]
    whole: int  # what one replica's amounts add up to

    @abstractmethod
    def amounts(self, sample: Sample) -> Floats:
        """For each name, for each replica."""

    def local_sums(self, sample: Sample, notes: Notes) -> Sums:
        count = len(self.names)
        columns = Columns(self.amounts(sample), [0] * count, [self.whole] * count)
        return columns.sums_by_cuts([(0, k) for k in range(count + 1)], sample.cuts, sample.weights.values)

    def results(self, sample: Sample, totals: Sums) -> Row:
        """What no replica has may still have the share of a few."""
        found = means_and_errors([Stretches(sums) for sums in totals.values()])
        least = math.sqrt(TRUST.stray_replicas) / (sample.population.size * sample.weights.mean * self.whole)
        row: Row = {}
        for name, mean, error in zip(self.names, found[::2], found[1::2], strict=True):
            row[name], row[f"{name}_err"] = mean, max(error, least)
        return row

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        return pool.thermal_means(
            sorted(n for n in pool.names if n.startswith(cls.prefix) and f"{n}_err" in pool)
        )

    @classmethod
    def headlines(cls, row: Arrays) -> JsonObject:
        return {
            name: row[name] for name in sorted(row) if name.startswith(cls.prefix) and "_bias" not in name
        }


class Sectors(SharesOfOne):
    """The share of Z that each choice of periodic and antiperiodic axes has."""

    prefix, whole = "sector_", 1

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        assert setup.problem.geometry
        self._spins = setup.problem.geometry.boundary_spins
        self.names = sector_names(len(self._spins))

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return bool(setup.problem.geometry and setup.problem.geometry.thermal)

    def amounts(self, sample: Sample) -> Floats:
        sectors = np.zeros(sample.population.count, np.uint8)
        for spin in self._spins:
            sectors = 2 * sectors + is_down(sample.population.rows, spin)
        return np.asarray(sectors == np.arange(len(self.names), dtype=np.uint8)[:, None], np.float64)


def sector_names(axes: int) -> list[str]:
    """With a letter for each axis: p for periodic, and a for antiperiodic."""
    return [Sectors.prefix + "".join(letters) for letters in itertools.product("pa", repeat=axes)]


class StateShares(SharesOfOne):
    prefix = "state_"

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.names = [f"{self.prefix}{state}" for state in range(setup.engine.tallies)]
        self.whole = setup.engine.size

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return setup.engine.tallies > 0

    def amounts(self, sample: Sample) -> Floats:
        assert sample.population.measured.tallies is not None
        return sample.population.measured.tallies
