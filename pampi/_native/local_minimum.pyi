import numpy as np
from numpy.typing import NDArray

from pampi.arrays import Floats

class BondLists:
    def __init__(self, pairs: NDArray[np.int32], couplings: Floats, fields: Floats) -> None: ...

def descend(spins: NDArray[np.int8], objective: BondLists, penalty: BondLists, allowance: float) -> None: ...
