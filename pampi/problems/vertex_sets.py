"""The largest independent set and the largest clique of a graph, and its colourings.

The sets are posed with a hard clause for each pair of vertices that may not be chosen together. In a large
sparse graph, nearly all pairs are barred from a clique. So the vertices that cannot be in a largest one go.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi.base.arrays import Floats, Integers
from pampi.base.errors import InputError
from pampi.engines.interactions import Interactions
from pampi.problems.constrained import Constrained
from pampi.problems.conventions import real_array
from pampi.problems.discrete import Discrete
from pampi.problems.objective import Objective, all_up
from pampi.problems.pairs import pair_keys
from pampi.problems.sites import check_spin_count
from pampi.problems.variables import Variables

PRUNED_BEYOND = 500_000  # barred pairs
MOST_BARRED = 10_000_000
GREEDY_STARTS = 200
ENTRIES_AT_ONCE = 1 << 22


def independent_set(
    vertices: int,
    edges: ArrayLike,
    *,
    labels: Sequence[Hashable] | None = None,
    offset: float = 0.0,
    weights: Floats | None = None,
) -> Constrained:
    """`edges` has a row (i, j) for each edge, and vertices count from 0. Repeats and loops are ignored."""
    barred = _distinct(vertices, edges)
    return _largest_set(np.ones(vertices, np.bool_), barred, labels, offset, weights, "an independent set")


def clique(
    vertices: int,
    edges: ArrayLike,
    *,
    labels: Sequence[Hashable] | None = None,
    offset: float = 0.0,
    weights: Floats | None = None,
) -> Constrained:
    ends = _distinct(vertices, edges)
    is_open = np.ones(vertices, np.bool_)
    if _missing_pairs(is_open, ends) > PRUNED_BEYOND and weights is None:
        is_open = _candidates(vertices, ends)
        ends = ends[is_open[ends].all(axis=1)]
    if _missing_pairs(is_open, ends) > MOST_BARRED:
        raise InputError(
            f"the graph is too large for a clique search: {_missing_pairs(is_open, ends):,} pairs of its "
            f"likely vertices have no edge, and the limit is {MOST_BARRED:,}"
        )
    members, places = np.flatnonzero(is_open), np.cumsum(is_open) - 1
    is_barred = np.triu(np.ones((len(members), len(members)), np.bool_), 1)
    is_barred[places[ends[:, 0]], places[ends[:, 1]]] = False
    return _largest_set(is_open, members[np.argwhere(is_barred)], labels, offset, weights, "a clique")


def colouring(
    vertices: int, edges: ArrayLike, colours: int, *, labels: Sequence[Hashable], offset: float
) -> Discrete:
    ends = _distinct(vertices, edges)
    description = f"minimise the edges whose ends share one of {colours} colours"
    return Discrete(
        vertices,
        ends,
        -np.ones(len(ends)),
        np.eye(colours),
        offset=offset,
        labels=labels,
        description=description,
    )


VERTEX_SETS: dict[str, Callable[..., Constrained]] = {"independent-set": independent_set, "clique": clique}


def _largest_set(
    is_open: NDArray[np.bool_],
    barred: Integers,
    labels: Sequence[Hashable] | None,
    offset: float,
    weights: Floats | None,
    name: str,
) -> Constrained:
    count = len(is_open)
    if labels is not None and len(labels) != count:
        raise InputError(f"{count} vertices need {count} labels, not {len(labels)}")
    gains, measure = (np.ones(count), "size") if weights is None else (weights, "weight")
    each_vertex = Interactions.of(np.ones(count, np.int64), np.arange(count), -gains)
    return Constrained.from_parts(
        Variables(range(count) if labels is None else labels, 0, is_open, is_narrowed=~is_open),
        Objective(0.0 - float(real_array(offset, "the offset")), each_vertex),
        hard=all_up(barred, np.ones(len(barred))),
        maximize=True,
        description=f"maximise the {measure} of {name}, x = 1 for its members",
    )


def _distinct(vertices: int, edges: ArrayLike) -> Integers:
    check_spin_count(vertices)
    ends = np.asarray(edges)
    if not ends.size:
        return np.empty((0, 2), np.int64)
    if ends.shape[1:] != (2,) or ends.dtype.kind not in "iu" or ends.min() < 0 or ends.max() >= vertices:
        raise InputError(f"edges must be pairs of integers from 0 to {vertices - 1}")
    first, second = ends.astype(np.int64).T
    return np.stack(
        np.divmod(np.unique(pair_keys(vertices, first, second)[first != second]), vertices), axis=1
    )


def _missing_pairs(is_open: NDArray[np.bool_], ends: Integers) -> int:
    count = int(is_open.sum())
    return count * (count - 1) // 2 - len(ends)


def _candidates(vertices: int, ends: Integers) -> NDArray[np.bool_]:
    """The members of one greedy clique, and all vertices that may be in a larger one."""
    is_open = np.zeros(vertices, np.bool_)
    is_open[:1] = not len(ends)
    found: list[int] = []
    while len(ends):
        found = max(found, _greedy_clique(vertices, ends), key=len)
        before = len(ends)
        ends = _core(vertices, ends, len(found))
        if np.count_nonzero(np.bincount(ends.ravel())) ** 2 > 2 * PRUNED_BEYOND:
            ends = ends[_triangles(vertices, ends) >= len(found) - 1]
        if len(ends) == before:
            break
    is_open[found] = is_open[ends.ravel()] = True
    return is_open


def _core(vertices: int, ends: Integers, degree: int) -> Integers:
    """The edges that are left when vertices with fewer neighbours than this are removed, again and again."""
    while True:
        stays = (np.bincount(ends.ravel(), minlength=vertices) >= degree)[ends].all(axis=1)
        ends = ends[stays]
        if 100 * np.count_nonzero(~stays) <= len(ends):  # the last few are not worth a pass each
            return ends


def _adjacency(vertices: int, ends: Integers) -> Any:
    from scipy import sparse

    upper = sparse.csr_array((np.ones(len(ends), np.int32), tuple(ends.T)), (vertices, vertices))
    return upper + upper.T


def _greedy_clique(vertices: int, ends: Integers) -> list[int]:
    def neighbours(vertex: int) -> Any:
        return matrix.indices[matrix.indptr[vertex] : matrix.indptr[vertex + 1]]

    matrix = _adjacency(vertices, ends)
    degrees = np.diff(matrix.indptr)
    best: list[int] = []
    for start in np.argsort(-degrees, kind="stable")[:GREEDY_STARTS].tolist():
        members, rest = [start], np.sort(neighbours(start))
        while len(rest) and len(members) + len(rest) > len(best):
            members.append(int(rest[degrees[rest].argmax()]))
            rest = np.intersect1d(rest, neighbours(members[-1]), assume_unique=True)
        best = max(best, members, key=len)
    return best


def _triangles(vertices: int, ends: Integers) -> Integers:
    """How many each edge is part of."""
    matrix = _adjacency(vertices, ends)
    entries = np.cumsum(np.diff(matrix.indptr)[ends].sum(axis=1))
    batches = np.split(
        ends, np.searchsorted(entries, np.arange(ENTRIES_AT_ONCE, entries[-1], ENTRIES_AT_ONCE))
    )
    return np.concatenate(
        [matrix[batch[:, 0]].multiply(matrix[batch[:, 1]]).sum(axis=1) for batch in batches]
    )
