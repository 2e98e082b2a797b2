"""Panels that show a pilot's measurements."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pampi.analysis.profile import Profile
from pampi.arrays import Arrays, Floats
from pampi.schedules.route import distances

FIT_SHARES = (0.06, 0.12, 0.18, 0.24, 0.4, 0.8)  # of the way along the path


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
