"""ln Z, energy and specific heat between the steps, from the energy histograms of all of them.

Each bin of each step is a sample from the mixture of all steps' distributions. Dividing by that mixture,
normalised with the run's own ln Z, gives the density of states.
"""

from collections.abc import Sequence

import numpy as np

from pampi.annealing.history import Run
from pampi.arrays import Arrays, Floats
from pampi.observables.pool import normalised, weights_and_log_z


def reweighted(runs: Sequence[Run], betas: Floats, weighted: bool) -> Arrays:
    """`weighted` is for runs without resampling, whose steps count by their effective size."""
    by_run = np.array([_one_run(run, betas, weighted) for run in runs])
    log_z, energy, variance, factor = by_run.swapaxes(0, 1)
    weights, mean_log_z = weights_and_log_z(log_z, factor)
    mean = (weights * energy).sum(axis=0)
    total_variance = (weights * (variance + (energy - mean) ** 2)).sum(axis=0)
    return {"beta": betas, "log_z": mean_log_z, "energy": mean, "specific_heat": betas**2 * total_variance}


def _one_run(run: Run, betas: Floats, weighted: bool) -> Floats:
    steps = run.steps
    sizes, own_betas = steps["effective_population" if weighted else "population"], steps["parameters"][:, 0]
    counts = steps["histogram_share"] * sizes[:, None]
    energies, counts = steps["histogram_energy"][counts > 0], counts[counts > 0]
    log_mixture = np.full(len(energies), -np.inf)
    for beta, offset in zip(own_betas, np.log(sizes) - steps["log_z"], strict=True):
        log_mixture = np.logaddexp(log_mixture, offset - beta * energies)
    log_density, rows = np.log(counts) - log_mixture, []
    for beta in betas:
        weights, log_mean = normalised(log_density - beta * energies)
        mean = (weights * energies).sum()
        factor = np.interp(beta, own_betas, steps["log_size_factor"])
        rows.append(
            (log_mean + np.log(len(energies)), mean, (weights * (energies - mean) ** 2).sum(), factor)
        )
    return np.array(rows).T
