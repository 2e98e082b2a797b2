import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Floats, Integers

class FlipCosts: ...

class BondLists(FlipCosts):
    def __init__(self, pairs: NDArray[np.int32], couplings: Floats, fields: Floats) -> None: ...

class PartLists(FlipCosts):
    def __init__(
        self,
        size: int,
        starts: Integers,
        variables: NDArray[np.int32],
        false_spins: NDArray[np.int8],
        weights: Floats,
        product_count: int,
    ) -> None: ...

def descend(spins: NDArray[np.int8], objective: FlipCosts, penalty: FlipCosts, allowance: float) -> None: ...
