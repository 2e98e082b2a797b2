"""The density of states, and the energy's distribution at any β, from the histograms of all steps together.

Every step's histogram estimates g(E)·exp(−βE)/Z. They are combined by the rule of multiple histograms, with
the run's own ln Z. A row is a single level where the histograms tell the levels apart, and else a range.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pampi.annealing.history import Run
from pampi.annealing.observables.pooling import normalised
from pampi.base import exact_math
from pampi.base.arrays import Arrays, Flags, Floats, Integers

MOST_LEVELS = 50_000
ROUNDING = 1e-9  # of the largest energy
BINS_PER_ROW = 3  # of a range, since a bin that lies across its edge counts as a whole or not at all
BULK = 0.2  # of the replicas that the best step has near an energy, for another step to set the resolution
ENOUGH_RUNS = 8  # for their scatter alone to give the error of a level
ENOUGH_REPLICAS = 10  # for the trusted steps to give a row without the others


class Histograms:
    """The occupied bins of one run's steps. Each stands at the mean of its energies."""

    def __init__(self, table: Arrays) -> None:
        self.table, shares = table, table["histogram_share"]
        self.extremes = np.array([table[f"{end}_energies"][:, 0] for end in ("lowest", "highest")])
        self.widths = (self.extremes[1] - self.extremes[0]) / shares.shape[1]
        usable = table["population"] * np.nan_to_num(table.get("weight_share", 1.0), nan=1.0)
        self.sizes = np.fmin(table["effective_population"], usable).clip(min=1)  # independent replicas
        self.steps, bins = np.nonzero(shares > 0)
        self.energies = table["histogram_energy"][self.steps, bins]
        self.counts = shares[self.steps, bins] * self.sizes[self.steps]

    def tails(self, step: int, grid: "EnergyGrid", places: int) -> Floats:
        """For each place: the step's replicas up to there, or from there on if those are fewer."""
        own = slice(*self.steps.searchsorted([step, step + 1]))
        counts = np.bincount(grid.places(self.energies[own]), self.counts[own], places)
        return np.minimum(counts.cumsum(), counts[::-1].cumsum()[::-1])


class EnergyGrid(NamedTuple):
    """The energies origin + k·spacing."""

    origin: float
    spacing: float
    has_levels: bool  # whether states lie on these energies alone

    def places(self, energies: Floats) -> Integers:
        return np.rint((energies - self.origin) / self.spacing).astype(np.int64)


def density(runs: Sequence[Run], are_trusted: Sequence[Flags], beta: float) -> Arrays:
    """For each row, ln Σ exp(−βE) over its states. At β = 0, that is ln g(E)."""
    histograms = [Histograms(run.steps.columns()) for run in runs]
    grid = _grid(histograms)
    edges = _edges(histograms, grid)
    found = np.array([_rows(*run, grid, edges, beta) for run in zip(histograms, are_trusted, strict=True)])
    is_seen = np.isfinite(found[:, :, 0]).any(axis=0)
    firsts, lengths = edges[:-1][is_seen], np.diff(edges)[is_seen]
    is_level = grid.has_levels & (lengths == 1)
    logs, errors, trusted = found[:, is_seen].transpose(2, 0, 1)
    weights, log_mean = normalised(logs)
    error = np.sqrt(np.square(weights * errors).sum(axis=0))
    if len(runs) > 1:
        scatter = weights.std(axis=0, ddof=1) * math.sqrt(len(runs))
        is_enough = is_level & (np.isfinite(logs).sum(axis=0) >= ENOUGH_RUNS) & (scatter > 0)
        error = np.where(is_enough, scatter, np.maximum(error, scatter))
    return {
        "energy": grid.origin + grid.spacing * (firsts + (lengths - 1) / 2),
        "width": grid.spacing * lengths,
        "is_level": is_level,
        "trusted": trusted.all(axis=0),
        "log": log_mean,
        "error": error,
    }


def _grid(histograms: Sequence[Histograms]) -> EnergyGrid:
    """The extremes of the steps are energies of states, so they lie on any levels that there are."""
    seen = np.unique(np.concatenate([own.extremes.ravel() for own in histograms]))
    finest, noise = (seen[-1] - seen[0]) / MOST_LEVELS, ROUNDING * np.abs(seen).max()
    spacing = _common_spacing(seen - seen[0], noise, finest)
    if spacing:  # Bins that are far narrower hold one level each, and may show a finer spacing.
        narrow = [own.energies[own.widths[own.steps] < spacing / 4] for own in histograms]
        spacing = _common_spacing(np.unique(np.concatenate([seen, *narrow])) - seen[0], 1e3 * noise, finest)
    return EnergyGrid(seen[0], spacing or finest or 1.0, has_levels=bool(spacing) or not finest)


