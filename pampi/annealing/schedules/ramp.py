"""A population that grows along the anneal."""

from typing import NamedTuple

import numpy as np


class Ramp(NamedTuple):
    """The size is `first_share` of R up to the position `start`, and rises evenly to all of R at `end`."""

    first_share: float = 1.0
    start: float = 0.0
    end: float = 0.0

    def size(self, population: int, position: float) -> int:
        if position >= self.end:
            return population
        return round(population * float(np.interp(position, [self.start, self.end], [self.first_share, 1.0])))


NO_RAMP = Ramp()
