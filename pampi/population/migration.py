"""Puts each copy in its place in the next population, keeping the order and balancing the ranks.

A prefix sum of the copy numbers gives every copy its global position. A row crosses to another rank once,
with its number of copies there, so even a replica that takes over the population costs one row per rank.
"""

from dataclasses import dataclass

import numpy as np

from pampi._native import replicas
from pampi.arrays import Integers, Rows
from pampi.population.layout import pieces, rank_edges
from pampi.population.population import Population


@dataclass
class Offspring:
    """This rank's next replicas are source[parents]."""

    source: Rows
    parents: Integers
    families: Integers
    arrived: int


def migrate(population: Population, counts: Integers, copies_by_rank: Integers) -> Offspring:
    group, local = population.group, len(population.rows)
    made = np.concatenate([[0], np.cumsum(copies_by_rank)])
    edges = rank_edges(int(made[-1]), group.size)
    first, stop = edges[group.rank : group.rank + 2].tolist()
    incoming = pieces(first, stop, made)
    arrived = sum(end - start for rank, start, end in incoming if rank != group.rank)
    source = population.rows_with_room(arrived)

    sends, kept = [], (0, counts)
    if group.size > 1:
        ends = np.cumsum(counts) + made[group.rank]
        for rank, start, end in pieces(int(made[group.rank]), int(made[group.rank + 1]), edges):
            low, clipped = _copies_between(counts, ends, start, end)
            if rank == group.rank:
                kept = (low, clipped)
            else:
                leaving = low + np.flatnonzero(clipped)
                notes = np.stack([population.families[leaving], clipped[leaving - low]], axis=1)
                sends += [(rank, source[leaving]), (rank, notes)]

    receives, free = [], local
    for rank, start, end in incoming:
        if rank != group.rank:
            receives += [
                (rank, source[free : free + end - start]),
                (rank, np.empty((end - start, 2), np.int64)),
            ]
            free += end - start
    lengths = group.exchange(sends, receives)
    notes_received = (
        notes[: items // 2] for (_, notes), items in zip(receives[1::2], lengths[1::2], strict=True)
    )

    parents, families, free = np.empty(stop - first, np.int64), np.empty(stop - first, np.int64), local
    for rank, start, end in incoming:
        here = slice(start - first, end - first)
        if rank == group.rank:
            replicas.repeat_indices(kept[1], kept[0], parents[here])
            np.take(population.families, parents[here], out=families[here], mode="clip")
        else:
            their_families, their_counts = next(notes_received).T
            replicas.repeat_indices(their_counts.copy(), free, parents[here])
            families[here] = their_families[parents[here] - free]
            free += end - start
    return Offspring(source, parents, families, arrived)


def _copies_between(counts: Integers, ends: Integers, start: int, stop: int) -> tuple[int, Integers]:
    """The first parent with a copy between two positions, and the copies there from it onwards."""
    low, high = np.searchsorted(ends, [start, stop - 1], side="right").tolist()
    clipped = counts[low : high + 1].copy()
    clipped[0] = ends[low] - start
    clipped[-1] -= ends[high] - stop
    return low, clipped
