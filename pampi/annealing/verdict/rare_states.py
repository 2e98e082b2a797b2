"""Errors that allow for excitations which were too rare to be seen.

A cold population may hold a few excited replicas, or none. Its own scatter then says little about its error.
Hotter steps saw those excitations often, and their histograms tell how likely each one still is.
"""

import math

import numpy as np

from pampi.annealing.params import TRUST
from pampi.base import exact_math
from pampi.base.arrays import Arrays, Flags, Floats, Integers
from pampi.problems.protocol import Problem

ROUNDING = 1e-13  # of the whole range of the energy


def allow_for_rare_states(steps: Arrays, problem: Problem, sizes: Floats, is_resampled: bool) -> None:
    """Raises the errors in a finished run's table of steps. `sizes` has the replicas of each step."""
    scale = np.abs(steps["parameters"]).max(axis=1)
    cold = np.flatnonzero((steps["specific_heat"] < TRUST.small_heat) & (scale > 0))
    population = sizes[cold]
    heat, parameters, means = steps["specific_heat"][cold], steps["parameters"][cold], -steps["forces"][cold]
    reaches = np.maximum(steps["highest_energies"][cold] - means, means - steps["lowest_energies"][cold])
    farthest = (np.abs(parameters) * reaches).sum(axis=1)  # in λ·H, of any replica from the mean

    # An excitation that costs more than this is unlikely to be seen, even if any of the spins may have it.
    widest = problem.widest_gap(parameters)
    dearest = np.minimum(exact_math.log(population * problem.size), widest)
    is_flat = farthest <= ROUNDING * np.where(np.isfinite(widest), widest, 0.0)
    # One replica might have differed from all others. If one did, a few might have.
    stray = np.where(is_flat, dearest, np.minimum(farthest, dearest) * is_resampled)
    strays = np.where(is_flat, 1.0, math.sqrt(TRUST.stray_replicas)) / population

    has_few = heat * population <= TRUST.rare_events * farthest * farthest
    energy_variance, heat_variance = _from_hotter_steps(steps, cold, has_few | is_flat)
    floors = {
        "energy_err": np.fmax(np.sqrt(energy_variance / population), strays * stray / scale[cold]),
        "specific_heat_err": np.fmax(np.sqrt(heat_variance / population), strays * stray * stray),
        "log_z_err": np.maximum.accumulate(np.minimum(dearest, 1.0) * is_flat) / population,
    }
    for name, floor in floors.items():
        steps[name][cold] = np.maximum(steps[name][cold], floor)


def allow_for_best_state(steps: Arrays, energies: Floats, sizes: Floats) -> None:
    """The same for the steps at which the run's best state is rare. It may lie far below all others."""
    parameters, scale = steps["parameters"], np.abs(steps["parameters"]).max(axis=1)
    shares = exact_math.exp(np.minimum(-(parameters * energies).sum(axis=1) - steps["log_z"], 0.0))
    is_rare = (shares > 0) & (shares * sizes < TRUST.unseen_replicas)
    gaps = np.where(is_rare, np.abs((parameters * (energies + steps["forces"])).sum(axis=1)), 0.0)
    noise = np.sqrt(shares / sizes)
    steps["energy_err"] = np.maximum(steps["energy_err"], noise * gaps / np.where(scale > 0, scale, 1.0))
    steps["specific_heat_err"] = np.maximum(steps["specific_heat_err"], noise * gaps * gaps)


def _from_hotter_steps(steps: Arrays, targets: Integers, has_few: Flags) -> Floats:
    """What the rare energies add to the variances of E and of β²(E − ⟨E⟩)², in one replica.

    Those are the energies above all that were seen, or, where few excitations were seen, above the mean.
    """
    largest = np.zeros((2, len(targets)))
    if "histogram_share" not in steps:  # on a path
        return largest
    betas, log_z = steps["parameters"], steps["log_z"][:, None]
    beta, mean, heat = betas[targets], steps["energy"][targets, None], steps["specific_heat"][targets, None]
    rare_above = np.where(has_few[:, None], mean, steps["highest_energies"][targets])
    for doublings in range(len(betas).bit_length() + 1):
        sources = np.maximum(targets - 2**doublings, 0)
        shares, energies = steps["histogram_share"][sources], steps["histogram_energy"][sources]
        exponents = (betas[sources] - beta) * energies + log_z[sources] - log_z[targets]
        counts = (shares > 0) & (exponents <= 0) & (energies > rare_above) & (betas[sources] < beta)
        chances = shares * exact_math.exp(np.where(counts, exponents, -np.inf))
        gaps = np.where(chances > 0, energies - mean, 0.0)
        terms = chances * np.array([gaps, (beta * gaps) ** 2 - heat]) ** 2
        largest = np.maximum(largest, terms.sum(axis=-1))
    return largest