def _common_spacing(offsets: Floats, noise: float, finest: float) -> float | None:
    """Euclid's algorithm, for numbers that are rounded."""
    spacing = span = float(offsets.max())
    while spacing > max(finest, 10 * noise):
        rests = np.abs(offsets - spacing * np.rint(offsets / spacing))
        if rests.max() <= noise:
            return spacing
        spacing = float(rests[rests > noise].min())
        if abs(span / round(span / spacing) - spacing) <= noise:
            spacing = span / round(span / spacing)  # which sheds the rounding of the subtractions
    return None


def _edges(histograms: Sequence[Histograms], grid: EnergyGrid) -> Integers:
    """The place where each row begins. It is as narrow as the steps allow that have most replicas there."""
    places = 1 + max(grid.places(own.extremes).max() for own in histograms)
    steps = [(own, step) for own in histograms for step in range(len(own.widths))]
    most, finest = np.zeros(places), np.full(places, np.inf)
    for own, step in steps:
        most = np.maximum(most, own.tails(step, grid, places))
    for own, step in steps:
        is_bulk = own.tails(step, grid, places) > BULK * most
        finest[is_bulk] = finest[is_bulk].clip(max=own.widths[step])
    lengths = _shortest_rows(np.where(most > 0, finest, 0), grid)
    edges = [0]
    while (first := edges[-1]) < places:
        edges.append(first + lengths[first : first + lengths[first]].max())
    return np.array(edges)


def _shortest_rows(widths: Floats, grid: EnergyGrid) -> Integers:
    """In places of the grid: those that bins of these widths can serve."""
    ranges = np.ceil(BINS_PER_ROW * widths / grid.spacing).clip(min=1)
    return np.where(grid.has_levels & (widths <= grid.spacing), 1, ranges).astype(np.int64)


def _rows(bins: Histograms, is_trusted: Flags, grid: EnergyGrid, edges: Integers, beta: float) -> Floats:
    """For each row: the logarithm, its error, and whether trusted steps gave it.

    A cluster of levels may lie across an edge, and yet always within one bin. Moving the bins by half their
    width, both ways, shows how much can be on the wrong side. In a smooth distribution the two cancel.
    """
    shortest = _shortest_rows(bins.widths, grid)
    blurs = bins.widths * (shortest > 1)
    rows_of_bins, *moved = (
        edges.searchsorted(grid.places(bins.energies + shift * blurs[bins.steps]), "right") - 1
        for shift in (0, -0.5, 0.5)
    )
    found = np.tile([-np.inf, 0, 1], (len(edges) - 1, 1))
    for row in np.unique(rows_of_bins).tolist():
        is_used, is_own = shortest <= edges[row + 1] - edges[row], rows_of_bins == row
        if bins.counts[is_own & (is_used & is_trusted)[bins.steps]].sum() >= ENOUGH_REPLICAS:
            is_used &= is_trusted
        own, *others = (
            np.flatnonzero((rows == row) & is_used[bins.steps]) for rows in (rows_of_bins, *moved)
        )
        if len(own):
            estimate = partial(_estimate, bins, used=np.flatnonzero(is_used), beta=beta, blurs=blurs)
            log, error = estimate(own)
            logs = [log if np.array_equal(each, own) else estimate(each)[0] for each in others if len(each)]
            of_edges = exact_math.exp(np.minimum(np.array(logs) - log, 100)).sum() / 2 - 1
            found[row] = (
                log,
                math.sqrt(error * error + of_edges * of_edges),
                is_trusted[bins.steps[own]].all(),
            )
    return found


def _estimate(
    bins: Histograms, own: Integers, used: Integers, beta: float, blurs: Floats
) -> tuple[float, float]:
    """From a row's own bins, and all steps that could have had some.

    The error allows for steps that all hold the same few replicas here, so it errs on the large side.
    """
    betas, log_z = bins.table["parameters"][used, 0], bins.table["log_z"][used]
    steps, counts = used.searchsorted(bins.steps[own]), bins.counts[own]
    energies, places = np.unique(bins.energies[own], return_inverse=True)
    parts, log_means = normalised(
        (exact_math.log(bins.sizes[used]) - log_z)[:, None] - np.outer(betas, energies)
    )
    weights, log_mean = normalised(exact_math.log(counts) - (log_means + beta * energies)[places])
    expected = (parts * np.bincount(places, weights)).sum(axis=1)  # each step's share of the estimate

    of_scatter = math.sqrt(np.square(np.bincount(steps, weights, len(used)) - expected).sum())
    of_counts = np.sqrt(np.bincount(steps, weights * weights / np.maximum(counts, 1))).sum()
    of_log_z = (expected * bins.table["log_z_err"][used]).sum()
    of_blurs = (expected * np.square((betas - beta) * blurs[used])).sum() / 24
    error = math.sqrt(np.square([max(of_scatter, of_counts), of_log_z, of_blurs]).sum())
    return float(log_mean) + exact_math.log_of_number(len(own) / len(used)), error
