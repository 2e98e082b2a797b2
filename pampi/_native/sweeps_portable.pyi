import numpy as np
from numpy.typing import NDArray

from pampi.arrays import Floats, Integers, Rows

MAX_COUNT: int

class Kernel: ...

class TableKernel(Kernel):
    def __init__(self, size: int, degree: int) -> None: ...

class CountKernel(Kernel):
    def __init__(self, multiples: Integers, group_starts: NDArray[np.int32]) -> None: ...

class FieldKernel(Kernel):
    def __init__(self, size: int, groups: int) -> None: ...

class DenseKernel(FieldKernel): ...

class EnergyTables:
    def __init__(self, pairs: NDArray[np.int32], weights: Integers, scale: float, offset: float) -> None: ...

class Sweeper:
    measuring_seconds: float
    def __init__(
        self,
        places: NDArray[np.int32],
        group_starts: NDArray[np.int32],
        neighbours: Integers,
        heat_bath: bool,
    ) -> None: ...
    def prepare(self, kernel: Kernel, couplings: Floats, unit: float) -> None: ...
    def site_order(self, attempts: int, first_site: int, order_key: int, block: int) -> NDArray[np.int32]: ...
    def advance(
        self,
        source: Rows,
        parents: Integers,
        target: Rows,
        first_block: int,
        attempts: int,
        first_site: int,
        key: int,
        order_key: int,
        terms: list[EnergyTables],
        energies: Floats,
        spin_sums: Floats,
    ) -> tuple[int, int]: ...
