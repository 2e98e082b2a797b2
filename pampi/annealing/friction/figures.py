"""Panels of a pilot's measurements, and the metric over a plane of parameters with paths on it."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from pampi.annealing.friction.profile import Profile
from pampi.annealing.schedules.route import distances
from pampi.base.arrays import Arrays, Floats
from pampi.running.canvas import panels, save, verbatim

FIT_SHARES = (0.06, 0.12, 0.18, 0.24, 0.4, 0.8)  # of the way along the path
COLOURS = ("white", "orangered", "cyan", "magenta")


def fitted_probes(profile: Profile) -> list[int]:
    positions = profile.measurements()["position"]
    return sorted({int(np.abs(positions - share * positions[-1]).argmin()) for share in FIT_SHARES})


def draw_fits(axes: Any, profile: Profile, probes: Sequence[int], symbol: str = "β") -> None:
    found, (first, last) = profile.measurements(), profile.window
    for probe in probes:
        integral, tau = found["integral"][probe], found["tau"][probe]
        slope = (integral[first : last + 1].mean() - tau) / ((first + last) / 2)
        (curve,) = axes.plot(
            integral[: last + 1], label=f"{symbol} = {found['position'][probe]:.2g}, τ = {tau:.2g}"
        )
        axes.plot([0, last], [tau, tau + slope * last], "--", color=curve.get_color(), linewidth=0.8)
        axes.plot(0, tau, "*", color=curve.get_color(), markersize=9)
    axes.axvspan(first, last, color="0.92", zorder=0)
    axes.set(xlabel="sweeps", ylabel="summed autocorrelation − ½")
    axes.legend(fontsize=8)


def beyond_origin(profile: Profile, window: tuple[int, int] | None = None) -> Arrays:
    """At β = 0 a sequential sweep flips every spin and keeps the energy, so τ there would fill a panel."""
    return {name: column[1:] for name, column in profile.measurements(window).items()}


def draw_tau(axes: Any, profile: Profile, symbol: str = "β") -> None:
    found = beyond_origin(profile)
    axes.plot(found["position"], found["tau"], ".-", label="restricted")
    axes.plot(found["position"], found["tau_full"], ".-", color="0.6", label="full, up to the window")
    axes.set(xlabel=symbol, ylabel="τ (sweeps)")
    axes.legend(fontsize=8)


def draw_sweep_density(axes: Any, rows: Floats, label: str | None = None, symbol: str = "β") -> None:
    edges = np.concatenate([[0], distances(rows[:, :-1])])
    moved = np.diff(edges) > 0
    axes.stairs(
        rows[moved, -1] / np.diff(edges)[moved], np.unique(edges), label=label, baseline=None, linewidth=1.5
    )
    axes.update_datalim([(0, 0)])  # or rounding to whole attempts fills the panel of an even schedule
    axes.autoscale_view()
    axes.set(xlabel=symbol, ylabel=f"sweeps per unit {symbol}")


class Metric(Protocol):
    """What is drawn: a metric within bounds, and the grid of nodes where it was measured."""

    names: tuple[str, ...]
    bounds: Floats
    axes: list[Floats]
    nodes: Arrays

    def metric(self, points: Floats) -> Floats: ...


def draw_metric(field: Metric, paths: dict[str, Floats], file: Path) -> None:
    """With three parameters, each panel cuts the third at its middle, and paths are projected."""
    planes = list(itertools.combinations(range(len(field.names)), 2))
    figure, all_axes = panels(len(planes), 3, (6.4, 4.8))
    for (i, j), axes in zip(planes, all_axes, strict=True):
        x, y = np.meshgrid(*np.linspace(field.bounds[[i, j], 0], field.bounds[[i, j], 1], 150).T)
        points = np.tile([axis[len(axis) // 2] for axis in field.axes], (*x.shape, 1))
        points[..., i], points[..., j] = x, y
        size = np.linalg.slogdet(field.metric(points))[1] / (len(field.names) * np.log(10))
        figure.colorbar(axes.contourf(x, y, size, 24), label=f"log₁₀ det(metric) / {len(field.names)}")
        middle = tuple(slice(None) if k in (i, j) else len(axis) // 2 for k, axis in enumerate(field.axes))
        across, up = np.nonzero(~field.nodes["ergodic"][middle])
        if len(across):
            axes.plot(field.axes[i][across], field.axes[j][up], "kx", markersize=5, label="ergodicity lost")
        for (name, line), colour in zip(paths.items(), itertools.cycle(COLOURS)):
            axes.plot(line[:, i], line[:, j], color=colour, linewidth=2, label=verbatim(name), clip_on=False)
        axes.set(xlabel=verbatim(field.names[i]), ylabel=verbatim(field.names[j]))
        if len(across) or paths:
            axes.legend(fontsize=8, facecolor="0.75")
    save(figure, file)
