"""Islands: parts of the population that never exchange spins with each other.

A pair move makes every replica a relative of its partner. If it paired any two, all would soon be related,
and nothing independent would be left to take errors from. So it pairs replicas only within an island.

Each island counts as one family, and its number stands in `Population.families`. Resampling stays global, so
an island grows or shrinks with its own estimate of Z, as any family does.
"""

import numpy as np

from pampi._native.jackknife import STRETCHES
from pampi.annealing.population.population import Population
from pampi.annealing.population.shuttle import Shuttle, Trip
from pampi.base.arrays import BLOCK
from pampi.base.comm import Array
from pampi.base.streams import Stream

ISLANDS = STRETCHES  # one for each stretch of the jackknife
SMALLEST_ISLAND = 2


def island_count(replicas: int) -> int:
    return max(min(ISLANDS, replicas // SMALLEST_ISLAND), 1)


class Couples:
    """Pairs the first half of each island with its second half, turned round by a random number of places.

    The couples form a list of their own, in blocks. This rank holds `count` of them, from `first_block` on.
    """

    def __init__(self, population: Population, stream: Stream) -> None:
        group, islands = population.group, np.arange(ISLANDS + 1)
        island_edges = group.sum(population.families.searchsorted(islands))
        halves = np.diff(island_edges) // 2
        turns = (stream.uniforms_at(islands[:-1]) * halves).astype(np.int64)

        firsts, seconds, seat = [], [], 0
        for start, half, turn in zip(
            island_edges[:-1].tolist(), halves.tolist(), turns.tolist(), strict=True
        ):
            middle = start + half
            firsts.append(Trip(start, seat, half))
            seconds += [Trip(middle + turn, seat, half - turn), Trip(middle, seat + half - turn, turn)]
            seat += half

        seats = group.shares(seat)
        first, stop = seats.of(group.rank)
        self.first_block, self.count = first // BLOCK, stop - first
        self._shuttles = [Shuttle(group, trips, population.shares, seats) for trips in (firsts, seconds)]

    def fetch(self, at_home: Array, members: tuple[Array, Array]) -> None:
        """Fills the entries of this rank's first members, and of its second members."""
        for shuttle, seated in zip(self._shuttles, members, strict=True):
            shuttle.fetch(at_home, seated)

    def give_back(self, at_home: Array, members: tuple[Array, Array]) -> None:
        for shuttle, seated in zip(self._shuttles, members, strict=True):
            shuttle.give_back(at_home, seated)
