"""The energy scales of a problem, and the β at which an anneal ends unless it is told otherwise."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.arrays import Floats
from pampi.engines.graph import bonds_with_fields
from pampi.engines.ising import unpack_spins
from pampi.engines.protocol import Engine, PairTerm
from pampi.exact_math import log_of_number
from pampi.problems.excitations import hidden_excitation, quench

PENALTY_GAP = 10  # couplings above an empty range this wide are taken for penalties
RESIDUE = 2.0**-45  # of the sum of all sizes: anything smaller may be left over from rounding
# Binary variables often come with penalties. Spins need more evidence, so that all lattices share one β.
EVIDENCE_FOR_BINARY, EVIDENCE_FOR_SPINS = 3.0, 12.0
DECADE = ("1", "1.3", "1.6", "2", "2.5", "3.2", "4", "5", "6.3", "7.9")
SMALLEST_EXCITATION = 1e-145  # keeps β² finite


def largest_energy(term: PairTerm) -> float:
    """A bound on the size of the term."""
    return float(np.abs(bonds_with_fields(term)[1]).sum()) + abs(term.offset)


def default_beta(term: PairTerm, engine: Engine) -> float:
    """From the cost of breaking a typical bond, unless the problem hides smaller excitations."""
    pairs, couplings = bonds_with_fields(term)
    if not len(couplings):
        return 1.0
    sizes = np.abs(couplings)
    total = float(sizes.sum())
    counts = sizes > RESIDUE * total
    is_bond = pairs[:, 1] < term.spins
    if np.any(counts & is_bond):
        counts &= is_bond
    broken_bond = 2 * _typical_size(pairs[counts], sizes[counts])

    residue = RESIDUE * largest_energy(term)
    minima = quench(engine, total, residue)
    costs = _flip_costs(term, unpack_spins(minima.lowest, term.spins, binary=False)[0])
    evidence = EVIDENCE_FOR_BINARY if term.binary else EVIDENCE_FOR_SPINS
    hidden = hidden_excitation(minima.levels, costs[costs > residue], broken_bond, evidence)
    return freezing_beta(hidden or broken_bond)


def freezing_beta(excitation: float) -> float:
    """10 over the excitation, rounded to one of ten values in a decade, so that similar instances agree."""
    decades_above_five = log_of_number(2 / max(excitation, SMALLEST_EXCITATION)) / log_of_number(10)
    exponent, place = divmod(DECADE.index("5") + round(len(DECADE) * decades_above_five), len(DECADE))
    return float(f"{DECADE[place]}e{exponent}")


def _typical_size(pairs: NDArray[Any], sizes: Floats) -> float:
    """The root mean square, unless it stands for penalties or for a few outliers.

    A low quantile would not do: most bonds of a long-range model are too weak to matter.
    """
    lower_quartile = (len(sizes) - 1) // 4
    ordered = np.sort(sizes)[lower_quartile:]
    gaps = np.flatnonzero(ordered[1:] >= PENALTY_GAP * ordered[:-1])
    if len(gaps):
        weak = sizes <= ordered[gaps[0]]
        pairs, sizes = pairs[weak], sizes[weak]
    degrees = np.bincount(pairs.ravel())
    squares = np.bincount(pairs.ravel(), np.repeat(sizes**2, 2))
    at_median_site = np.median(squares[degrees > 0] / degrees[degrees > 0])
    return float(np.sqrt(min(np.mean(sizes**2), 4 * at_median_site)))


def _flip_costs(term: PairTerm, spins: NDArray[np.int8]) -> Floats:
    """How much each spin's flip changes the energy, up or down."""
    first, second = term.pairs.T
    local_fields = term.fields + np.bincount(first, term.couplings * spins[second], term.spins)
    local_fields += np.bincount(second, term.couplings * spins[first], term.spins)
    return 2 * np.abs(local_fields)
