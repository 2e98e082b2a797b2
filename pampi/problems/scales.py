"""The energy scales of a problem, and the β at which an anneal ends unless it is told otherwise."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.arrays import Floats
from pampi.engines.graph import bonds_with_fields
from pampi.engines.protocol import PairTerm

PENALTY_GAP = 10  # couplings above an empty range this wide are taken for penalties


def largest_energy(term: PairTerm) -> float:
    """A bound on the size of the term."""
    return float(np.abs(bonds_with_fields(term)[1]).sum()) + abs(term.offset)


def default_beta(term: PairTerm) -> float:
    """5 over the typical coupling, in ten steps to a decade, so that similar instances share a value."""
    pairs, couplings = (term.pairs, term.couplings) if len(term.couplings) else bonds_with_fields(term)
    if not len(couplings):
        return 1.0
    typical = _typical_size(pairs, np.abs(couplings))
    return float(f"{5 / 10 ** (round(10 * np.log10(max(typical, 1e-145))) / 10):.2g}")


def _typical_size(pairs: NDArray[Any], sizes: Floats) -> float:
    """The root mean square, unless it stands for penalties or for a few outliers.

    A low quantile would not do: most bonds of a long-range model are too weak to matter.
    """
    ordered = np.sort(sizes)[(len(sizes) - 1) // 4 :]
    gaps = np.flatnonzero(ordered[1:] >= PENALTY_GAP * ordered[:-1])
    if len(gaps):
        weak = sizes <= ordered[gaps[0]]
        pairs, sizes = pairs[weak], sizes[weak]
    degrees, squares = np.bincount(pairs.ravel()), np.bincount(pairs.ravel(), np.repeat(sizes**2, 2))
    at_median_site = np.median(squares[degrees > 0] / degrees[degrees > 0])
    return float(np.sqrt(min(np.mean(sizes**2), 4 * at_median_site)))
