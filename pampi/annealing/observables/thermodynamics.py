"""The energy, the forces and their covariance, the specific heat and the entropy, with their errors."""

import math

import numpy as np

from pampi._native.jackknife import EnergyMoments, Stretches
from pampi._native.sums import Columns
from pampi.annealing.observables.pooling import Pool, weighted_mean, weights_and_log_z
from pampi.annealing.observables.protocol import Observable, Sample, Setup
from pampi.annealing.population.sums import Notes, Sums, lows_and_highs
from pampi.base.arrays import Arrays, Integers, Row
from pampi.base.exact_math import variance_along

RANGES = {"lowest_energies": np.fmin, "highest_energies": np.fmax}  # of each term, over the replicas


class Thermodynamics(Observable):
    columns = ("effective_population", "weight_share")
    headline = (
        "log_z_err", "log_z_bias", "energy", "energy_err", "energy_bias", "specific_heat",
        "specific_heat_err", "entropy", "entropy_err", "rho_f", "effective_population", "forces",
    )  # fmt: skip

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._mixture = setup.mixture.tolist()
        terms = range(1, setup.engine.terms + 1)
        self._pairs = [(0, 0)] + [(0, i) for i in terms] + [(i, j) for i in terms for j in terms]

    def notes(self, sample: Sample) -> list[float]:
        return sample.energy_bounds

    def local_sums(self, sample: Sample, notes: Notes) -> Sums:
        """The sums of 1, of each Hᵢ, of each HᵢHⱼ and, last, of any weights once more."""
        energies, weights = sample.population.measured.energies, sample.weights.values
        self._bounds = lows, highs = lows_and_highs(notes.overall)
        if weights is None:
            columns, pairs = Columns(energies, lows, highs), self._pairs
        else:
            columns = Columns([*energies, weights], [*lows, 0.0], [*highs, 1.0])
            pairs = [*self._pairs, (0, len(energies) + 1)]
        self._moments = EnergyMoments(lows, columns.spans)
        return columns.sums_by_cuts(pairs, sample.cuts, weights)

    def results(self, sample: Sample, totals: Sums) -> Row:
        run_state, moments = sample.run_state, self._moments
        parameters = run_state.parameters.tolist()
        even, lineages = Stretches(totals["even"]), Stretches(totals["lineages"])
        forces, covariance = moments.forces_and_covariance(even)
        energy, energy_err = moments.mean_along(self._mixture, even, lineages)
        variance, _ = moments.variance_along(self._mixture, even, lineages)
        heat, heat_err = moments.variance_along(parameters, even, lineages)
        mean_exponent, _ = moments.mean_along(parameters, even, lineages)
        log_z_err, entropy_err = moments.log_z_and_entropy_errors(
            parameters, lineages, run_state.log_z_influences
        )

        by_weights, by_error = float(run_state.population), math.nan
        if sample.weights.values is not None:
            by_weights = even.weight / even.mean(len(self._pairs))  # (Σa)²/Σa²
        if energy_err * energy_err > 0:
            by_error = variance / (energy_err * energy_err)
        has_relatives = sample.weights.values is None or run_state.resampled_at > 0
        return {
            "forces": forces,
            "force_covariance": covariance,
            "energy": energy,
            "energy_err": energy_err,
            "energy_variance": variance,
            "specific_heat": heat,
            "specific_heat_err": heat_err,
            "entropy": run_state.log_z + mean_exponent,
            "entropy_err": entropy_err,
            "log_z_err": log_z_err,
            "effective_population": by_error if has_relatives else by_weights,
            "weight_share": by_weights / run_state.population,
            "lowest_energies": np.array(self._bounds[0]),
            "highest_energies": np.array(self._bounds[1]),
        }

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
            **pool.plain_means(cls.columns),
            **{name: widest.reduce(pool[name]) for name, widest in RANGES.items() if name in pool},
            "rho_f": pool.target * log_z_variance,
            "log_z_bias": -log_z_variance / 2,
            "energy_bias": pool.bias(pool["energy"]),
        }
