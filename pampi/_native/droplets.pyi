import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Flags, Floats, Integers, Rows
from pampi.engines.interactions import Interactions

class Incidence:
    def __init__(self, size: int, parts: Interactions, is_clause: Flags) -> None: ...
    def rigid_pieces(self, differences: Rows, largest: int) -> tuple[Integers, NDArray[np.int32]]: ...
    def rim_lengths(self, starts: Integers, sites: NDArray[np.int32]) -> Integers: ...
    def rims(self, starts: Integers, sites: NDArray[np.int32]) -> tuple[Integers, Integers, Floats]: ...

def without_twins(
    starts: Integers,
    sites: NDArray[np.int32],
    order: Integers,
    costs: Floats,
    budget: float,
    likeness: float,
    size: int,
) -> Integers: ...
