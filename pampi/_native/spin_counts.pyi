import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Integers, Rows

def slice_blocks(rows: Rows, slices: Rows) -> None: ...
def weigh_differences(
    slices: Rows, pairs: NDArray[np.int32], edges: Integers, weights: Integers
) -> Integers: ...
