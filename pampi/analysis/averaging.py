"""Weighted averages over independent runs.

A run's weight is its estimate of Z. That estimate is unbiased, so the average converges to the exact answer
as runs are added, however small each one is.

Where the population's size fluctuates, the unbiased estimate has a factor whose mean is exactly 1. Dividing
by its mean over the runs keeps the limit, and cancels its noise, which can be most of that in ln Z.
"""

from collections.abc import Callable, Sequence

import numpy as np

from pampi.annealing.history import Run
from pampi.arrays import Arrays, Floats, Integers
from pampi.observables.moments import MAGNETISATION, variance_along
from pampi.observables.overlaps import MOMENTS, binder_ratio
from pampi.streams import Stream

RESAMPLES = 200
FEW_RUNS = 8  # a bootstrap over fewer can come out small by luck

PLAIN_MEANS = (
    "population", "culling", "acceptance", "migrated", "rho_t", "families", "family_entropy",
    "effective_population",
)  # fmt: skip


def normalised(log_weights: Floats) -> tuple[Floats, Floats]:
    """Weights that add up to 1 over axis 0, and the log of their mean before."""
    shift = log_weights.max(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        weights = np.exp(log_weights - shift)
        return weights / weights.sum(axis=0), shift + np.log(weights.mean(axis=0))


def weights_and_log_z(log_z: Floats, log_size_factor: Floats) -> tuple[Floats, Floats]:
    """The weights of the runs on axis 0, and their combined ln Z."""
    weights, log_mean = normalised(log_z + log_size_factor)
    return weights, log_mean - normalised(log_size_factor)[1]


def shared_steps(runs: Sequence[Run]) -> list[Integers]:
    """Each run's rows that can be averaged: all where the schedules agree, else the first and the last."""
    first = runs[0].steps["parameters"]
    others = (run.steps["parameters"] for run in runs[1:])
    if all(other.shape == first.shape and np.allclose(other, first, 1e-9, 0) for other in others):
        return [np.arange(len(first))] * len(runs)
    return [np.array([0, len(run.steps) - 1]) for run in runs]


def average_steps(runs: Sequence[Run], rows: Sequence[Integers], target: int, mixture: Floats) -> Arrays:
    names = [name for name in runs[0].steps if not name.startswith(("histogram", "log_z_influences"))]
    stacked = {
        name: np.array([run.steps[name][row] for run, row in zip(runs, rows, strict=True)]) for name in names
    }
    log_weights, parameters = stacked["log_z"] + stacked["log_size_factor"], stacked["parameters"][0]
    linear = [name for name in ("energy", *MAGNETISATION, "feasible_share") if name in stacked]

    def estimate(chosen: Integers) -> Arrays:
        weights, log_z = weights_and_log_z(stacked["log_z"][chosen], stacked["log_size_factor"][chosen])
        found = {name: _mean(weights, stacked[name][chosen]) for name in (*linear, "forces")}
        offsets = stacked["forces"][chosen] - found["forces"]
        covariance = _mean(
            weights, stacked["force_covariance"][chosen] + offsets[..., None] * offsets[..., None, :]
        )
        return found | {
            "log_z": log_z,
            "force_covariance": covariance,
            "energy_variance": variance_along(mixture, covariance),
            "specific_heat": variance_along(parameters, covariance),
            "entropy": log_z - (parameters * found["forces"]).sum(axis=-1),
        }

    table = {name: stacked[name][0] for name in ("step", "parameters", "position", "attempts")}
    table |= {name: stacked[name].mean(axis=0) for name in PLAIN_MEANS}
    table |= _with_errors(estimate, stacked, normalised(log_weights)[0])
    table["best_energy"] = stacked["best_energy"].min(axis=0)
    for name in ("best_share", "best_family_share"):
        table[name] = _mean(
            normalised(log_weights)[0], stacked[name] * (stacked["best_energy"] == table["best_energy"])
        )
    spread = stacked["log_z"] - stacked["log_z"].mean(axis=0)
    variance = (spread**2).sum(axis=0) / (len(runs) - 1)
    table |= {"rho_f": target * variance, "log_z_bias": -variance / 2}
    for name in linear:  # of a single run: cov(A, F)
        table[f"{name}_bias"] = -(spread * (stacked[name] - stacked[name].mean(axis=0))).sum(axis=0) / (
            len(runs) - 1
        )
    return table


def average_overlaps(runs: Sequence[Run], rows: Sequence[Integers]) -> Arrays:
    """A pair of replicas carries the run's weight twice."""
    wanted = np.all([np.isin(row, run.overlaps["step"]) for run, row in zip(runs, rows, strict=True)], axis=0)
    steps = [row[wanted] for row in rows]
    picks = [np.searchsorted(run.overlaps["step"], step) for run, step in zip(runs, steps, strict=True)]
    stacked = {
        name: np.array([run.overlaps[name][pick] for run, pick in zip(runs, picks, strict=True)])
        for name in runs[0].overlaps
    }
    log_weights = np.array(
        [
            (run.steps["log_z"] + run.steps["log_size_factor"])[step]
            for run, step in zip(runs, steps, strict=True)
        ]
    )
    with np.errstate(divide="ignore"):
        log_weights = 2 * log_weights + np.log(stacked["pair_weight"])

    def estimate(chosen: Integers) -> Arrays:
        weights = normalised(log_weights[chosen])[0]
        found = {name: _mean(weights, np.nan_to_num(stacked[name][chosen])) for name in MOMENTS}
        return found | {"binder": binder_ratio(found["q2"], found["q4"])}

    weights = normalised(log_weights)[0]
    return _with_errors(estimate, stacked, weights) | {
        "step": steps[0],
        "pair_weight": stacked["pair_weight"].mean(axis=0),
        "distribution": _mean(weights, np.nan_to_num(stacked["distribution"])),
    }


def _mean(weights: Floats, values: Floats) -> Floats:
    return np.einsum("mk,mk...->k...", weights, values)


def _with_errors(estimate: Callable[[Integers], Arrays], stacked: Arrays, weights: Floats) -> Arrays:
    """Bootstrap errors, for the quantities that have an error in a single run."""
    count, rng = len(weights), Stream("bootstrap").generator()
    found = estimate(np.arange(count))
    resampled = [estimate(rng.integers(count, size=count)) for _ in range(RESAMPLES)]
    for name in [name for name in found if f"{name}_err" in stacked]:
        error = np.std([sample[name] for sample in resampled], axis=0) * np.sqrt(count / (count - 1))
        if count < FEW_RUNS:
            error = np.fmax(error, np.sqrt(((weights * stacked[f"{name}_err"]) ** 2).sum(axis=0)))
        found[f"{name}_err"] = error
    return found
