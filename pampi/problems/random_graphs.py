"""Random regular graphs, by pairing the ends of bonds."""

import itertools
from collections import Counter

import numpy as np

from pampi.base.arrays import Integers
from pampi.base.errors import InputError
from pampi.base.streams import Stream

TRIES_PER_FAULT = 200


def complete_graph(sites: int) -> Integers:
    return np.stack(np.triu_indices(sites, 1), axis=1)


def regular_graph(sites: int, degree: int, stream: Stream) -> Integers:
    """Sorted pairs, with no loop and no double bond. Large graphs are all about equally likely."""
    if degree >= sites or sites * degree % 2:
        raise InputError(f"no graph of {sites} sites has {degree} bonds at each: N·K must be even, and K < N")
    if 2 * degree >= sites:
        is_joined = np.triu(np.ones((sites, sites), np.bool_), 1)
        is_joined[tuple(regular_graph(sites, sites - 1 - degree, stream).T)] = False
        return np.argwhere(is_joined)
    attempts = (_mended_pairing(sites, degree, stream.child(number)) for number in itertools.count())
    return np.array(sorted(next(found for found in attempts if found is not None)), np.int64).reshape(-1, 2)


def _mended_pairing(sites: int, degree: int, stream: Stream) -> list[tuple[int, int]] | None:
    """A loop or a double bond exchanges an end with a random bond, where that makes two good ones."""
    ends = np.argsort(stream.uniforms_at(np.arange(sites * degree)), kind="stable") // max(degree, 1)
    bonds = [_ordered(*pair) for pair in ends.reshape(-1, 2).tolist()]
    copies = Counter(bonds)
    for number in range(len(bonds)):
        first, second = bonds[number]
        if first != second and copies[first, second] == 1:
            continue
        for draw in stream.child(number).uniforms_at(np.arange(TRIES_PER_FAULT)):
            other, is_turned = divmod(int(2 * len(bonds) * draw), 2)
            third, fourth = bonds[other][:: -1 if is_turned else 1]
            new = _ordered(first, third), _ordered(second, fourth)
            if new[0] != new[1] and not any(low == high or copies[low, high] for low, high in new):
                copies.subtract([bonds[number], bonds[other]])
                copies.update(new)
                bonds[number], bonds[other] = new
                break
        else:
            return None
    return bonds


def _ordered(first: int, second: int) -> tuple[int, int]:
    return min(first, second), max(first, second)
