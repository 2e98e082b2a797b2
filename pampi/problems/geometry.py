"""Where a problem's sites lie, which a correlation length needs."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pampi.base import values
from pampi.base.arrays import Flags, Integers
from pampi.base.errors import InputError
from pampi.problems.pairs import pair_keys

MAX_DIMENSIONS = 8
MAX_SIDE = 50_000_000
HYPERCUBIC = "hypercubic"


class Cell(NamedTuple):
    sites: int
    bonds: list[tuple[int, int, tuple[int, ...]]]  # from a site of this cell, to one of the cell so far away


# The two axes of these meet at 60°.
CELLS = {
    "triangular": Cell(1, [(0, 0, (1, 0)), (0, 0, (0, 1)), (0, 0, (1, -1))]),
    "honeycomb": Cell(2, [(0, 1, (0, 0)), (1, 0, (1, 0)), (1, 0, (0, 1))]),
    "kagome": Cell(
        3, [(0, 1, (0, 0)), (0, 2, (0, 0)), (1, 2, (0, 0)), (1, 0, (1, 0)), (2, 0, (0, 1)), (1, 2, (1, -1))]
    ),
}


@dataclass(frozen=True)
class Geometry:
    """A lattice of unit cells, in C order, with each cell's sites in turn. It is no part of a fingerprint."""

    sides: tuple[int, ...]
    antiperiodic: bool = False
    """Whether the bonds that close the first axis have been reversed."""
    graph: str = HYPERCUBIC
    thermal: bool = False
    """Whether the sites are followed by a spin for each axis, which multiplies the bonds that close it."""

    @classmethod
    def of(
        cls, sides: Any, antiperiodic: bool = False, graph: str = HYPERCUBIC, thermal: bool = False
    ) -> Self:
        """The sides are text such as 8x8x8, or a list."""
        listed = values.items("a lattice's sides", sides, "x")
        if not 1 <= len(listed) <= MAX_DIMENSIONS:
            raise InputError(f"a lattice has 1 to {MAX_DIMENSIONS} sides, not {len(listed)}")
        if graph in CELLS and len(listed) != 2:
            raise InputError(f"a {graph} lattice has 2 sides, not {len(listed)}")
        name = "each side of a lattice such as 8x8x8"
        return cls(
            tuple(values.whole(name, side, 1, MAX_SIDE) for side in listed), antiperiodic, graph, thermal
        )

    def __str__(self) -> str:
        words = [self.graph] * (self.graph != HYPERCUBIC) + ["thermal"] * self.thermal
        return ",".join(["x".join(map(str, self.sides)), *words])

    @property
    def cell(self) -> Cell:
        steps = np.eye(len(self.sides), dtype=np.int64).tolist()
        return CELLS.get(self.graph) or Cell(1, [(0, 0, tuple(step)) for step in steps])

    @property
    def sites(self) -> int:
        return math.prod(self.sides) * self.cell.sites

    @property
    def boundary_spins(self) -> range:
        return range(self.sites, self.sites + self.thermal * len(self.sides))

    @property
    def length(self) -> int:
        """L, the longest side."""
        return max(self.sides)

    @property
    def long_sides(self) -> tuple[int, ...]:
        """A side of 1 changes neither the numbering nor the neighbours."""
        return tuple(side for side in self.sides if side > 1)

    @property
    def layout(self) -> tuple[object, ...]:
        """Equal for lattices that put every site in the same place."""
        return self.long_sides, self.graph

    def bonds(self) -> tuple[Integers, Flags]:
        """All pairs of neighbours on the periodic lattice, and for each axis whether the pair closes it."""
        cell, sides = self.cell, np.array(self.sides)[:, None]
        numbers = np.arange(math.prod(self.sides))
        places = np.array(np.unravel_index(numbers, self.sides))
        pairs, closes = [], []
        for first, second, step in cell.bonds:
            turns, reached = np.divmod(places + np.array(step)[:, None], sides)
            others = np.ravel_multi_index(tuple(reached), self.sides)
            ends = np.stack([cell.sites * numbers + first, cell.sites * others + second], axis=1)
            is_bond = ends[:, 0] != ends[:, 1]
            pairs.append(ends[is_bond])
            closes.append(turns.T[is_bond] != 0)
        return np.concatenate(pairs), np.concatenate(closes)

    def bond_numbers(self, pairs: NDArray[Any]) -> Integers:
        """Where each pair of sites first stands among the `bonds`, or −1 if they are no neighbours."""
        known, numbers = np.unique(pair_keys(self.sites, *self.bonds()[0].T), return_index=True)
        keys = pair_keys(self.sites, *pairs.astype(np.int64).T)
        places = known.searchsorted(keys)
        return np.where(np.append(known, -1)[places] == keys, np.append(numbers, -1)[places], -1)

    def second_sublattice(self) -> Flags:
        """For each site. On a lattice that has two sublattices, every bond joins one to the other."""
        if self.cell.sites == 2:
            return np.arange(self.sites) % 2 == 1
        return np.asarray(np.indices(self.sides).sum(axis=0).ravel().repeat(self.cell.sites) % 2 == 1)
