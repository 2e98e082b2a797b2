"""Finds the droplets that are worth trying, at some stages of a small anneal.

1. Copies of the replicas are quenched. Where a few of them hold a connected set of spins as one rigid piece,
   and differ around it, that set is a candidate.
2. Every replica tries every candidate once. A candidate's worth is its acceptance × its size³ / its cost.
3. The best are kept, leaving out near twins.

The ranks share out the candidates. The library does not depend on how many ranks there are.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pampi._native.droplets import without_twins
from pampi.annealing.moves.protocol import Move
from pampi.annealing.params import DROPLETS
from pampi.base.arrays import Arrays, Floats, Integers, Rows
from pampi.base.comm import Group
from pampi.base.streams import Stream
from pampi.engines.droplets import Rims, costs_of_rims
from pampi.engines.interactions import SpinSets
from pampi.engines.protocol import DropletAttempts, Engine, Sweeps
from pampi.problems.protocol import Problem

SITES_AT_ONCE = 2**22  # over the draws that are flooded in one call
CANDIDATES_AT_ONCE = 1024  # their tables then stay in the cache
NO_SETS = SpinSets.joined([])


class LibraryStage(NamedTuple):
    parameters: Floats
    sets: SpinSets
    gain: float  # how far replicas get with the droplets, over how far they get in the same time without


def droplet_attempts(rims: Rims, sweeps: Sweeps) -> DropletAttempts:
    """In proportion to the sweeps, and going on from where the last step left off."""
    rate = DROPLETS.work / rims.mean_cost
    first = int(rate * sweeps.earlier_attempts)
    return DropletAttempts(
        rims, first % rims.count, int(rate * (sweeps.earlier_attempts + sweeps.attempts)) - first
    )


class Learner(Move):
    """The move of the rehearsal. It tries the droplets that it has learned last."""

    def __init__(self, problem: Problem, engine: Engine, group: Group) -> None:
        super().__init__(problem, engine)
        self._group = group
        self._stages: list[LibraryStage] = []
        self._latest = NO_SETS
        self._rims: Rims | None = None

    def times(self, sweeps: Sweeps) -> int:
        return 0

    def joining(self, sweeps: Sweeps) -> Sweeps:
        return replace(sweeps, droplets=droplet_attempts(self._rims, sweeps)) if self._rims else sweeps

    def visit(self, rows: Rows, parameters: Floats) -> None:
        """`rows` is the whole population, on every rank."""
        stream = Stream("droplets", len(self._stages))
        sweeps = Sweeps(parameters, DROPLETS.test_sweeps * self.engine.size, 0, len(rows), stream)
        by_flips = self._distance(
            rows, replace(sweeps, attempts=round((1 + DROPLETS.work) * sweeps.attempts))
        )
        self._rims, gain = None, 0.0
        is_too_dense = self.engine.parts.per_spin > DROPLETS.longest_rim
        if by_flips < DROPLETS.melted and not is_too_dense:
            self._latest = self._best(self._candidates(rows, parameters, stream), rows, parameters, stream)
            self._rims = Rims(self.engine.parts, self._latest) if len(self._latest) else None
            gain = self._distance(rows, self.joining(sweeps)) / (by_flips + DROPLETS.least_distance)
        if gain < DROPLETS.least_gain:
            self._rims = None
        self._stages.append(LibraryStage(parameters, self._latest if self._rims else NO_SETS, gain))

    def library(self) -> Arrays:
        sets = SpinSets.joined([stage.sets for stage in self._stages])
        return {
            "parameters": np.array([stage.parameters for stage in self._stages]),
            "gains": np.array([stage.gain for stage in self._stages]),
            "first_droplets": np.cumsum([0, *(len(stage.sets) for stage in self._stages)]),
            "starts": sets.starts,
            "sites": sets.sites,
        }

    def _distance(self, rows: Rows, sweeps: Sweeps) -> float:
        """The share of the spins that these sweeps change, not counting an inversion of all."""
        some = rows[:: len(rows) // DROPLETS.test_replicas]
        moved = self._swept(some, sweeps)
        sums, _ = self.engine.overlaps(moved ^ some)
        return (1 - float(np.abs(sums).sum()) / len(sums) / self.engine.size) / 2

    def _swept(self, rows: Rows, sweeps: Sweeps) -> Rows:
        swept = rows.copy()
        self.engine.sweep_in_place(swept, sweeps)
        return swept

    def _candidates(self, rows: Rows, parameters: Floats, stream: Stream) -> SpinSets:
        size, group = self.engine.size, self._group
        for number, factor in enumerate(DROPLETS.quench):
            rows = self._swept(
                rows, Sweeps(factor * parameters, 2 * size, 0, len(rows), stream.child(number))
            )
        rng = stream.child("draws").generator()
        picks = rng.integers(len(rows), size=(DROPLETS.draws, DROPLETS.most_compared))
        counts = rng.integers(2, DROPLETS.most_compared + 1, size=(DROPLETS.draws, 1))
        picks = np.where(np.arange(DROPLETS.most_compared) < counts, picks, picks[:, :1])[
            group.rank :: group.size
        ]
        found = NO_SETS
        for some in np.array_split(picks, len(picks) * size // SITES_AT_ONCE + 1):
            pieces = self.engine.parts.incidence.rigid_pieces(
                rows[some[:, 1:]] ^ rows[some[:, :1]], size // 2
            )
            found = SpinSets.joined([found, SpinSets.of(*pieces)]).distinct()
        return SpinSets.joined([self._latest, *group.collect(found)]).distinct()

    def _best(self, candidates: SpinSets, rows: Rows, parameters: Floats, stream: Stream) -> SpinSets:
        parts = self.engine.parts
        lengths = parts.rim_lengths(candidates)
        by_length = np.argsort(lengths, kind="stable")  # the kernels guess their branches best in this order
        by_length = by_length[lengths[by_length] <= DROPLETS.longest_rim]
        candidates, costs = candidates.taken(by_length), costs_of_rims(lengths[by_length])
        accepted = self._acceptances(candidates, rows, parameters, stream)
        sizes = candidates.sizes.astype(np.float64)
        worths = (accepted - 1) * sizes * sizes * sizes / costs  # one acceptance may be luck
        order = np.argsort(-worths, kind="stable")[: np.count_nonzero(worths > 0)]
        budget = DROPLETS.library * parts.size
        best = without_twins(
            candidates.starts, candidates.sites, order, costs, budget, DROPLETS.twins, parts.size
        )
        return candidates.taken(np.sort(best))

    def _acceptances(self, candidates: SpinSets, rows: Rows, parameters: Floats, stream: Stream) -> Integers:
        counts, group = np.zeros(len(candidates), np.int64), self._group
        for first in range(0, len(counts), CANDIDATES_AT_ONCE)[group.rank :: group.size]:
            some = np.arange(first, min(first + CANDIDATES_AT_ONCE, len(counts)))
            rims = Rims(self.engine.parts, candidates.taken(some))
            counts[some] = self.engine.acceptances(rows, rims, parameters, stream.child("accept", first))
        return group.sum(counts)
