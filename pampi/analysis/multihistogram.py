"""ln Z, energy and specific heat between the steps, from the energy histograms of all of them.

Each bin of each step is a sample from the mixture of all steps' distributions. Dividing by that mixture,
normalised with the run's own ln Z, gives the density of states.
"""

from collections.abc import Sequence

import numpy as np

from pampi import exact_math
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
    """ln Z, the energy, its variance and the log of the size factor, each at every β."""
    alive = run.steps["population"] > 0
    steps = {name: column[alive] for name, column in run.steps.columns().items()}
    own_betas = steps["parameters"][:, 0]
    energies, log_density = _density_of_states(steps, weighted)
    moments = []
    for beta in betas:
        weights, log_mean = normalised(log_density - beta * energies)
        mean = (weights * energies).sum()
        variance = (weights * (energies - mean) ** 2).sum()
        moments.append((log_mean + exact_math.log_of_number(len(energies)), mean, variance))
    factor = np.interp(betas, own_betas, steps["log_size_factor"], right=-np.inf if run.died else None)
    return np.array([*np.array(moments).T, factor])


def _density_of_states(steps: Arrays, weighted: bool) -> tuple[Floats, Floats]:
    """The energy of every filled bin, and the log of the number of states that it stands for."""
    sizes = steps["effective_population" if weighted else "population"]
    counts = steps["histogram_share"] * sizes[:, None]
    energies, counts = steps["histogram_energy"][counts > 0], counts[counts > 0]
    log_mixture = np.full(len(energies), -np.inf)
    for beta, offset in zip(steps["parameters"][:, 0], exact_math.log(sizes) - steps["log_z"], strict=True):
        log_mixture = exact_math.log_add_exp(log_mixture, offset - beta * energies)
    return energies, exact_math.log(counts) - log_mixture
