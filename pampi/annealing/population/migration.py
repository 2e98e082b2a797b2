"""Puts each copy in its place in the next population, keeping the order and balancing the ranks.

A prefix sum of the copy numbers gives every copy its global position. A row crosses to another rank once,
with its number of copies there, so even a replica that takes over the population costs one row per rank.
"""

from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pampi._native import replicas
from pampi.annealing.population.population import Offspring, Population
from pampi.base.arrays import Integers, Rows
from pampi.base.shares import pieces


class _Copies(NamedTuple):
    """The copy numbers of consecutive parents."""

    first_parent: int
    counts: Integers


class _Arrival(NamedTuple):
    """What another rank sends: parents' rows, and a note of (family, copies) for each."""

    rank: int
    places: slice  # of the copies, in this rank's next share
    first_row: int  # of the parents, in the source
    rows: Rows
    notes: Integers


def migrate(population: Population, counts: Integers, copies_by_rank: list[int]) -> Offspring:
    group, size = population.group, sum(copies_by_rank)
    if group.size == 1:
        parents = np.empty(size, np.int64)
        replicas.repeat_indices(counts, 0, parents)
        return Offspring(population.rows, parents, population.families.take(parents), size, 0)

    made = np.array([0, *accumulate(copies_by_rank)])  # rank k makes positions made[k] up to made[k + 1]
    edges = group.shares(size)
    first, stop = edges[group.rank : group.rank + 2].tolist()
    makers = {rank: slice(start - first, end - first) for rank, start, end in pieces(first, stop, made)}
    own_places = makers.pop(group.rank, None)
    arrived = sum(places.stop - places.start for places in makers.values())

    source = population.rows_with_room(arrived)
    arrivals = _room_for_arrivals(makers, source, population.count)
    kept, sends = _departures(population, counts, made, edges)
    receives = [(arrival.rank, part) for arrival in arrivals for part in (arrival.rows, arrival.notes)]
    note_lengths = group.exchange(sends, receives)[1::2]

    parents = np.empty(stop - first, np.int64)
    families = np.empty_like(parents)
    if own_places and kept:
        replicas.repeat_indices(kept.counts, kept.first_parent, parents[own_places])
        population.families.take(parents[own_places], out=families[own_places], mode="clip")
    for arrival, length in zip(arrivals, note_lengths, strict=True):
        their_families, their_counts = arrival.notes[: length // 2].T
        replicas.repeat_indices(their_counts.copy(), arrival.first_row, parents[arrival.places])
        families[arrival.places] = their_families[parents[arrival.places] - arrival.first_row]
    return Offspring(source, parents, families, size, arrived)


def _room_for_arrivals(makers: dict[int, slice], source: Rows, first_free: int) -> list[_Arrival]:
    """The number of parents is not known yet, so there is room for one for each copy."""
    arrivals = []
    for rank, places in makers.items():
        copies = places.stop - places.start
        rows = source[first_free : first_free + copies]
        arrivals.append(_Arrival(rank, places, first_free, rows, np.empty((copies, 2), np.int64)))
        first_free += copies
    return arrivals


def _departures(
    population: Population, counts: Integers, made: Integers, edges: Integers
) -> tuple[_Copies | None, list[tuple[int, NDArray[Any]]]]:
    """The copies that stay on this rank, and the messages that carry the others away."""
    rank = population.group.rank
    ends = np.cumsum(counts) + made[rank]
    kept = None
    sends: list[tuple[int, NDArray[Any]]] = []
    for destination, start, end in pieces(int(made[rank]), int(made[rank + 1]), edges):
        copies = _copies_between(counts, ends, start, end)
        if destination == rank:
            kept = copies
            continue
        copied = np.flatnonzero(copies.counts)
        leaving = copies.first_parent + copied
        notes = np.stack([population.families[leaving], copies.counts[copied]], axis=1)
        sends += [(destination, population.rows[leaving]), (destination, notes)]
    return kept, sends


def _copies_between(counts: Integers, ends: Integers, start: int, stop: int) -> _Copies:
    """The copies that fall between two positions. Parent r's copies end at ends[r]."""
    low, high = np.searchsorted(ends, [start, stop - 1], side="right").tolist()
    clipped = counts[low : high + 1].copy()
    clipped[0] = ends[low] - start
    clipped[-1] -= ends[high] - stop
    return _Copies(low, clipped)
