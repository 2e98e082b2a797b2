"""The figures of a study of sizes, each as wide as one column of a journal."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from scipy.interpolate import PchipInterpolator

from pampi.base.arrays import Floats
from pampi.running.canvas import save
from pampi.studies.sizes.crossings import CrossingStatus
from pampi.studies.sizes.findings import SizesTables
from pampi.studies.sizes.wording import with_error

WIDTH = 3.4  # inches
DPI = 300
LABELS = {"xi_over_l": r"$\xi/L$", "binder": "Binder ratio $g$"}
SYMBOLS = {"xi_over_l": r"\xi/L", "binder": "g"}
OF_A_SIZE = {"xi_over_l": r"(\xi/L)", "binder": "g"}
MOST_BINS = 65
MOST_CURVES = 4
LEAST_DENSITY = 1e-3
POINTS_IN_AN_INTERVAL = 12
TALLEST_LINEAR_AXIS = 5  # ξ/L diverges in an ordered phase, which would flatten a crossing near 1
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")  # Okabe and Ito's
MARKERS = "osD^v<>p"
POINTS: dict[str, Any] = {"markerfacecolor": "white", "capsize": 1.5}
STYLE: dict[Any, Any] = {
    "font.size": 8,
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "axes.labelsize": 10,
    "axes.linewidth": 0.6,
    "lines.linewidth": 0.8,
    "lines.markersize": 3,
    "lines.markeredgewidth": 0.7,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
}


def draw_study(findings: SizesTables, folder: Path) -> list[str]:
    files = []
    with mpl.rc_context(STYLE):
        figures = {ratio: _ratio(findings, ratio) for ratio in findings.spec.ratios}
        figures["weight_within_q0"] = _against_size(
            findings, "weight_within_q0", f"$I({findings.spec.q0:g})$"
        )
        if any(found.averages.distribution for found in findings.sizes.values()):
            figures["distribution"] = _distribution(findings)
        if findings.stiffness:
            figures["stiffness"] = _stiffness(findings)
        if findings.spec.has_identity:
            figures["identity"] = _identity(findings)
        for (name, figure), suffix in itertools.product(figures.items(), ("png", "pdf")):
            files.append(f"{name}.{suffix}")
            save(figure, folder / files[-1], DPI)
    return files


def _ratio(findings: SizesTables, ratio: str) -> Figure:
    """Curves can cross at a very small angle, so a second panel has their distances from the first."""
    smallest, *others = findings.sizes
    figure = Figure((WIDTH, 3.9 if others else 2.7), layout="constrained")
    heights = [2, 1] if others else [1]
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for size, style in _styles(findings):
        values, errors = _real_values(findings, size, ratio), findings.curve(size, ratio).errors
        _draw_curve(panels[0], findings, values, errors, style | {"label": _label(findings, size)})
        if size in others:
            gap = findings.curve(size, ratio).minus(findings.curve(smallest, ratio))
            _draw_curve(
                panels[1], findings, values - _real_values(findings, smallest, ratio), gap.errors, style
            )
    if others:
        panels[1].axhline(0, color=COLOURS[0], zorder=0)
        panels[1].set_ylabel(f"${SYMBOLS[ratio]} - {OF_A_SIZE[ratio]}_{{L={smallest}}}$")
    panels[0].set_ylabel(LABELS[ratio])
    if ratio == "xi_over_l" and panels[0].get_ylim()[1] > TALLEST_LINEAR_AXIS:
        panels[0].set_yscale("log")
        if others:
            panels[1].set_yscale("symlog", linthresh=0.1)
            panels[1].autoscale(axis="y")
    _mark_crossing(findings, ratio, panels)
    panels[0].legend()
    _label_temperatures(findings, panels[-1])
    figure.align_ylabels()
    return figure


def _real_values(findings: SizesTables, size: int, ratio: str) -> Floats:
    """A negative ξ/L stands for an imaginary one."""
    values = findings.curve(size, ratio).values
    return np.where(values >= 0, values, np.nan) if ratio == "xi_over_l" else values


def _draw_curve(
    axes: Any, findings: SizesTables, values: Floats, errors: Floats, style: dict[str, Any]
) -> None:
    betas, is_known = np.array(findings.spec.betas), np.isfinite(values)
    axes.errorbar(_places(findings, betas), values, errors, linestyle="none", zorder=3, **style)
    if is_known.sum() > 1:
        between, heights = _smooth_curve(betas[is_known], values[is_known])
        axes.plot(_places(findings, between), heights, color=style["color"])


def _smooth_curve(betas: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Straight lines would cross beside the marked crossing, and free cubics would overshoot."""
    between = np.linspace(betas[:-1], betas[1:], POINTS_IN_AN_INTERVAL, axis=1).ravel()
    return between, PchipInterpolator(betas, values)(between)


