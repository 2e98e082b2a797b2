"""Carries what replicas have to other places in a list, on whichever ranks those are."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pampi.base.comm import Array, Group
from pampi.base.shares import Shares


class Trip(NamedTuple):
    """Consecutive replicas, from position `home` on, that visit consecutive seats from `seat` on."""

    home: int
    seat: int
    length: int


class Shuttle:
    """Carries entries of per-replica arrays from their homes to some seats, and back."""

    def __init__(self, group: Group, trips: Iterable[Trip], home_shares: Shares, seat_shares: Shares) -> None:
        self._group = group
        self._within: list[tuple[slice, slice]] = []  # homes and seats that are both on this rank
        self._homes: list[tuple[int, slice]] = []  # on this rank, with the rank of their seats
        self._seats: list[tuple[int, slice]] = []  # on this rank, with the rank of their homes
        first_home, end_home = home_shares.of(group.rank)
        first_seat, end_seat = seat_shares.of(group.rank)
        self._seat_count = end_seat - first_seat
        for home, seat, length in trips:
            if first_home <= home <= end_home - length and first_seat <= seat <= end_seat - length:
                here, there = home - first_home, seat - first_seat  # the usual case, made quick
                self._within.append((slice(here, here + length), slice(there, there + length)))
                continue
            shift = seat - home
            low, high = max(home, first_home), min(home + length, end_home)
            for rank, start, stop in seat_shares.pieces(low + shift, high + shift):
                homes = slice(start - shift - first_home, stop - shift - first_home)
                if rank == group.rank:
                    self._within.append((homes, slice(start - first_seat, stop - first_seat)))
                else:
                    self._homes.append((rank, homes))
            low, high = max(seat, first_seat), min(seat + length, end_seat)
            for rank, start, stop in home_shares.pieces(low - shift, high - shift):
                if rank != group.rank:
                    self._seats.append((rank, slice(start + shift - first_seat, stop + shift - first_seat)))

    def fetch(self, at_home: Array, seated: Array) -> None:
        for homes, seats in self._within:
            seated[seats] = at_home[homes]
        self._group.exchange(_messages(self._homes, at_home), _messages(self._seats, seated))

    def fetched(self, at_home: Array) -> Array:
        seated = np.empty(self._seat_count, at_home.dtype)
        self.fetch(at_home, seated)
        return seated

    def give_back(self, at_home: Array, seated: Array) -> None:
        for homes, seats in self._within:
            at_home[homes] = seated[seats]
        self._group.exchange(_messages(self._seats, seated), _messages(self._homes, at_home))


def _messages(places: list[tuple[int, slice]], array: Array) -> list[tuple[int, Array]]:
    return [(rank, array[place]) for rank, place in places]
