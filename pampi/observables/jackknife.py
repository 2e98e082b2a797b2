"""Single-run errors from contiguous stretches of the population.

Relatives stay next to each other, so stretches much longer than a family are nearly independent.
"""

import numpy as np

from pampi.models.protocol import Floats, Integers
from pampi.population.layout import even_edges

STRETCHES = 32


def stretch_edges(total: int, first: int, count: int) -> Integers:
    """The edges of the stretches of `total` positions, within `count` local ones from `first`."""
    return np.minimum(np.maximum(even_edges(total, min(STRETCHES, max(total, 1))) - first, 0), count)


def lineage_edges(families: Integers, ancestors: int) -> Integers:
    """The local edges between the descendants of each stretch of the first population."""
    return np.searchsorted(families, even_edges(ancestors, min(STRETCHES, ancestors)))


def means_leaving_out(sums: Floats) -> Floats:
    """From sums of shape (stretch, quantity), the weight first: means over all, then without each stretch."""
    total = sums.sum(axis=0)
    kept = np.concatenate([total[None], total - sums])
    with np.errstate(invalid="ignore", divide="ignore"):
        return kept / np.where(kept[:, :1] > 1e-12 * total[0], kept[:, :1], np.nan)


def value_and_error(estimates: Floats) -> tuple[float, float]:
    """From one quantity's estimates, in the order of `means_leaving_out`."""
    partial = estimates[1:] - estimates[1:].mean()
    scale = float(np.abs(partial).max()) or 1.0  # the square of a variance could overflow
    return float(estimates[0]), scale * float(np.sqrt((len(partial) - 1) * np.mean((partial / scale) ** 2)))


def error_from_influences(influences: Floats) -> float:
    """From each stretch's first-order effect on an estimate. The effects add up to zero."""
    count = len(influences)
    return float(np.sqrt((influences**2).sum() * count / (count - 1))) if count > 1 else float("nan")
