"""Flips clusters of an Ising problem, on the compiled kernels."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from pampi.base import exact_math
from pampi.base.arrays import Floats, Integers, Rows
from pampi.base.streams import Stream
from pampi.engines.builds import sweep_module
from pampi.engines.graph import KernelGraph, Pairs
from pampi.engines.packing import unpack
from pampi.engines.threads import Threads

if TYPE_CHECKING:
    from pampi._native.sweeps_portable import ClusterRoom

SEED_GROWTH = 8  # from one round of seeds to the next. A smaller one tells more clusters apart, at more cost
FEWEST_SEEDS = 3
WIDTH_PER_FIRST_SEED = 24  # in √N. Clusters that grow from fewer seeds take long to cross a large graph
LONE_SEED_SHARE = 1 / 3  # of the moves begin with one seed. Only those can tell the largest clusters apart
SWEEPS_OF_WORK = 4  # roughly, in one pass


class ClusterGraph:
    """Each site's bonds, and the tiles of sites that each tile has bonds to. See pyx/clusters/flood.pxi."""

    def __init__(self, size: int, pairs: Pairs, tile_sites: int) -> None:
        self.size = size
        self.pairs = pairs
        self.has_fields = bool((pairs[:, 1] == size).any())

        ends = pairs.ravel().astype(np.int64)
        order = np.argsort(ends, kind="stable")
        order = order[ends[order] < size]
        sites, others, bonds = ends[order], ends[order ^ 1], order // 2
        self.first_links = np.searchsorted(sites, np.arange(size + 1))
        self.links = np.stack([others, bonds], axis=1).astype(np.uint32)

        tiles = -(-size // tile_sites)
        tile_pairs = np.unique((sites // tile_sites * tiles + others // tile_sites)[others < size])
        self.first_near = np.searchsorted(tile_pairs // tiles, np.arange(tiles + 1))
        self.near = (tile_pairs % tiles).astype(np.uint32)


class Clusters:
    def __init__(self, graph: KernelGraph, threads: Threads) -> None:
        self._native = sweep_module()
        self._graph = graph
        self._threads = threads
        self._is_bond = graph.pairs[:, 1] < graph.spins  # the rest are fields
        self.bonds = int(self._is_bond.sum())
        self._seeds = seeds_by_round(graph.spins)
        self._rooms: list[ClusterRoom] = []

    def stiffness(self, parameters: Floats) -> float:
        """The mean over the sites of Σⱼ (βJᵢⱼ)². In mean-field theory, a glass freezes where this is 1."""
        couplings = self._graph.couplings(parameters)[self._is_bond]
        return 2 * float(np.square(couplings).sum()) / self._graph.spins

    def unsatisfied_share(self, row: Rows, parameters: Floats) -> float:
        """Of the weight of all couplings and fields."""
        down = np.append(unpack(row, self._graph.spins), False)
        couplings, (first, second) = self._graph.couplings(parameters), down[self._graph.pairs.T]
        weights = np.abs(couplings)
        return float(weights[(first != second) == (couplings > 0)].sum() / weights.sum())

    def flip(self, layers: Sequence[Rows], first_block: int, parameters: Floats, stream: Stream) -> None:
        """One Swendsen–Wang update of each row, in place.

        Given two layers of rows, it updates row r of both as one system, with the sum of their couplings. A
        bond that only one of them satisfies has no coupling then.
        """
        couplings = len(layers) * self._graph.couplings(parameters)
        chances = np.sign(couplings) * (1 - exact_math.exp(-2 * np.abs(couplings)))
        keys = stream.child("bonds").key, stream.child("seeds").key
        starts_alone = stream.child("lone seed").uniform() < LONE_SEED_SHARE
        seeds = np.append(1, self._seeds) if starts_alone else self._seeds
        rows = self._native.ClusterPass(self._links, chances, seeds, list(layers), first_block, *keys)
        threads = self._threads.needed(len(layers[0]), SWEEPS_OF_WORK * self._graph.spins)
        while len(self._rooms) < threads:
            self._rooms.append(self._native.ClusterRoom(self._graph.spins, len(chances)))
        self._threads.run([partial(room.run, rows) for room in self._rooms[:threads]])

    @cached_property
    def _links(self) -> ClusterGraph:
        return ClusterGraph(self._graph.spins, self._graph.pairs, self._native.TILE_SITES)


def seeds_by_round(size: int) -> Integers:
    """How many have been sown when each round ends. The last round brings them to half of the sites."""
    fewest = max(math.isqrt(size) // WIDTH_PER_FIRST_SEED, FEWEST_SEEDS)
    counts = [(size + 1) // 2]
    while counts[0] >= SEED_GROWTH * fewest:
        counts.insert(0, counts[0] // SEED_GROWTH)
    return np.array(counts, np.int64)
