"""Thermal boundaries: the share of Z that each choice of periodic and antiperiodic axes has."""

import itertools
import math

import numpy as np

from pampi.annealing.observables.means import Means, pooled_means
from pampi.annealing.observables.pooling import Pool
from pampi.annealing.observables.protocol import Sample, Setup
from pampi.annealing.params import TRUST
from pampi.annealing.population.sums import Sums
from pampi.base.arrays import Arrays, Floats, JsonObject, Row
from pampi.engines.packing import is_down

PREFIX = "sector_"


def sector_names(axes: int) -> list[str]:
    """With a letter for each axis: p for periodic, and a for antiperiodic."""
    return [PREFIX + "".join(letters) for letters in itertools.product("pa", repeat=axes)]


class Sectors(Means):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        assert setup.problem.geometry
        self._spins = setup.problem.geometry.boundary_spins
        self._names = sector_names(len(self._spins))

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return bool(setup.problem.geometry and setup.problem.geometry.thermal)

    def values(self, sample: Sample) -> Floats:
        sectors = np.zeros(sample.population.count, np.int64)
        for spin in self._spins:
            sectors = 2 * sectors + is_down(sample.population.rows, spin)
        return np.asarray(sectors == np.arange(len(self._names))[:, None], np.float64)

    def named(self, numbers: Floats) -> Row:
        return dict(zip(self._names, numbers.tolist(), strict=True))

    def results(self, sample: Sample, totals: Sums) -> Row:
        """A sector that no replica is in may still have the share of a few."""
        found = super().results(sample, totals)
        least = math.sqrt(TRUST.stray_replicas) / (sample.population.size * sample.weights.mean)
        return found | {f"{name}_err": float(np.maximum(found[f"{name}_err"], least)) for name in self._names}

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        return pooled_means(
            pool, sorted(n for n in pool.names if n.startswith(PREFIX) and f"{n}_err" in pool)
        )

    @classmethod
    def headlines(cls, row: Arrays) -> JsonObject:
        return {name: row[name] for name in sorted(row) if name.startswith(PREFIX) and "_bias" not in name}
