"""A short list of the best distinct states."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Rows

NO_BAR = 2**62


@dataclass(frozen=True)
class Findings:
    """Lowest energy first. Among equals the earlier comes first, so that a later find never reorders them."""

    rows: Rows
    energies: NDArray[Any]
    """Whole numbers in a landscape, and floats in the user's problem."""

    @classmethod
    def none(cls, size: int) -> "Findings":
        return cls(np.empty((0, (size + 63) // 64), np.uint64), np.empty(0, np.int64))

    def __len__(self) -> int:
        return len(self.energies)

    @property
    def lowest(self) -> int:
        return self.bar(1)

    def bar(self, keep: int) -> int:
        """What a new state must beat to be among the best `keep`."""
        return int(self.energies[keep - 1]) if len(self) >= keep else NO_BAR

    def joined(self, others: "Findings", keep: int) -> "Findings":
        rows = np.concatenate([self.rows, others.rows])
        energies = np.concatenate([self.energies, others.energies])
        return Findings(rows, energies).distinct(keep)

    def distinct(self, keep: int) -> "Findings":
        """The best `keep`, in order, from states in any order."""
        places: dict[bytes, int] = {}
        for place in np.argsort(self.energies, kind="stable").tolist():
            places.setdefault(self.rows[place].tobytes(), place)
            if len(places) == keep:
                break
        chosen = np.array(list(places.values()), np.int64)
        return Findings(self.rows[chosen], self.energies[chosen])
