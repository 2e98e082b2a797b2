"""Puts each copy in its place in the next population, keeping the order and balancing the ranks.

A prefix sum of the copy numbers gives every copy its global position. A row crosses to another rank once,
with its number of copies there, so even a replica that takes over the population costs one row per rank.
"""

from typing import NamedTuple

import numpy as np

from pampi._native import replicas
from pampi.annealing.population.population import Offspring, Population
from pampi.base.arrays import Integers, Rows
from pampi.base.comm import Messages, Notices


class _Copies(NamedTuple):
    """The copy numbers of consecutive parents."""

    first_parent: int
    counts: Integers


class _Parcel(NamedTuple):
    """What one rank sends to another."""

    rows: Rows  # of the parents
    labels: Integers  # the parents' families, and their copies on that rank


def migrate(population: Population, counts: Integers, made: range, size: int) -> Offspring:
    """Of `size` copies on all ranks, those of this rank's replicas have the positions `made`."""
    group = population.group
    if group.size == 1:
        parents = np.empty(size, np.int64)
        replicas.repeat_indices(counts, 0, parents)
        return Offspring(population.rows, parents, population.families.take(parents), size, 0)

    shares = group.shares(size)
    first, stop = shares.of(group.rank)
    ends = np.cumsum(counts) + made.start
    kept, leaving, notices = None, {}, {}
    arrived = stop - first
    for rank, start, end in shares.pieces(made.start, made.stop):
        copies = _copies_between(counts, ends, start, end)
        if rank == group.rank:
            kept, arrived = copies, arrived - (end - start)
        else:
            leaving[rank] = _parcel_of(population, copies)
            notices[rank] = end - start, len(leaving[rank].rows)

    heard = group.announce(notices, arrived)
    source = population.rows_with_room(sum(parent_count for _, parent_count in heard.values()))
    arrivals = _room_for_arrivals(heard, source[population.count :])
    group.exchange(_messages(leaving), _messages(arrivals))

    parents, families = np.empty(stop - first, np.int64), np.empty(stop - first, np.int64)
    filled, first_row = 0, population.count
    for rank in sorted([*heard, group.rank]):
        if rank in heard:
            places = slice(filled, filled + heard[rank][0])
            their_families, their_counts = arrivals[rank].labels
            replicas.repeat_indices(their_counts, first_row, parents[places])
            families[places] = their_families.repeat(their_counts)
            first_row, filled = first_row + len(their_counts), places.stop
        elif kept:
            places = slice(filled, filled + stop - first - arrived)
            replicas.repeat_indices(kept.counts, kept.first_parent, parents[places])
            population.families.take(parents[places], out=families[places], mode="clip")
            filled = places.stop
    return Offspring(source, parents, families, size, arrived)


def _copies_between(counts: Integers, ends: Integers, start: int, stop: int) -> _Copies:
    """The copies that fall between two positions. Parent r's copies end at ends[r]."""
    low, high = ends.searchsorted((start, stop - 1), side="right").tolist()
    clipped = counts[low : high + 1].copy()
    clipped[0] = ends[low] - start
    clipped[-1] -= ends[high] - stop
    return _Copies(low, clipped)


def _parcel_of(population: Population, copies: _Copies) -> _Parcel:
    (copied,) = copies.counts.nonzero()
    parents = copies.first_parent + copied
    return _Parcel(population.rows[parents], np.array([population.families[parents], copies.counts[copied]]))


def _room_for_arrivals(heard: Notices, free_rows: Rows) -> dict[int, _Parcel]:
    arrivals = {}
    for rank, (_, parents) in sorted(heard.items()):
        arrivals[rank] = _Parcel(free_rows[:parents], np.empty((2, parents), np.int64))
        free_rows = free_rows[parents:]
    return arrivals


def _messages(parcels: dict[int, _Parcel]) -> Messages:
    return [(rank, part) for rank, parcel in parcels.items() for part in parcel]
