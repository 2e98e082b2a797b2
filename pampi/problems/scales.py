"""The energy scales of a problem, and the β at which an anneal ends unless it is told otherwise."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Floats, Integers
from pampi.base.exact_math import log_of_number
from pampi.engines.packing import unpack_spins
from pampi.engines.protocol import Engine
from pampi.problems.excitations import hidden_excitation, quench

PENALTY_GAP = 10  # couplings above an empty range this wide are taken for penalties
RESIDUE = 2.0**-45  # of the sum of all sizes: anything smaller may be left over from rounding
# Binary variables often come with penalties. Spins need more evidence, so that all lattices share one β.
EVIDENCE_FOR_BINARY, EVIDENCE_FOR_SPINS = 3.0, 12.0
DECADE = ("1", "1.3", "1.6", "2", "2.5", "3.2", "4", "5", "6.3", "7.9")
SMALLEST_EXCITATION = 1e-145  # keeps β² finite


class BondSizes(NamedTuple):
    """The couplings, products or clauses of a term. Each joins the next `lengths[k]` of `sites`."""

    sites: NDArray[np.int32]
    lengths: Integers
    sizes: Floats  # half of what it costs to break each
    is_field: NDArray[np.bool_]

    def where(self, chosen: NDArray[np.bool_]) -> "BondSizes":
        sites = self.sites[np.repeat(chosen, self.lengths)]
        return BondSizes(sites, self.lengths[chosen], self.sizes[chosen], self.is_field[chosen])


def default_beta(
    bonds: BondSizes,
    largest_energy: float,
    flip_costs: Callable[[NDArray[np.int8]], Floats],
    binary: bool,
    engine: Engine,
) -> float:
    """From the cost of breaking a typical bond, unless the problem hides smaller excitations."""
    if not len(bonds.sizes):
        return 1.0
    total = float(bonds.sizes.sum())
    counts = bonds.sizes > RESIDUE * total
    if np.any(counts & ~bonds.is_field):
        counts &= ~bonds.is_field
    broken_bond = 2 * _typical_size(bonds.where(counts))

    residue = RESIDUE * largest_energy
    minima = quench(engine, total, residue)
    costs = np.abs(flip_costs(unpack_spins(minima.lowest[0], engine.size, binary=False)))
    evidence = EVIDENCE_FOR_BINARY if binary else EVIDENCE_FOR_SPINS
    hidden = hidden_excitation(minima.levels, costs[costs > residue], broken_bond, evidence)
    return freezing_beta(hidden or broken_bond)


def freezing_beta(excitation: float) -> float:
    """10 over the excitation, rounded to one of ten values in a decade, so that similar instances agree."""
    decades_above_five = log_of_number(2 / max(excitation, SMALLEST_EXCITATION)) / log_of_number(10)
    exponent, place = divmod(DECADE.index("5") + round(len(DECADE) * decades_above_five), len(DECADE))
    return float(f"{DECADE[place]}e{exponent}")


def _typical_size(bonds: BondSizes) -> float:
    """The root mean square, unless it stands for penalties or for a few outliers.

    A low quantile would not do: most bonds of a long-range model are too weak to matter.
    """
    lower_quartile = (len(bonds.sizes) - 1) // 4
    ordered = np.sort(bonds.sizes)[lower_quartile:]
    gaps = np.flatnonzero(ordered[1:] >= PENALTY_GAP * ordered[:-1])
    if len(gaps):
        bonds = bonds.where(bonds.sizes <= ordered[gaps[0]])
    degrees = np.bincount(bonds.sites)
    squares = np.bincount(bonds.sites, np.repeat(bonds.sizes**2, bonds.lengths))
    at_median_site = np.median(squares[degrees > 0] / degrees[degrees > 0])
    return float(np.sqrt(min(np.mean(bonds.sizes**2), 4 * at_median_site)))
