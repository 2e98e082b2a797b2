"""Lists of products, of clauses or of plain sets, each over any number of variables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Floats, Integers
from pampi.base.streams import Stream


@dataclass(frozen=True, eq=False)
class Interactions:
    """Number k has the weight weights[k], and holds variables[starts[k] : starts[k + 1]].

    `negated` runs beside `variables`. In a clause, it marks those that satisfy the clause by being down
    (0 or −1). In a product it is false.
    """

    starts: Integers
    variables: NDArray[np.int32]
    negated: NDArray[np.bool_]
    weights: Floats

    @classmethod
    def of(
        cls,
        lengths: NDArray[Any],
        variables: NDArray[Any],
        weights: Floats,
        negated: NDArray[Any] | None = None,
    ) -> "Interactions":
        starts = np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
        marks = np.zeros(len(variables), np.bool_) if negated is None else negated.astype(np.bool_)
        return cls(starts, variables.astype(np.int32), marks, weights)

    @classmethod
    def none(cls) -> "Interactions":
        return cls.of(np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0))

    @classmethod
    def joined(cls, parts: Sequence["Interactions"]) -> "Interactions":
        parts = [cls.none(), *parts]
        return cls.of(
            np.concatenate([part.lengths for part in parts]),
            np.concatenate([part.variables for part in parts]),
            np.concatenate([part.weights for part in parts]),
            np.concatenate([part.negated for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def lengths(self) -> Integers:
        return np.diff(self.starts)

    @property
    def owners(self) -> Integers:
        """For each entry of `variables`, the number of its product or clause."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def where(self, chosen: NDArray[np.bool_]) -> "Interactions":
        lengths = self.lengths
        entries = np.repeat(chosen, lengths)
        return self.of(lengths[chosen], self.variables[entries], self.weights[chosen], self.negated[entries])

    def taken(self, numbers: Integers) -> "Interactions":
        entries = entries_of(self.starts, numbers)
        return self.of(
            self.lengths[numbers], self.variables[entries], self.weights[numbers], self.negated[entries]
        )

    def times(self, factor: float) -> "Interactions":
        return replace(self, weights=factor * self.weights)

    def variable_sets(self) -> "Interactions":
        """Each list of variables once, with no negation and a weight of 1."""
        found = []
        for _, table in tables_by_length(self.lengths, self.variables):
            distinct, _ = distinct_rows(table)
            found.append(
                self.of(np.full(len(distinct), table.shape[1]), distinct.ravel(), np.ones(len(distinct)))
            )
        return self.joined(found)


@dataclass(frozen=True, eq=False)
class SpinSets:
    """Set k holds sites[starts[k] : starts[k + 1]]."""

    starts: Integers
    sites: NDArray[np.int32]

    @classmethod
    def of(cls, sizes: Integers, sites: NDArray[np.int32]) -> "SpinSets":
        return cls(np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)]), sites)

    @classmethod
    def joined(cls, parts: Sequence["SpinSets"]) -> "SpinSets":
        sizes = np.concatenate([np.empty(0, np.int64), *(part.sizes for part in parts)])
        return cls.of(sizes, np.concatenate([np.empty(0, np.int32), *(part.sites for part in parts)]))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def sizes(self) -> Integers:
        return np.diff(self.starts)

    @property
    def owners(self) -> Integers:
        """For each entry of `sites`, the number of its set."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def taken(self, numbers: Integers) -> "SpinSets":
        return self.of(self.sizes[numbers], self.sites[entries_of(self.starts, numbers)])

    def distinct(self) -> "SpinSets":
        """Each set once, in an order that follows from the sets alone. They are told apart by a hash."""
        if not len(self):
            return self
        words = Stream("sets").generator().bit_generator.random_raw(self.sites.max() + 1)
        return self.taken(
            np.unique(np.add.reduceat(words[self.sites], self.starts[:-1]), return_index=True)[1]
        )


def entries_of(starts: Integers, numbers: Integers) -> Integers:
    """The places of the entries of these lists, where list k runs from starts[k] up to starts[k + 1]."""
    lengths = starts[numbers + 1] - starts[numbers]
    return np.repeat(starts[numbers + 1] - np.cumsum(lengths), lengths) + np.arange(lengths.sum())


def tables_by_length(lengths: Integers, entries: NDArray[Any]) -> Iterator[tuple[Integers, Integers]]:
    """For each length but 0: the numbers of the lists that have it, and those lists as a table."""
    starts = np.cumsum(lengths) - lengths
    for length in np.flatnonzero(np.bincount(lengths)):
        if length:
            chosen = np.flatnonzero(lengths == length)
            yield chosen, entries[starts[chosen, None] + np.arange(length)].astype(np.int64)


def distinct_rows(table: Integers) -> tuple[Integers, Integers]:
    """Those in rising order, and the place among them of each row of the table."""
    length, bits = table.shape[1], int(table.max()).bit_length()
    if length * bits < 64:  # integers sort faster than bytes do
        keys = (table << bits * np.arange(length)[::-1]).sum(axis=1)
    else:
        big_endian = np.ascontiguousarray(table, ">u4")
        keys = big_endian.view(f"V{big_endian.itemsize * length}").ravel()
    _, first_rows, places = np.unique(keys, return_index=True, return_inverse=True)
    return table[first_rows], places
