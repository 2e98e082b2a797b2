"""Fixes spins exactly, by a maximum flow.

Each spin has two nodes, for up and for down. A bond joins the nodes that satisfy it, with its size as the
capacity. The spin that stands for the fields gives the source and the sink. After a maximum flow, the nodes
that the source still reaches belong to a ground state. That is roof duality.

Without frustration, a component's nodes fall into two halves that mirror each other. One half is then enough,
and its minimum cut is the whole ground state.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi._native.optimiser import Network, Reduced
from pampi.base.arrays import Flags, Integers
from pampi.engines.graph import Pairs
from pampi.solving.params import SEARCH

CAPACITY_BITS = 30  # SciPy adds an arc's capacity to that of its reverse, in 32 bits with a sign
BITS_AT_ONCE = 15  # of the finer parts of the capacities


def fixed_spins(reduced: Reduced, seconds: float) -> NDArray[np.int8]:
    """For the spins that are kept: ±1 where some ground state has all these values, and 0 elsewhere.

    A flow cannot be stopped, so none is begun that would probably take more than so many seconds.
    """
    signs, order, sizes = reduced.gauge()
    bonds, fields, broken = sizes.T
    fixed = np.where((broken == 0) & (fields == 0), -signs, 0).astype(np.int8)
    is_tried = (fields > 0) & (broken <= np.minimum(SEARCH.frustration * bonds, SEARCH.field_share * fields))
    if not is_tried.any():
        return fixed

    # Node 2k is for up and 2k + 1 for down, where k is the spin's place in an order that suits the cache.
    (pairs, weights), places = reduced.bonds(), np.append(np.argsort(order), len(order))
    first, second = places[pairs].T
    tails = np.concatenate([2 * first, 2 * first + 1])
    heads = np.concatenate([2 * second + (weights < 0), 2 * second + (weights > 0)])
    is_in_use = np.concatenate(
        [(is_tried & ((signs == sign) | (broken > 0)))[pairs[:, 0]] for sign in (1, -1)]
    )
    arcs = int(is_in_use.sum()) / SEARCH.arcs_in_a_second
    if arcs * math.sqrt(arcs) > max(seconds, SEARCH.flow_seconds):
        return fixed
    capacities = np.abs(np.tile(weights, 2))[is_in_use]
    is_up, is_down = _source_side(2 * len(order), tails[is_in_use], heads[is_in_use], capacities)[
        places[:-1]
    ].T
    return np.select([is_up, is_down, broken == 0], [1, -1, -signs]).astype(np.int8)


def _source_side(source: int, tails: Integers, heads: Integers, capacities: Integers) -> Flags:
    """Of the least minimum cut, with a row for each spin. The sink is the node after the source.

    SciPy's capacities are short, so the leading bits go first. Each further flow uses what is left.
    """
    from scipy import sparse
    from scipy.sparse import csgraph

    ends = tuple(np.concatenate(both).astype(np.int32) for both in ((tails, heads), (heads, tails)))
    left: Any = sparse.csr_matrix((np.tile(capacities, 2), ends), (source + 2, source + 2))
    shift, most = max(int(capacities.max()).bit_length() - CAPACITY_BITS, 0), 2**CAPACITY_BITS - 1
    while True:
        short = left.copy()
        short.data = np.minimum(short.data >> shift, most).astype(np.int32)
        flow = csgraph.maximum_flow(short, source, source + 1).flow.astype(np.int64)
        left = left - flow * 2**shift
        if flow.data.max(initial=0) >= most:
            continue  # an arc may have been too short
        if not shift:
            break
        shift = max(shift - BITS_AT_ONCE, 0)
    is_reached = np.zeros(source + 2, np.bool_)
    is_reached[csgraph.breadth_first_order(left > 0, source, return_predecessors=False)] = True
    return is_reached[:source].reshape(-1, 2)


def pinned(spins: int, pairs: Pairs, weights: Integers, values: NDArray[np.int8]) -> Network:
    """With a field on each fixed spin that outweighs its bonds, so that the reduction takes it out."""
    is_kept = (pairs[:, 1] < spins) | (values[pairs[:, 0]] == 0)
    totals, (sites,) = np.full(spins + 1, 2), np.nonzero(values)
    np.add.at(totals, pairs[is_kept], np.abs(weights[is_kept, None]))
    fields = np.column_stack([sites, np.full(len(sites), spins)]).astype(np.int32)
    return Network(
        spins + 1,
        np.concatenate([pairs[is_kept], fields]),
        np.concatenate([weights[is_kept], totals[sites] * values[sites]]),
    )
