"""Means and covariances of the energy, the forces and the magnetisation, with their errors."""

from typing import Any

import numpy as np

from pampi.arrays import Floats, Integers
from pampi.engines.protocol import Measured
from pampi.observables.jackknife import means_leaving_out, values_and_errors
from pampi.population.sums import Columns, as_floats

MAGNETISATION = ("magnetisation", "abs_magnetisation", "magnetisation2", "magnetisation4")


def combined(weights: Floats, energies: Floats) -> Floats:
    """Σ weightsᵢ·Hᵢ, term by term: a matrix product would round by the length of the array."""
    total = weights[0] * energies[0]
    for weight, term in zip(weights[1:], energies[1:], strict=True):
        total += weight * term
    return total


class Moments:
    def __init__(
        self, measured: Measured, size: int, lows: Floats, highs: Floats, weights: Floats | None
    ) -> None:
        self._terms, self._weights = len(lows), weights
        terms = range(1, self._terms + 1)
        columns, bounds = list(measured.energies), list(zip(lows, highs, strict=True))
        self._pairs = [(0, 0), *((0, i) for i in terms)]
        self._pairs += [(i, j) for i in terms for j in terms]
        self._has_spins = measured.spin_sums is not None
        if measured.spin_sums is not None:
            columns += [measured.spin_sums, np.abs(measured.spin_sums), np.square(measured.spin_sums)]
            bounds += [(0, size), (0, size), (0, size**2)]
            plain, absolute, square = range(self._terms + 1, self._terms + 4)
            self._pairs += [(0, plain), (0, absolute), (0, square), (square, square)]
        if weights is not None:
            columns, bounds = [*columns, weights], [*bounds, (0, 1)]
            self._pairs.append((0, len(columns)))
        self._columns = Columns(columns, *zip(*bounds, strict=True))
        self._origins = self._columns.origins[1 : self._terms + 1]
        self._spans = self._columns.spans[1 : self._terms + 1]

    def local_sums(self, stretches: Integers, lineages: Integers) -> dict[str, Integers]:
        cuts = {"moments": stretches, "lineages": lineages}
        return self._columns.sums_by_cuts(self._pairs, cuts, self._weights)

    def results(self, sums: dict[str, Integers], parameters: Floats, mixture: Floats) -> dict[str, Any]:
        """`mixture` gives the reported energy as a sum of the terms."""
        terms, spans, totals = self._terms, self._spans, as_floats(sums["moments"])
        means = np.concatenate([means_leaving_out(totals), means_leaving_out(as_floats(sums["lineages"]))])
        first = means[:, 1 : terms + 1]
        second = means[:, terms + 1 : terms + 1 + terms**2].reshape(-1, terms, terms)
        covariances = (second - first[:, :, None] * first[:, None, :]) * (spans[:, None] * spans)
        energies = self._origins + spans * first

        estimates = {
            "energy": (energies * mixture).sum(axis=1),
            "specific_heat": variance_along(parameters, covariances),
        }
        if self._has_spins:
            estimates |= dict(zip(MAGNETISATION, means[:, terms + 1 + terms**2 :].T, strict=False))
        record: dict[str, Any] = {"forces": -energies[0], "force_covariance": covariances[0]}
        cuts = (slice(len(totals) + 1), slice(len(totals) + 1, None))
        record |= values_and_errors(*({name: both[cut] for name, both in estimates.items()} for cut in cuts))
        record["energy_variance"] = float(variance_along(mixture, covariances[0]))
        if self._weights is not None:
            record["effective_population"] = float(totals[:, 0].sum() / means[0, -1])
        return record

    def exponent_influences(self, sums: dict[str, Integers], parameters: Floats) -> Floats:
        """The effect of each lineage on the mean of λ·H."""
        totals = as_floats(sums["lineages"][:, : self._terms + 1])
        shares = totals / totals[:, 0].sum()
        effects = shares[:, 1:] - shares[:, :1] * shares[:, 1:].sum(axis=0)
        return (effects * self._spans * parameters).sum(axis=1)


def variance_along(direction: Floats, covariances: Floats) -> Floats:
    """directionᵀ·C·direction; either may have leading axes."""
    return np.maximum(quadratic_form(direction, covariances), 0.0)


def quadratic_form(direction: Floats, matrices: Floats) -> Floats:
    return ((matrices * direction[..., :, None]) * direction[..., None, :]).sum(axis=(-1, -2))
