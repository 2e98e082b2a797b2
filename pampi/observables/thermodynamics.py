"""The energy, the forces and their covariance, the specific heat and the entropy, with their errors."""

import math
from collections.abc import Sequence

import numpy as np

from pampi.arrays import Arrays, Floats, Integers
from pampi.forms import variance_along
from pampi.observables.jackknife import error_from_influences, means_leaving_out, values_and_errors
from pampi.observables.pool import Pool, weighted_mean, weights_and_log_z
from pampi.observables.protocol import Observable, Row, Sums
from pampi.observables.sample import Sample
from pampi.population.sums import Columns, as_floats, global_bounds, local_bounds


class Thermodynamics(Observable):
    headline = (
        "log_z_err", "log_z_bias", "energy", "energy_err", "energy_bias", "specific_heat",
        "specific_heat_err", "entropy", "entropy_err", "rho_f", "effective_population", "forces",
    )  # fmt: skip

    def notes(self, sample: Sample) -> Sequence[float]:
        return local_bounds(sample.population.measured.energies)

    def local_sums(self, sample: Sample, notes: Floats) -> Sums:
        """The sums of 1, of each Hᵢ, of each HᵢHⱼ and, last, of any weights once more."""
        columns, weights = list(sample.population.measured.energies), sample.weights.values
        lows, highs = global_bounds(notes)
        terms = range(1, len(columns) + 1)
        pairs = [(0, 0)] + [(0, i) for i in terms] + [(i, j) for i in terms for j in terms]
        if weights is not None:
            columns, lows, highs = [*columns, weights], [*lows, 0], [*highs, 1]
            pairs.append((0, len(columns)))
        scaled = Columns(columns, lows, highs)
        self._origins, self._spans = scaled.origins[terms], scaled.spans[terms]
        return scaled.sums_by_cuts(pairs, sample.cuts, weights)

    def results(self, sample: Sample, totals: Sums) -> Row:
        standing, mixture = sample.standing, self.setup.mixture
        even, lineages = as_floats(totals["even"]), as_floats(totals["lineages"])
        moments = [self._moments(sums) for sums in (even, lineages)]
        estimates = [
            {
                "energy": (energies * mixture).sum(axis=1),
                "specific_heat": variance_along(standing.parameters, covariances),
            }
            for energies, covariances in moments
        ]
        found = values_and_errors(*estimates)
        forces, covariance = -moments[0][0][0], moments[0][1][0]
        variance = float(variance_along(mixture, covariance))
        if sample.weights.values is None:
            squared_error = found["energy_err"] ** 2
            effective = variance / squared_error if squared_error > 0 else math.nan
        else:
            effective = float(even[:, 0].sum() / means_leaving_out(even)[0, -1])
        entropy_influences = standing.log_z_influences + self._influences(lineages, standing.parameters)
        return {
            **found,
            "forces": forces,
            "force_covariance": covariance,
            "energy_variance": variance,
            "effective_population": effective,
            "log_z_err": error_from_influences(standing.log_z_influences),
            "entropy": standing.log_z - float((standing.parameters * forces).sum()),
            "entropy_err": error_from_influences(entropy_influences),
        }

    def _moments(self, sums: Floats) -> tuple[Floats, Floats]:
        """The terms' means and covariances: over all stretches, and then without each."""
        terms, spans = len(self._spans), self._spans
        _, first, second, _ = np.split(means_leaving_out(sums), np.cumsum([1, terms, terms**2]), axis=1)
        scaled_covariances = second.reshape(-1, terms, terms) - first[:, :, None] * first[:, None, :]
        return self._origins + spans * first, scaled_covariances * (spans[:, None] * spans)

    def _influences(self, lineages: Floats, parameters: Floats) -> Floats:
        """The effect of each lineage on the mean of λ·H."""
        totals = lineages[:, : len(parameters) + 1]
        shares = totals / totals[:, 0].sum()
        effects = shares[:, 1:] - shares[:, :1] * shares[:, 1:].sum(axis=0)
        return (effects * self._spans * parameters).sum(axis=1)

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        parameters = pool["parameters"][0]

        def estimate(runs: Integers) -> Arrays:
            weights, log_z = weights_and_log_z(pool.log_z[runs], pool.log_size_factor[runs])
            forces = weighted_mean(weights, pool["forces"][runs])
            offsets = pool["forces"][runs] - forces
            between_runs = offsets[..., None] * offsets[..., None, :]
            covariance = weighted_mean(weights, pool["force_covariance"][runs] + between_runs)
            return {
                "log_z": log_z,
                "energy": weighted_mean(weights, pool["energy"][runs]),
                "forces": forces,
                "force_covariance": covariance,
                "energy_variance": variance_along(pool.mixture, covariance),
                "specific_heat": variance_along(parameters, covariance),
                "entropy": log_z - (parameters * forces).sum(axis=-1),
            }

        log_z_variance = pool.covariance(pool.log_z, pool.log_z)
        return {
            **pool.with_errors(estimate, pool.weights),
            **pool.plain_means(["effective_population"]),
            "rho_f": pool.target * log_z_variance,
            "log_z_bias": -log_z_variance / 2,
            "energy_bias": pool.bias(pool["energy"]),
        }
