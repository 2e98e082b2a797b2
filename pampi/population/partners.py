"""Brings together pairs of replicas that lie half a population apart, on whichever ranks they are.

Relatives stay next to each other, so such partners are nearly always of different families.
"""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from pampi.population.layout import pieces
from pampi.population.population import Population


class Partners:
    """Replica r of the first half is paired with replica r + `half`. This rank leads `count` pairs."""

    def __init__(self, population: Population) -> None:
        self._population = population
        self.half = population.size // 2
        self.count = min(max(self.half - population.first, 0), population.count)

    def fetch(self, arrays: Sequence[tuple[NDArray[Any], NDArray[Any]]]) -> None:
        """For each (mine, theirs), fills `theirs` with the partners' entries of the array `mine`."""
        population, half = self._population, self.half
        first, rank = population.first, population.group.rank
        sends, receives = [], []

        # The pairs whose second member is on this rank, by the rank that leads them.
        stop = min(first + population.count, 2 * half)
        for leader, start, end in pieces(max(first, half) - half, stop - half, population.edges):
            if leader != rank:
                here = slice(start + half - first, end + half - first)
                sends += [(leader, mine[here]) for mine, _ in arrays]

        # The second members of this rank's pairs, by the rank that holds them.
        for holder, start, end in pieces(first + half, first + self.count + half, population.edges):
            pairs = slice(start - half - first, end - half - first)
            for mine, theirs in arrays:
                if holder == rank:
                    theirs[pairs] = mine[start - first : end - first]
                else:
                    receives.append((holder, theirs[pairs]))
        population.group.exchange(sends, receives)
