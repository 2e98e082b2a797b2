"""One rank's share of the population."""

import numpy as np

from pampi.arrays import BLOCK, Floats, Integers, Rows
from pampi.comm import Group
from pampi.engines.protocol import Measured
from pampi.population.layout import rank_edges


class Population:
    """Rows are kept in two buffers that change places at each step, so no step maps fresh memory."""

    measured: Measured

    def __init__(self, group: Group, size: int, words: int) -> None:
        self.group, self.words = group, words
        self._buffer: Rows = np.empty((0, words), np.uint64)
        self._spare: Rows = self._buffer
        self.resize(size)
        self.families: Integers = self.first + np.arange(len(self.rows))  # each replica's ancestor
        self.log_weights: Floats | None = None  # only where there is no resampling

    def resize(self, size: int) -> None:
        """Takes this rank's share of `size` replicas, unfilled. The old rows last until the next call."""
        self.size, self.edges = size, rank_edges(size, self.group.size)
        self.first = int(self.edges[self.group.rank])
        count = int(self.edges[self.group.rank + 1]) - self.first
        self.scratch(count)
        self._buffer, self._spare = self._spare, self._buffer
        self.rows = self._buffer[:count]

    @property
    def first_block(self) -> int:
        return self.first // BLOCK

    def scratch(self, count: int) -> Rows:
        """Rows that hold nothing needed."""
        if len(self._spare) < count:
            self._spare = self._buffer[:0].copy()  # frees the old one first
            self._spare = self._allocate(count)
        return self._spare[:count]

    def rows_with_room(self, extra: int) -> Rows:
        """The rows, followed by `extra` free ones."""
        count = len(self.rows)
        if len(self._buffer) < count + extra:
            self._buffer = self._allocate(count + extra)
            self._buffer[:count] = self.rows
            self.rows = self._buffer[:count]
        return self._buffer[: count + extra]

    def _allocate(self, count: int) -> Rows:
        return np.empty((count + count // 4 + BLOCK, self.words), np.uint64)  # untouched pages cost nothing
