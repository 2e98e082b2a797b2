"""Errors that allow for excitations which were too rare to be seen.

A cold population may hold a few excited replicas, or none. Its own scatter then says little about its error.
Hotter steps saw those excitations often, and their histograms tell how likely each one still is.
"""

import math

import numpy as np

from pampi import exact_math
from pampi.annealing.params import TRUST
from pampi.arrays import Arrays, Floats, Integers
from pampi.problems.protocol import Problem

HOTTER_STEPS = 24  # that are asked, at most


def allow_for_rare_states(steps: Arrays, problem: Problem, population: int) -> None:
    """Raises the errors in a finished run's table of steps."""
    heat, heat_err = steps["specific_heat"], steps["specific_heat_err"]
    scale = np.abs(steps["parameters"]).max(axis=1)
    few = np.flatnonzero((heat <= math.sqrt(TRUST.rare_events) * heat_err) & (scale > 0))
    if not len(few):
        return
    if "histogram_share" in steps:
        energy_variance, heat_variance = _from_hotter_steps(steps, few)
        unseen_exponent = 1.0
    else:  # the most that an excitation can cost, if any spin may have it and one replica should
        energy_variance = heat_variance = np.zeros(len(few))
        unseen_exponent = exact_math.log_of_number(population * problem.size)
    # Where all replicas have one energy, the errors are at least the effect of one that differs.
    unseen = np.minimum(unseen_exponent, problem.widest_gap(steps["parameters"][few])) * (heat[few] == 0)
    floors = {
        "energy_err": np.fmax(np.sqrt(energy_variance / population), unseen / scale[few] / population),
        "specific_heat_err": np.fmax(np.sqrt(heat_variance / population), unseen * unseen / population),
        "log_z_err": np.minimum(unseen, 1.0) / population,
    }
    for name, floor in floors.items():
        steps[name][few] = np.maximum(steps[name][few], floor)


def _from_hotter_steps(steps: Arrays, targets: Integers) -> Floats:
    """What the energies above the mean add to the variances of E and of β²(E − ⟨E⟩)², in one replica."""
    betas, log_z = steps["parameters"][:, 0], steps["log_z"]
    beta, mean, heat = (column[targets, None] for column in (betas, steps["energy"], steps["specific_heat"]))
    varied = np.flatnonzero(steps["energy_variance"] > 0)
    largest = np.zeros((2, len(targets)))
    for source in varied[:: -(len(varied) // HOTTER_STEPS + 1)]:
        shares = steps["histogram_share"][source]
        energies, shares = steps["histogram_energy"][source][shares > 0], shares[shares > 0]
        exponents = (betas[source] - beta) * energies + log_z[source] - log_z[targets, None]
        counts = (exponents <= 0) & (energies > mean) & (betas[source] < beta)
        chances = shares * exact_math.exp(np.where(counts, exponents, -np.inf))
        gaps = np.where(chances > 0, energies - mean, 0.0)
        terms = chances * np.array([gaps, (beta * gaps) ** 2 - heat]) ** 2
        largest = np.maximum(largest, terms.sum(axis=-1))
    return largest
