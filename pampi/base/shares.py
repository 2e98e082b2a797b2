"""Which rank owns which replicas. Positions are global, in 64-bit integers."""

from functools import lru_cache

import numpy as np

from pampi.base.arrays import BLOCK, Integers


@lru_cache(maxsize=256)
def rank_edges(replicas: int, ranks: int) -> Integers:
    """Rank k owns positions edges[k] up to edges[k + 1]: a run of whole blocks, possibly none.

    The array is shared between callers, who must not change it.
    """
    blocks = -(-replicas // BLOCK)
    return np.minimum(np.arange(ranks + 1, dtype=np.int64) * blocks // ranks * BLOCK, replicas)


def pieces(start: int, stop: int, edges: Integers) -> list[tuple[int, int, int]]:
    """Cuts the positions from start up to stop at the edges, into (rank, start, stop)."""
    found, stop = [], min(stop, edges.item(-1))
    while start < stop:
        rank = int(edges.searchsorted(start, side="right")) - 1
        end = min(stop, edges.item(rank + 1))
        found.append((rank, start, end))
        start = end
    return found


def even_edges(total: int, parts: int) -> Integers:
    return np.arange(parts + 1, dtype=np.int64) * total // parts