def _mark_crossing(findings: SizesTables, ratio: str, panels: Any) -> None:
    """That of the largest size and the smallest, which the lower panel shows, if it is clear."""
    ends = (min(findings.sizes), max(findings.sizes))
    for row in findings.crossings:
        pair = (row.smaller_size, row.larger_size)
        if row.quantity != ratio or pair != ends or row.status != CrossingStatus.CLEAR:
            continue
        symbol, place = (r"\beta", row.beta) if findings.spec.speaks_of_beta else ("T", row.temperature)
        low, high = place.value - place.error, place.value + place.error
        band, _ = (axes.axvspan(low, high, color="0.88", zorder=-1) for axes in panels)
        text = f"$L={ends[0]}$ and ${ends[1]}$ cross at ${symbol}$ = {with_error(place)}"
        panels[-1].legend([band], [text], loc="lower center", bbox_to_anchor=(0.5, 0.97), borderpad=0)


def _identity(findings: SizesTables) -> Figure:
    figure = Figure((WIDTH, 2.6), layout="constrained")
    axes = figure.subplots()
    axes.axhline(0, color="0.5", zorder=0)
    places = _places(findings, np.array(findings.spec.betas))
    for size, style in _styles(findings):
        curve = findings.curve(size, "identity")
        axes.errorbar(places, curve.values, curve.errors, label=_label(findings, size), **style)
    axes.set_ylabel(r"$e + \beta\,(z/2)\,(1 - q_\mathrm{link})$")
    axes.legend()
    _label_temperatures(findings, axes)
    return figure


def _distribution(findings: SizesTables) -> Figure:
    """At the lowest temperature. The axis is logarithmic, so that the weight near zero can be seen."""
    figure = Figure((WIDTH, 2.6), layout="constrained")
    axes = figure.subplots()
    for size, style in _styles(findings):
        if mean := findings.sizes[size].averages.distribution:
            count = len(mean.q_values)
            edges = np.linspace(0, count, min(count, MOST_BINS | 1) + 1)  # an odd number can be symmetric
            starts = np.rint(edges[:-1]).astype(np.int64)
            members = np.diff(starts, append=count)
            q, shares, errors = (
                np.add.reduceat(own, starts) / members
                for own in (mean.q_values, mean.shares[-1], mean.errors[-1])
            )
            width = mean.q_values[1] - mean.q_values[0]
            axes.plot(q, shares / width, color=style["color"], label=_label(findings, size))
            axes.fill_between(
                q, (shares - errors) / width, (shares + errors) / width, color=style["color"], alpha=0.2, lw=0
            )
    axes.set(xlabel="$q$", ylabel=f"$P(q)$ at $T={1 / findings.spec.betas[-1]:.3g}$", yscale="log")
    axes.set_ylim(bottom=max(axes.get_ylim()[0], LEAST_DENSITY))
    axes.legend()
    return figure


def _against_size(findings: SizesTables, name: str, label: str) -> Figure:
    """With a curve for each of a few temperatures, from the lowest on."""
    figure = Figure((WIDTH, 2.6), layout="constrained")
    axes, sizes, betas = figure.subplots(), list(findings.sizes), findings.spec.betas
    shown = range(len(betas) - 1, -1, -len(betas) // MOST_CURVES)
    for index, colour, marker in zip(shown, COLOURS, MARKERS, strict=False):
        values, errors = zip(*(findings.curve(size, name).at(index) for size in sizes), strict=True)
        style: dict[str, Any] = POINTS | {"color": colour, "marker": marker}
        axes.errorbar(sizes, values, errors, label=f"$T={1 / betas[index]:.3g}$", **style)
    axes.set(xlabel="$L$", ylabel=label, xticks=sizes)
    axes.legend()
    return figure


def _stiffness(findings: SizesTables) -> Figure:
    figure = _against_size(findings, "wall_free_energy", r"median $|\Delta F|$")
    (axes,), sizes = figure.axes, list(findings.sizes)
    fit = max(findings.stiffness, key=lambda row: (row.at.beta, -row.smallest_size))
    axes.set(xscale="log", yscale="log")
    axes.set_title(rf"$\theta$ = {with_error(fit.theta)} at $T={fit.at.temperature:.3g}$", fontsize=8)
    axes.set_xticks(sizes, list(map(str, sizes)))
    axes.set_xticks([], minor=True)
    return figure


def _places(findings: SizesTables, betas: Floats) -> Floats:
    return betas if findings.spec.speaks_of_beta else 1 / betas


def _label_temperatures(findings: SizesTables, axes: Any) -> None:
    axes.set_xlabel(r"$\beta$" if findings.spec.speaks_of_beta else "$T$")
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.locator_params(axis="x", nbins=6)  # values of β can have many digits


def _styles(findings: SizesTables) -> Iterator[tuple[int, dict[str, Any]]]:
    for size, colour, marker in zip(findings.sizes, itertools.cycle(COLOURS), itertools.cycle(MARKERS)):
        yield size, POINTS | {"color": colour, "marker": marker}


def _label(findings: SizesTables, size: int) -> str:
    counts = findings.sizes[size].counts
    if not counts.untrusted:
        return f"$L={size}$"
    return f"$L={size}$ ({counts.untrusted} of {counts.instances} untrusted)"
