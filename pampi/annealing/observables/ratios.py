"""The susceptibility, the Binder ratio and ξ/L of an order parameter o, which is m or q.

The last two are ratios of averages. So an average over runs, or over instances, is taken of the moments
⟨o²⟩, ⟨o⁴⟩ and χ(k), and the ratios are made afterwards.
"""

import math
from collections.abc import Sequence

import numpy as np

from pampi._native.jackknife import (
    Stretches,
    binder_and_error,
    error_of,
    means_and_errors,
    variance_and_error,
)
from pampi.annealing.observables.pooling import Pool
from pampi.annealing.params import TRUST
from pampi.base import exact_math
from pampi.base.arrays import Arrays, Floats, Row

HEADLINES = ("susceptibility", "susceptibility_err", "binder", "binder_err", "xi_over_l", "xi_over_l_err")
CONNECTED = "connected_susceptibility"


WITHOUT_WAVES: Row = dict.fromkeys(
    ("susceptibility_k", "susceptibility_k_err", "xi_over_l", "xi_over_l_err"), math.nan
)


def binder_ratio(second: Floats | float, fourth: Floats | float) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray((3 - fourth / np.square(second)) / 2)


def xi_over_l(chi_0: Floats | float, chi_k: Floats | float, side: int) -> Floats:
    """NaN where χ(0) < χ(k), as in an antiferromagnet, and where χ(k) = 0, as in a frozen ferromagnet."""
    signed = signed_xi_over_l(chi_0, chi_k, side)
    return np.where(signed >= 0, signed, np.nan)


def signed_xi_over_l(chi_0: Floats | float, chi_k: Floats | float, side: int) -> Floats:
    """Goes on through zero where χ(0) < χ(k). To drop such resamples would make an error too small."""
    sine = exact_math.cos_turns(0.25 - 0.5 / side)  # sin(k/2), which is 0 for a single site
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        excess = np.divide(chi_0, chi_k) - 1
        signed = np.copysign(np.sqrt(np.abs(excess)), excess) / (2 * side * sine)
    return np.where(np.isfinite(signed), signed, np.nan)


def with_least_errors(row: Row, samples: int, sites: int) -> Row:
    """Where all samples agree, a few others might still have differed at one site."""
    least = math.sqrt(TRUST.stray_replicas) / (max(samples, 1) * sites)
    return row | {
        name: max(float(error), least * (sites if "susceptibility" in name else 1))
        for name, error in row.items()
        if name.endswith("_err")
    }


class OrderParameter:
    """Reads sums that hold the weight, then each of `means`, and last the waves' power if it was measured.

    `second` and `fourth` are the names of ⟨o²⟩ and ⟨o⁴⟩ among the means. With `first`, that of ⟨o⟩, there is
    also a connected susceptibility. In a field, that one gives ξ.
    """

    def __init__(self, means: Sequence[str], second: str, fourth: str, first: str | None = None) -> None:
        self.means, self._second_name, self._fourth_name, self._first_name = means, second, fourth, first
        self._first = 1 + means.index(first) if first else None
        self._second, self._fourth = 1 + means.index(second), 1 + means.index(fourth)
        self._power = 1 + len(means)
        self._keys = [key for name in (*means, "susceptibility_k") for key in (name, f"{name}_err")]

    def row(self, cuts: list[Stretches], spins: int, side: int | None, has_field: bool = False) -> Row:
        """`side` is L, or None where no waves were measured."""
        found: Row = dict(zip(self._keys, means_and_errors(cuts), strict=False))
        if self._first:
            variance, error = variance_and_error(cuts, self._first, self._second)
            found[CONNECTED], found[f"{CONNECTED}_err"] = spins * max(variance, 0.0), spins * error
        found["susceptibility"] = spins * found[self._second_name]
        found["susceptibility_err"] = spins * found[f"{self._second_name}_err"]
        found["binder"], found["binder_err"] = binder_and_error(cuts, self._second, self._fourth)
        if side is None:
            return found | WITHOUT_WAVES
        found["susceptibility_k"] *= spins
        found["susceptibility_k_err"] *= spins
        first = self._first if has_field else None
        found["xi_over_l"], found["xi_over_l_err"] = length_and_error(
            cuts, first, self._second, self._power, side
        )
        return found

    def combine(self, pool: Pool, log_weights: Floats) -> Arrays:
        """Runs from before a column was measured do not have it."""
        linear = [name for name in (*self.means, "susceptibility", "susceptibility_k") if name in pool]

        def ratios(means: Arrays) -> Arrays:
            found: Arrays = {}
            if self._first_name and CONNECTED in pool:
                square = means[self._first_name] * means[self._first_name]
                found[CONNECTED] = np.maximum(means["susceptibility"] - pool.spins * square, 0.0)
            if "binder" in pool:
                found["binder"] = binder_ratio(means[self._second_name], means[self._fourth_name])
            if "xi_over_l" in pool:
                chi_0 = found[CONNECTED] if pool.has_field and CONNECTED in found else means["susceptibility"]
                found["xi_over_l"] = signed_xi_over_l(chi_0, means["susceptibility_k"], pool.side)
            return found

        found = pool.weighted_means(linear, log_weights, ratios)
        return with_real_length(found, "xi_over_l") if "xi_over_l" in found else found


def with_real_length(table: Arrays, name: str) -> Arrays:
    """A signed ξ/L and its error become NaN where it is negative."""
    return table | {key: np.where(table[name] >= 0, table[key], np.nan) for key in (name, f"{name}_err")}


def length_and_error(
    cuts: Sequence[Stretches], first: int | None, second: int, power: int, side: int
) -> tuple[float, float]:
    """ξ/L, from the quantities that hold o², and the waves' power. With `first`, ⟨o⟩ is taken off."""
    mean = cuts[0].mean(first) if first else 0.0
    length = float(xi_over_l(max(cuts[0].mean(second) - mean * mean, 0.0), cuts[0].mean(power), side))
    errors = []
    for cut in cuts:
        means = cut.means_without_each(first) if first else 0.0
        variances = cut.means_without_each(second) - means * means
        errors.append(error_of(signed_xi_over_l(variances, cut.means_without_each(power), side)))
    return length, math.nan if math.isnan(length) else float(np.fmax.reduce(errors))
