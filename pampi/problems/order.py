"""The order of one replica, m, and that which two have in common, q."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from pampi._native.waves import Waves
from pampi.base import exact_math
from pampi.base.arrays import Floats, Rows
from pampi.engines.packing import is_down
from pampi.engines.protocol import Engine, Measured
from pampi.problems.geometry import Geometry


class PairSums(NamedTuple):
    overlaps: Floats  # N·q
    links: Floats
    powers: Floats | None  # of the longest waves, over N²


class Order(ABC):
    """Where the order has several components, m and q stand for its length, and so are never negative."""

    is_signed = True

    def __init__(self, geometry: Geometry | None, sites: int) -> None:
        self._geometry, self._sites = geometry, sites
        self.side = geometry.length if geometry and geometry.length > 1 else None
        """L, if there are waves to measure."""

    @abstractmethod
    def magnetisations(self, measured: Measured, rows: Rows) -> Floats: ...

    @abstractmethod
    def powers(self, rows: Rows) -> Floats:
        """|Σ sⱼ exp(ik·rⱼ) / N|² of each row, averaged over the longest waves."""

    @abstractmethod
    def of_pairs(self, rows: Rows, partners: Rows) -> PairSums:
        """It may overwrite the rows."""


class SpinOrder(Order):
    def __init__(self, geometry: Geometry | None, sites: int, engine: Engine) -> None:
        super().__init__(geometry, sites)
        self._engine, self._waves = engine, longest_waves(geometry)

    def magnetisations(self, measured: Measured, rows: Rows) -> Floats:
        assert measured.spin_sums is not None
        return self._over_sites(measured.spin_sums, rows) / self._sites

    def powers(self, rows: Rows) -> Floats:
        assert self._waves
        return self._waves.powers(rows)

    def of_pairs(self, rows: Rows, partners: Rows) -> PairSums:
        rows ^= partners
        sums, links = self._engine.overlaps(rows)
        return PairSums(self._over_sites(sums, rows), links, self.powers(rows) if self.side else None)

    def _over_sites(self, sums: Floats, rows: Rows) -> Floats:
        """From sums over all spins of the rows, takes off the spins of thermal boundaries."""
        for spin in self._geometry.boundary_spins if self._geometry else ():
            sums = sums - (1 - 2 * is_down(rows, spin))
        return sums


def longest_waves(geometry: Geometry | None) -> Waves | None:
    """Those with k = 2π/L, along each side of the greatest length L. A single site has none."""
    if geometry is None or geometry.length == 1:
        return None
    turns = np.arange(geometry.length) / geometry.length
    cosines, sines = exact_math.cos_turns(turns), exact_math.cos_turns(turns - 0.25)
    return Waves(geometry.long_sides, cosines, sines, geometry.cell.sites)
