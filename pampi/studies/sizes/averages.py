"""Averages over the instances of one size, with a bootstrap over whole instances.

The moments are averaged first, and their ratios are taken afterwards. An instance's temperatures come
from one run, so a resample takes all of them or none. A crossing's error depends on that correlation.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pampi.annealing.observables.pooling import normalised
from pampi.annealing.observables.ratios import binder_ratio, signed_xi_over_l
from pampi.base.arrays import Arrays, Floats
from pampi.base.streams import Stream
from pampi.studies.sizes.records import COLUMNS, SizeRun
from pampi.studies.sizes.spec import SizesSpec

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

    def minus(self, other: "Curve") -> "Curve":
        """For curves from independent instances."""
        freedom = min(self.freedom, other.freedom)
        return Curve(self.values - other.values, self.resamples - other.resamples, freedom)


@dataclass(frozen=True)
class Averages:
    measured: list[int]  # the instances that have the order parameter, at each β
    curves: dict[str, Curve]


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
        drawn = stream.child(resample).uniforms_at(np.arange(count - 1)) * count
        sums[resample] = terms[drawn.astype(np.int64)].sum(axis=0)
    with np.errstate(invalid="ignore"):
        means = sums[:, 0] / sums[:, 1]
    return means[0], means[1:]


def average(spec: SizesSpec, length: int, runs: Sequence[SizeRun]) -> Averages:
    """`runs` has one run of each instance."""
    stored = {name: np.array([run.curves[name] for run in runs]) for name in COLUMNS}
    spins, order = spec.spins(length), spec.order_parameter
    of_states, of_pairs = _weights(stored) if spec.is_clean else [np.ones_like(stored["energy"])] * 2
    of_order = of_states if order == "m" else of_pairs
    columns = {
        "energy_per_spin": (stored["energy"] / spins, of_states),
        "second": (stored[f"{order}2"], of_order),
        "fourth": (stored[f"{order}4"], of_order),
        "susceptibility_k": (stored[f"{order}_susceptibility_k"], of_order),
        "link_overlap": (stored["link_overlap"], of_pairs),
        "weight_near_zero": (stored["weight_near_zero"], of_pairs),
    }
    if spec.has_identity:
        broken_links = len(spec.instance(length, 1).couplings) * (1 - stored["link_overlap"])
        columns["identity"] = ((stored["energy"] + np.array(spec.betas) * broken_links) / spins, of_pairs)

    samples, weights = (np.stack(arrays, axis=1) for arrays in zip(*columns.values(), strict=True))
    means, resampled = bootstrap_means(samples, weights, Stream(spec.seed, "bootstrap", length))
    central = _with_ratios(dict(zip(columns, means, strict=True)), spins, length)
    spread = _with_ratios(dict(zip(columns, resampled.swapaxes(0, 1), strict=True)), spins, length)
    measured = np.isfinite(stored[f"{order}2"]).sum(axis=0)
    freedom = max(_effective_count(np.where(np.isnan(stored[f"{order}2"]), 0, of_order)) - 1, 1)
    curves = {name: Curve(central[name], spread[name], freedom) for name in central}
    return Averages(measured.tolist(), curves)


def _weights(stored: Arrays) -> list[Floats]:
    """Runs of one problem count by their estimates of Z, and a pair of replicas by its square.

    A plain mean would keep the bias of a single run, while its error falls with every run that is added.
    """
    log_weights = np.nan_to_num(stored["log_z"] + stored["log_size_factor"], nan=-np.inf)
    of_states = normalised(log_weights)[0]
    return [of_states, np.square(of_states) * stored["pair_weight"]]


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
