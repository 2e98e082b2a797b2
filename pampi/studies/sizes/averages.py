"""Averages over the instances of one size, with a bootstrap over whole instances.

The moments are averaged first, and their ratios are taken afterwards. An instance's temperatures come
from one run, so a resample takes all of them or none. A crossing's error depends on that correlation.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pampi.annealing.observables.overlaps import overlap_values
from pampi.annealing.observables.pooling import normalised
from pampi.annealing.observables.ratios import binder_ratio, signed_xi_over_l
from pampi.base import exact_math
from pampi.base.arrays import Arrays, Floats, Integers
from pampi.base.streams import Stream
from pampi.studies.sizes.records import SizeRun
from pampi.studies.sizes.spec import DEFAULT_Q0, SizesSpec
from pampi.studies.tables import Estimate

RESAMPLES = 1000


@dataclass(frozen=True)
class Curve:
    """A quantity at each β of the study."""

    values: Floats
    resamples: Floats  # a row for each
    freedom: float  # the degrees of freedom of its errors

    @cached_property
    def errors(self) -> Floats:
        """Leaves out resamples without a value, which hold only instances that were not measured."""
        is_known = np.isfinite(self.resamples)
        counts = is_known.sum(axis=0)
        counts = np.where(counts > len(is_known) / 2, counts, np.nan)
        means = np.where(is_known, self.resamples, 0).sum(axis=0) / counts
        squares = np.where(is_known, np.square(self.resamples - means), 0)
        return np.asarray(np.sqrt(squares.sum(axis=0) / (counts - 1)))

    def at(self, index: int) -> Estimate:
        return Estimate(float(self.values[index]), float(self.errors[index]))

    def minus(self, other: "Curve") -> "Curve":
        """For curves from independent instances."""
        freedom = min(self.freedom, other.freedom)
        return Curve(self.values - other.values, self.resamples - other.resamples, freedom)


@dataclass(frozen=True)
class Averages:
    measured: list[int]  # the instances that have the order parameter, at each β
    curves: dict[str, Curve]
    distribution: "Distribution | None"


@dataclass(frozen=True)
class Distribution:
    """The average of P(q), with a row for each β."""

    q_values: Floats
    shares: Floats
    errors: Floats
    instances: Integers


def bootstrap_means(samples: Floats, weights: Floats, stream: Stream) -> tuple[Floats, Floats]:
    """Weighted means over axis 0, of the samples that are not NaN, and the same of each resample.

    A resample draws one sample fewer than there are. Otherwise its variance would be too low by (n − 1)/n.
    """
    count = len(samples)
    weights = np.where(np.isnan(samples), 0, np.nan_to_num(weights))
    terms = np.stack([weights * np.nan_to_num(samples), weights], axis=1)
    sums = np.empty((1 + RESAMPLES, *terms.shape[1:]))
    sums[0] = terms.sum(axis=0)
    for resample in range(1, RESAMPLES + 1):
        sums[resample] = terms[_drawn(count, stream, resample)].sum(axis=0)
    with np.errstate(invalid="ignore"):
        means = sums[:, 0] / sums[:, 1]
    return means[0], means[1:]


def _drawn(count: int, stream: Stream, resample: int) -> Integers:
    return (stream.child(resample).uniforms_at(np.arange(count - 1)) * count).astype(np.int64)


def average(spec: SizesSpec, length: int, runs: Sequence[SizeRun], are_whole: Sequence[bool]) -> Averages:
    """`runs` has one run of each instance. Those that `are_whole` were begun by a release that keeps P(q).

    An instance that has P(q) only from a rerun is a hard one, and would bias the average.
    """

    def stored(name: str) -> Floats:
        return np.array([run.curve(name, len(spec.betas)) for run in runs])

    spins, order = spec.spins(length), spec.order_parameter
    of_states, of_pairs, of_fours = (
        _weights(stored) if spec.is_clean else [np.ones_like(stored("energy"))] * 3
    )
    of_order = {"q": of_pairs, "replicon": of_fours}.get(order, of_states)
    second = stored("replicon_susceptibility") / spins if order == "replicon" else stored(f"{order}2")
    shares = [run.distribution if is_whole else None for run, is_whole in zip(runs, are_whole, strict=True)]
    near_zero = stored("weight_near_zero") if spec.q0 == DEFAULT_Q0 else _near_zero(spec, spins, shares)
    columns = {
        "energy_per_spin": (stored("energy") / spins, of_states),
        "second": (second, of_order),
        "fourth": (stored(f"{order}4"), of_order),
        "susceptibility_k": (stored(f"{order}_susceptibility_k"), of_order),
        "link_overlap": (stored("link_overlap"), of_pairs),
        "weight_near_zero": (stored("weight_near_zero"), of_pairs),
        "weight_within_q0": (near_zero, of_pairs),
    }
    if spec.has_identity:
        broken_links = len(spec.instance(length, 1).bonded_pairs(spins)) * (1 - stored("link_overlap"))
        columns["identity"] = ((stored("energy") + np.array(spec.betas) * broken_links) / spins, of_pairs)

    samples, weights = (np.stack(arrays, axis=1) for arrays in zip(*columns.values(), strict=True))
    means, resampled = bootstrap_means(samples, weights, Stream(spec.seed, "bootstrap", length))
    central = _with_ratios(dict(zip(columns, means, strict=True)), spins, length)
    spread = _with_ratios(dict(zip(columns, resampled.swapaxes(0, 1), strict=True)), spins, length)
    measured = np.isfinite(second).sum(axis=0)
    freedom = max(_effective_count(np.where(np.isnan(second), 0, of_order)) - 1, 1)
    curves = {name: Curve(central[name], spread[name], freedom) for name in central}
    if spec.sectors:
        walls = _wall_free_energies(np.stack([stored(name) for name in spec.sectors], axis=-1), spec.betas)
        curves["wall_free_energy"] = _median(walls, Stream(spec.seed, "bootstrap", length))
    return Averages(measured.tolist(), curves, _distribution(overlap_values(spins), shares, of_pairs))


def _near_zero(spec: SizesSpec, spins: int, shares: Sequence[NDArray[np.float32] | None]) -> Floats:
    is_near = np.abs(overlap_values(spins)) <= spec.q0 + 1e-12
    unknown = np.full(len(spec.betas), np.nan)
    return np.array([unknown if own is None else own[:, is_near].sum(axis=1, dtype=float) for own in shares])


def _distribution(
    q_values: Floats, shares: Sequence[NDArray[np.float32] | None], weights: Floats
) -> Distribution | None:
    """Its errors need no bootstrap, since no ratio is made of it."""
    known = [(own, weight[:, None]) for own, weight in zip(shares, weights, strict=True) if own is not None]
    if not known:
        return None
    known = [
        (np.nan_to_num(own), np.where(np.isnan(own[:, :1]), 0, np.nan_to_num(weight)))
        for own, weight in known
    ]
    total, count = sum(weight for _, weight in known), np.sum([weight > 0 for _, weight in known], axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.divide(sum(weight * own for own, weight in known), total)
        squares = sum(np.square(weight * (own - mean)) for own, weight in known)
        return Distribution(q_values, mean, np.sqrt(squares * count / (count - 1)) / total, count[:, 0])


def _wall_free_energies(sectors: Floats, betas: list[float]) -> Floats:
    """|ΔF| of a wall across each axis, for each instance and β. It is infinite if none was seen."""
    axes = sectors.shape[-1].bit_length() - 1
    cube = sectors.reshape(*sectors.shape[:2], *[2] * axes)
    halves = [
        np.moveaxis(cube, 2 + axis, 0).reshape(2, *sectors.shape[:2], -1).sum(axis=-1) for axis in range(axes)
    ]
    logs = exact_math.log(halves)
    return np.asarray(np.abs(logs[:, 0] - logs[:, 1]).swapaxes(0, 1) / betas)


def _median(samples: Floats, stream: Stream) -> Curve:
    """Over instances and axes. Unlike a mean, it does not need the walls that are too costly to be seen."""
    samples = samples[~np.isnan(samples).any(axis=(1, 2))]
    count, temperatures = len(samples), samples.shape[-1]
    if count < 2:
        return Curve(np.full(temperatures, np.nan), np.full((RESAMPLES, temperatures), np.nan), 1)
    chosen = [np.arange(count), *(_drawn(count, stream, 1 + resample) for resample in range(RESAMPLES))]
    medians = np.array([np.median(samples[own], axis=(0, 1)) for own in chosen])
    medians[np.isinf(medians)] = np.nan
    return Curve(medians[0], medians[1:], count - 1)


def _weights(stored: Callable[[str], Floats]) -> list[Floats]:
    """Runs of one problem count by their estimates of Z, a pair of replicas by its square, and so on.

    A plain mean would keep the bias of a single run, while its error falls with every run that is added.
    """
    log_weights = np.nan_to_num(stored("log_z") + stored("log_size_factor"), nan=-np.inf)
    of_states = normalised(log_weights)[0]
    squares = np.square(of_states)
    return [of_states, squares * stored("pair_weight"), np.square(squares) * stored("replicon_weight")]


def _effective_count(weights: Floats) -> float:
    """How many samples of equal weight would give the same error, at the β where that is fewest."""
    totals, squares = np.nansum(weights, axis=0), np.nansum(np.square(weights), axis=0)
    counts = np.square(totals[squares > 0]) / squares[squares > 0]
    return float(counts.min(initial=len(weights)))


def _with_ratios(means: Arrays, spins: int, length: int) -> Arrays:
    susceptibility = spins * means["second"]
    return means | {
        "susceptibility": susceptibility,
        "binder": binder_ratio(means["second"], means["fourth"]),
        "xi_over_l": signed_xi_over_l(susceptibility, means["susceptibility_k"], length),
    }
