from collections.abc import Sequence

from pampi.base.arrays import Floats, Rows

class Waves:
    length: int
    def __init__(self, sides: Sequence[int], cosines: Floats, sines: Floats, cell_sites: int = 1) -> None: ...
    def powers(self, rows: Rows, others: Rows | None = None) -> Floats: ...
