"""Brings replicas together with their partners, on whichever ranks they are."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from numpy.typing import NDArray

from pampi.annealing.population.population import Population
from pampi.base.arrays import Integers
from pampi.base.comm import Group
from pampi.base.shares import pieces

Array = NDArray[Any]


class Trip(NamedTuple):
    """Consecutive replicas, from position `home` on, that visit consecutive seats from `seat` on."""

    home: int
    seat: int
    length: int


class Shuttle:
    """Carries entries of per-replica arrays from their homes to some seats, and back.

    The ranks share out the homes at one list of edges, and the seats at another.
    """

    def __init__(
        self, group: Group, trips: Iterable[Trip], home_edges: Integers, seat_edges: Integers
    ) -> None:
        self._group = group
        self._within: list[tuple[slice, slice]] = []  # homes and seats that are both on this rank
        self._homes: list[tuple[int, slice]] = []  # on this rank, with the rank of their seats
        self._seats: list[tuple[int, slice]] = []  # on this rank, with the rank of their homes
        first_home, end_home = home_edges[group.rank : group.rank + 2].tolist()
        first_seat, end_seat = seat_edges[group.rank : group.rank + 2].tolist()
        for home, seat, length in trips:
            if first_home <= home <= end_home - length and first_seat <= seat <= end_seat - length:
                here, there = home - first_home, seat - first_seat  # the usual case, made quick
                self._within.append((slice(here, here + length), slice(there, there + length)))
                continue
            shift = seat - home
            low, high = max(home, first_home), min(home + length, end_home)
            for rank, start, stop in pieces(low + shift, high + shift, seat_edges):
                homes = slice(start - shift - first_home, stop - shift - first_home)
                if rank == group.rank:
                    self._within.append((homes, slice(start - first_seat, stop - first_seat)))
                else:
                    self._homes.append((rank, homes))
            low, high = max(seat, first_seat), min(seat + length, end_seat)
            for rank, start, stop in pieces(low - shift, high - shift, home_edges):
                if rank != group.rank:
                    self._seats.append((rank, slice(start + shift - first_seat, stop + shift - first_seat)))

    def fetch(self, at_home: Array, seated: Array) -> None:
        for homes, seats in self._within:
            seated[seats] = at_home[homes]
        self._group.exchange(_messages(self._homes, at_home), _messages(self._seats, seated))

    def give_back(self, at_home: Array, seated: Array) -> None:
        for homes, seats in self._within:
            at_home[homes] = seated[seats]
        self._group.exchange(_messages(self._seats, seated), _messages(self._homes, at_home))


def _messages(places: list[tuple[int, slice]], array: Array) -> list[tuple[int, Array]]:
    return [(rank, array[place]) for rank, place in places]


class Partners:
    """Replica r of the first half is paired with replica r + `half`. This rank leads `count` pairs.

    Relatives stay next to each other, so such partners are nearly always of different families.
    """

    def __init__(self, population: Population) -> None:
        self.half = population.size // 2
        self.count = min(max(self.half - population.first, 0), population.count)
        second_half = Trip(home=self.half, seat=0, length=self.half)
        self._shuttle = Shuttle(population.group, [second_half], population.edges, population.edges)

    def fetch(self, mine: Array, theirs: Array) -> None:
        """Fills `theirs` with the partners' entries of the array `mine`."""
        self._shuttle.fetch(mine, theirs)
