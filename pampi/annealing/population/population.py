"""One rank's share of the population."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pampi.annealing.population.shuttle import Shuttle, Trip
from pampi.base.arrays import BLOCK, Arrays, Floats, Integers, Rows
from pampi.base.comm import Group
from pampi.engines.protocol import Engine, Measured, Sweeps
from pampi.running.storage.shares import Share


@dataclass
class Offspring:
    """This rank's next replicas are source[parents]."""

    source: Rows
    parents: Integers
    families: Integers
    size: int  # on all ranks
    arrived: int  # from other ranks


class Replicas(NamedTuple):
    """What is left of a rank's share when a run has ended."""

    rows: Rows
    families: Integers
    log_weights: Floats | None


class Population:
    """Of `size` replicas on all ranks, this rank holds `count`, from position `first` on.

    Rows are kept in two buffers that change places at each resampling, so no step maps fresh memory. The
    copies are not made until they are needed, because a sweep can make them on its way at no cost.
    """

    measured: Measured

    def __init__(self, group: Group, size: int, words: int) -> None:
        self.group = group
        self.words = words
        self._buffer: Rows = np.empty((0, words), np.uint64)
        self._spare: Rows = self._buffer
        self._uncopied: Offspring | None = None
        self._resize(size)
        self.families: Integers = self.first + np.arange(self.count)  # each replica's ancestor
        self.log_weights: Floats | None = None  # None where all are equal

    @classmethod
    def of_share(cls, group: Group, share: Share) -> "Population":
        population = cls(group, share.total, share.arrays["rows"].shape[1])
        population._buffer, population.families = share.arrays["rows"], share.arrays["families"]
        population.log_weights = share.arrays.get("log_weights")
        return population

    def share(self) -> Share:
        """What a checkpoint holds of it."""
        arrays: Arrays = {"rows": self.rows, "families": self.families}
        if self.log_weights is not None:
            arrays["log_weights"] = self.log_weights
        return Share(arrays, self.first, self.size)

    @property
    def bytes_stored(self) -> int:
        """Of each replica, at most."""
        return 8 * (self.words + 2)

    @property
    def rows(self) -> Rows:
        self._make_copies()
        return self._buffer[: self.count]

    @property
    def first_block(self) -> int:
        return self.first // BLOCK

    def found_families(self, count: int) -> None:
        """Divides a new population into this many even families, in place of one for each replica."""
        if count < self.size:
            self.families = self.families * count // self.size

    def replace_by(self, offspring: Offspring) -> None:
        del self.measured
        self._resize(offspring.size)
        self.families, self.log_weights = offspring.families, None
        self._uncopied = offspring

    def follow_shares(self) -> None:
        """Hands replicas from rank to rank, after the group has changed its shares. They are not measured."""
        rows, earlier_shares = self.rows, self.shares
        del self.measured
        self._resize(self.size)
        shuttle = Shuttle(self.group, [Trip(0, 0, self.size)], earlier_shares, self.shares)
        shuttle.fetch(rows, self.rows)
        self.families = shuttle.fetched(self.families)
        if self.log_weights is not None:
            self.log_weights = shuttle.fetched(self.log_weights)

    def advance(self, engine: Engine, sweeps: Sweeps) -> None:
        """Sweeps every replica, and measures it."""
        target = self._buffer[: self.count]
        if self._uncopied:
            source, parents = self._uncopied.source, self._uncopied.parents
        else:
            source, parents = target, np.arange(self.count)
        self._uncopied = None
        self.measured = engine.advance(source, parents, target, self.first_block, sweeps)

    def measure(self, engine: Engine) -> None:
        self.measured = engine.measure(self.rows, self.first_block)

    def scratch(self, count: int) -> Rows:
        """Rows that hold nothing needed."""
        self._make_copies()
        if len(self._spare) < count:
            self._spare = self._buffer[:0].copy()  # frees the old one first
            self._spare = self._allocate(count)
        return self._spare[:count]

    def rows_with_room(self, extra: int) -> Rows:
        """The rows, followed by `extra` free ones."""
        rows = self.rows
        if len(self._buffer) < self.count + extra:
            self._buffer = self._allocate(self.count + extra)
            self._buffer[: self.count] = rows
        return self._buffer[: self.count + extra]

    def _resize(self, size: int) -> None:
        """Takes this rank's share of `size` replicas, unfilled. The old rows become the spare buffer."""
        self.size = size
        self.shares = self.group.shares(size)
        self.first, stop = self.shares.of(self.group.rank)
        self.count = stop - self.first
        self.scratch(self.count)
        self._buffer, self._spare = self._spare, self._buffer

    def _make_copies(self) -> None:
        if offspring := self._uncopied:
            self._uncopied = None
            # With the default mode, NumPy would copy into a third buffer first.
            offspring.source.take(offspring.parents, axis=0, out=self._buffer[: self.count], mode="clip")

    def _allocate(self, count: int) -> Rows:
        room = count + count // 4 + BLOCK  # untouched pages cost nothing
        return np.empty((room, self.words), np.uint64)


@dataclass(frozen=True)
class Weights:
    values: Floats | None
    """This rank's weights, at most 1. None means that all are 1, as they are after resampling."""
    mean: float
    """Over all ranks."""


UNIFORM = Weights(None, 1.0)
