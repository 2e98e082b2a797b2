"""ln Z, energy and specific heat between the steps, with errors.

The population of the step before is reweighted, just as the run did on the way to its next step. That goes by
the step's histogram. The spread inside the bins, which the histogram lacks, is put back as a Gaussian.
"""

from collections.abc import Sequence

import numpy as np

from pampi.annealing.history import Run
from pampi.annealing.observables.pooling import Pool, normalised
from pampi.annealing.observables.thermodynamics import Thermodynamics
from pampi.base import exact_math
from pampi.base.arrays import Arrays, Flags, Floats

QUANTITIES = ("log_z", "energy", "specific_heat")


def is_cooling(run: Run) -> Flags:
    """For each step: whether no earlier one was colder."""
    betas = run.steps["parameters"][:, 0]
    return np.asarray(betas == np.maximum.accumulate(betas))


def reweighted(runs: Sequence[Run], betas: Floats, population: int) -> Arrays:
    tables = [reweighted_run(run, betas) for run in runs]
    found = tables[0]
    if len(runs) > 1:
        stacked = {name: np.array([table[name] for table in tables]) for name in found}
        log_z, factor = stacked["log_z"], stacked["log_size_factor"]
        pool = Pool(frozenset(stacked), stacked.__getitem__, log_z, factor, population, np.ones(1))
        found = Thermodynamics.combine(pool)
    return {"beta": betas} | {key: found[key] for name in QUANTITIES for key in (name, f"{name}_err")}


def reweighted_run(run: Run, betas: Floats) -> Arrays:
    """Has the columns that runs are combined by."""
    cooled = is_cooling(run) & (run.steps["population"] > 0)
    steps = {name: column[cooled] for name, column in run.steps.columns().items()}
    own_betas = steps["parameters"][:, 0]
    before = {name: column[own_betas.searchsorted(betas, "right") - 1] for name, column in steps.items()}
    stride = betas - before["parameters"][:, 0]

    shares = before["histogram_share"].T
    offsets = np.where(shares > 0, before["histogram_energy"].T - before["energy"], 0.0)
    within_bins = np.maximum(before["energy_variance"] - (shares * offsets**2).sum(axis=0), 0.0)
    weights, log_mean = normalised(exact_math.log(shares) - stride * offsets)
    log_ratio = log_mean + exact_math.log_of_number(len(shares))
    shift = (weights * offsets).sum(axis=0)
    variance = (weights * (offsets - shift) ** 2).sum(axis=0) + within_bins
    energy = before["energy"] + shift - stride * within_bins
    found = {
        "log_z": before["log_z"] + log_ratio - stride * before["energy"] + stride**2 * within_bins / 2,
        "energy": energy,
        "specific_heat": betas**2 * variance,
        "parameters": betas[:, None],
        "forces": -energy[:, None],
        "force_covariance": variance[:, None, None],
        "log_size_factor": np.where(run.died & (betas > own_betas[-1]), -np.inf, before["log_size_factor"]),
    }

    # Uneven weights add to the errors of the steps. Far from a step they decide.
    ratios = weights / np.where(shares > 0, shares, 1.0)
    effects = {
        "log_z": ratios - 1,
        "energy": ratios * (offsets - shift),
        "specific_heat": ratios * betas**2 * ((offsets - shift) ** 2 + within_bins - variance),
    }
    independent = np.fmin(before["effective_population"], before["population"]).clip(min=1)
    for name, effect in effects.items():
        of_steps = np.interp(betas, own_betas, steps[f"{name}_err"])
        of_weights = _root_mean_square(effect, shares) / np.sqrt(independent)
        found[f"{name}_err"] = np.maximum(of_steps, np.where(stride > 0, of_weights, 0.0))
    return found


def _root_mean_square(values: Floats, shares: Floats) -> Floats:
    """Over the bins, scaled so that no square overflows."""
    scale = np.abs(values).max(axis=0)
    scale[scale == 0] = 1.0
    return np.asarray(scale * np.sqrt((shares * (values / scale) ** 2).sum(axis=0)))
