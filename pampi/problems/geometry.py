"""Where a problem's sites lie, which a correlation length needs."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pampi.base import values
from pampi.base.errors import InputError

MAX_DIMENSIONS = 8
MAX_SIDE = 50_000_000


@dataclass(frozen=True)
class Geometry:
    """A hypercubic lattice, with its sites numbered in C order. It is no part of a problem's fingerprint."""

    sides: tuple[int, ...]
    antiperiodic: bool = False
    """Whether the bonds that close the first axis have been reversed."""

    @classmethod
    def of(cls, sides: Any, antiperiodic: bool = False) -> Self:
        """From text such as 8x8x8, or from a list."""
        listed = values.items("a lattice's sides", sides, "x")
        if not 1 <= len(listed) <= MAX_DIMENSIONS:
            raise InputError(f"a lattice has 1 to {MAX_DIMENSIONS} sides, not {len(listed)}")
        name = "each side of a lattice such as 8x8x8"
        return cls(tuple(values.whole(name, side, 1, MAX_SIDE) for side in listed), antiperiodic)

    def __str__(self) -> str:
        return "x".join(map(str, self.sides))

    @property
    def sites(self) -> int:
        return math.prod(self.sides)

    @property
    def length(self) -> int:
        """L, the longest side."""
        return max(self.sides)

    @property
    def long_sides(self) -> tuple[int, ...]:
        """A side of 1 changes neither the numbering nor the neighbours."""
        return tuple(side for side in self.sides if side > 1)

    def are_neighbours(self, pairs: NDArray[np.int32]) -> NDArray[np.bool_]:
        """For each pair of sites, whether they are one step apart, counting steps across the boundaries."""
        steps = np.zeros(len(pairs), np.int64)
        for side in reversed(self.sides):
            pairs, coordinates = np.divmod(pairs, side)
            apart = np.abs(coordinates[:, 0] - coordinates[:, 1])
            steps += np.minimum(apart, side - apart)
        return steps == 1
