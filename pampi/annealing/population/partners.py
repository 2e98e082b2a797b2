"""Teams of replicas from different families, for overlaps.

The population is cut into as many equal parts as a team has members, and each part gives one. Relatives stay
next to each other, so the members are nearly always of different families.

If each part gave its replicas in order, one family would meet only one or two others. So every part but the
first is dealt into `HANDS`, and each hand is turned round by a random number of places. A family then meets
that many others, while a rank still hears from a bounded number of ranks.
"""

import numpy as np

from pampi.annealing.population.population import Population
from pampi.base.arrays import Integers
from pampi.base.comm import Array
from pampi.base.shares import Shares
from pampi.base.streams import Stream

HANDS = 64


class Teams:
    """There are `total`, of which this rank holds those at `seats`."""

    def __init__(self, population: Population, members: int, stream: Stream) -> None:
        self._population, self._group = population, population.group
        self.total = population.size // members
        self._shares = self._group.shares(self.total)
        self.seats = np.arange(*self._shares.of(self._group.rank))
        self._lengths = (self.total - np.arange(HANDS) + HANDS - 1) // HANDS
        draws = stream.uniforms_at(np.arange(members * HANDS)).reshape(members, HANDS)
        self._turns = (draws * self._lengths).astype(np.int64)
        self._turns[0] = 0

    def homes(self, member: int) -> Integers:
        """The position of that member of each of this rank's teams."""
        return member * self.total + self._turned(self.seats, self._turns[member])

    def fetch(self, member: int, at_home: Array, seated: Array | None = None) -> Array:
        """That member's entries of an array over this rank's replicas."""
        population, homes = self._population, self.homes(member)
        if seated is None:
            seated = np.empty((len(homes), *at_home.shape[1:]), at_home.dtype)
        if self._group.size == 1:
            return at_home.take(homes, axis=0, out=seated, mode="clip")
        start = member * self.total
        own = np.arange(
            max(population.first, start), min(population.first + population.count, start + self.total)
        )
        their_seats = self._turned(own - start, -self._turns[member])
        sends = {
            rank: at_home[own[part] - population.first] for rank, part in _by_owner(their_seats, self._shares)
        }
        wanted = {rank: np.sort(part) for rank, part in _by_owner(homes, population.shares)}
        arrivals = {rank: np.empty_like(seated[: len(part)]) for rank, part in wanted.items()}
        self._group.exchange(list(sends.items()), list(arrivals.items()))
        for rank, part in wanted.items():
            seated[part] = arrivals[rank]
        return seated

    def _turned(self, places: Integers, turns: Integers) -> Integers:
        rounds, hands = np.divmod(places, HANDS)
        return np.asarray(hands + HANDS * ((rounds + turns[hands]) % self._lengths[hands]))


def _by_owner(positions: Integers, shares: Shares) -> list[tuple[int, Integers]]:
    """Each rank that owns any of them, and the indices of those, by rising position."""
    order = np.argsort(positions)
    rising, found, start = positions[order], [], 0
    while start < len(rising):
        rank = shares.owner(rising.item(start))
        stop = int(rising.searchsorted(shares.edge(rank + 1)))
        found.append((rank, order[start:stop]))
        start = stop
    return found
