"""One page for a result, or for a pilot."""

import textwrap
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps

from pampi.annealing.friction.figures import (
    beyond_origin,
    draw_fits,
    draw_sweep_density,
    draw_tau,
    fitted_probes,
)
from pampi.annealing.friction.profile import Profile
from pampi.annealing.job.job import Job
from pampi.annealing.observables.shares import Sectors
from pampi.annealing.results.between import is_cooling
from pampi.annealing.results.readings import Readings
from pampi.base.arrays import Arrays
from pampi.base.errors import InputError
from pampi.running.canvas import panels, verbatim

Panel = Callable[[Any], None]

RATIOS = {"susceptibility": "susceptibility", "binder": "Binder ratio", "xi_over_l": "ξ/L"}
MOST_OWN_PANELS = 8


def job_figure(job: Job) -> Any:
    if (job.goal == "pilot" and not job.complete) or (job.goal == "anneal" and not job.runs):
        raise InputError("the job has not got far enough to be drawn")
    result = Readings(job)
    is_in_beta = len(job.problem.names) == 1 and all(is_cooling(run).all() for run in job.runs)
    symbol = "β" if is_in_beta else "distance"
    if job.goal == "pilot":
        chosen = _pilot_panels(Profile(job), symbol)
    else:
        chosen = _physics_panels(result, symbol) + _method_panels(result, symbol)
    figure, all_axes = panels(len(chosen), 4 if len(chosen) > 6 else 3)
    for panel, axes in zip(chosen, all_axes, strict=True):
        panel(axes)
    if job.goal != "pilot":
        _shade_untrusted(figure, result, symbol)
    figure.suptitle(verbatim(textwrap.shorten(job.problem.description, 130)), fontsize=10)
    return figure


def _shade_untrusted(figure: Any, result: Readings, symbol: str) -> None:
    if result.equilibrated:
        return
    start, end = max(result._verdict.last_position, 0.0), result.steps["position"][-1]
    for axes in figure.axes:
        if axes.get_xlabel() == symbol:
            axes.axvspan(start, end, color="0.5", alpha=0.25, lw=0, zorder=0)
    figure.supxlabel(f"grey: not trusted, in any panel, beyond {symbol} = {start:.4g}", fontsize=10)


def _physics_panels(result: Readings, symbol: str) -> list[Panel]:
    steps, size, curve = result.steps, result.problem.sites, partial(_curve, symbol=symbol)
    chosen: list[Panel] = [
        partial(curve, table=steps, names={name: None}, label=f"{label} per spin", scale=1 / size)
        for name, label in (("energy", "energy"), ("specific_heat", "specific heat"), ("entropy", "entropy"))
    ]
    if "abs_magnetisation" in steps:
        chosen.append(partial(curve, table=steps, names={"abs_magnetisation": None}, label="⟨|m|⟩"))
    overlaps = _with_positions(result.overlaps, steps)
    if overlaps and overlaps["pair_weight"].any():
        names = {"q2": "⟨q²⟩", "link_overlap": "link overlap", "weight_near_zero": "P(|q| ≤ 0.2)"}
        names = {name: legend for name, legend in names.items() if name in overlaps}
        chosen += [
            partial(_distribution, overlaps=overlaps, symbol=symbol),
            partial(curve, table=overlaps, names=names, label="overlaps"),
        ]
    replicon = {name.removeprefix("replicon_"): overlaps[name] for name in overlaps if "replicon" in name}
    sources = {
        "from m": steps,
        "staggered": _with_positions(result.staggered, steps),
        "from q": overlaps,
        "replicon": replicon | {"position": overlaps.get("position", np.empty(0))},
    }
    chosen += _ratio_panels(sources, symbol)
    prefix = Sectors.prefix
    if sectors := {name: name.removeprefix(prefix) for name in steps if name.startswith(prefix)}:
        shown = {name: legend for name, legend in sectors.items() if "_" not in legend}
        chosen.append(partial(curve, table=steps, names=shown, label="shares of the boundaries"))
    return chosen + _own_panels(_with_positions(result.observables, steps), symbol)


def _method_panels(result: Readings, symbol: str) -> list[Panel]:
    curve = partial(_curve, table=result.steps, symbol=symbol)
    rhos = {"rho_t": "ρ_t", "families": "families"} | ({"rho_f": "ρ_f"} if "rho_f" in result.steps else {})
    if result.settings["resampling"] == "none":
        rhos = {"effective_population": "effective sample size"}
    fractions = {"culling": "culled in a step", "acceptance": "flips accepted"}
    chosen: list[Panel] = [
        partial(curve, names={"log_z_err": None}, label="error of ln Z"),
        partial(curve, names=rhos, label="replicas", log=True),
        partial(curve, table=_with_even_culling(result.steps), names=fractions, label="fraction"),
    ]
    if result.schedule is not None:
        chosen.append(partial(draw_sweep_density, rows=result.schedule, symbol=symbol))
    if profile := result.profile:
        chosen += _fit_panels(profile, symbol)
    return chosen


def _with_even_culling(steps: Arrays) -> Arrays:
    """What one resampling culled is spread over the steps that waited for it."""
    culled = np.union1d(np.flatnonzero(steps["culling"]), [0])
    so_far = np.interp(np.arange(len(steps["culling"])), culled, steps["culling"].cumsum()[culled])
    return steps | {"culling": np.diff(so_far, prepend=0)}


def _with_positions(table: Arrays, steps: Arrays) -> Arrays:
    if not table:
        return {}
    return table | {"position": steps["position"][np.searchsorted(steps["step"], table["step"])]}


def _ratio_panels(tables: Mapping[str, Arrays], symbol: str) -> list[Panel]:
    def draw(axes: Any, name: str, measured: Mapping[str, Arrays]) -> None:
        for legend, table in measured.items():
            _curve(axes, table, {name: legend}, RATIOS[name], symbol, log=name == "susceptibility")

    chosen: list[Panel] = []
    for name in RATIOS:
        measured = {
            legend: table for legend, table in tables.items() if np.isfinite(table.get(name, np.nan)).any()
        }
        if measured:
            chosen.append(partial(draw, name=name, measured=measured))
    return chosen


def _own_panels(table: Arrays, symbol: str) -> list[Panel]:
    def entries_at_the_end(axes: Any, name: str) -> None:
        values, errors = table[name][-1], table[f"{name}_err"][-1]
        axes.errorbar(np.arange(len(values)), values, errors, fmt=".-")
        axes.set(xlabel=f"entry, at {symbol} = {table['position'][-1]:.3g}", ylabel=name)

    names = [name for name in table if f"{name}_err" in table][:MOST_OWN_PANELS]
    return [
        partial(_curve, table=table, names={name: None}, label=name, symbol=symbol)
        if table[name].ndim == 1
        else partial(entries_at_the_end, name=name)
        for name in names
    ]


def _fit_panels(profile: Profile, symbol: str) -> list[Panel]:
    return [
        partial(draw_fits, profile=profile, probes=fitted_probes(profile), symbol=symbol),
        partial(draw_tau, profile=profile, symbol=symbol),
    ]


def _pilot_panels(profile: Profile, symbol: str) -> list[Panel]:
    curve = partial(_curve, table=beyond_origin(profile), symbol=symbol)

    def densities(axes: Any) -> None:
        for name in ("linear", "culling", "zeta2"):
            draw_sweep_density(axes, profile.schedule(name), name, symbol)
        axes.legend(fontsize=8)

    return [
        *_fit_panels(profile, symbol),
        partial(curve, names={"variance": None}, label="σ²"),
        partial(curve, names={"culling_rate": None}, label=f"culling per unit {symbol}"),
        partial(curve, names={"zeta": "restricted", "zeta_full": "full, up to the window"}, label="ζ"),
        densities,
    ]


def _curve(
    axes: Any,
    table: Arrays,
    names: Mapping[str, str | None],
    label: str,
    symbol: str,
    scale: float = 1,
    log: bool = False,
) -> None:
    for name, legend in names.items():
        known = ~np.isnan(table[name])  # some columns are measured only at some steps
        positions, values = table["position"][known], table[name][known] * scale
        if log:
            values = np.where(values > 1e-9, values, np.nan)  # ρ_f starts at zero, up to rounding
        (line,) = axes.plot(positions, values, ".-" if len(values) < 40 else "-", label=legend)
        if f"{name}_err" in table:
            error = table[f"{name}_err"][known] * scale
            axes.fill_between(
                positions, values - error, values + error, color=line.get_color(), alpha=0.3, lw=0
            )
    axes.set(xlabel=symbol, ylabel=label, yscale="log" if log else "linear")
    if any(names.values()):
        axes.legend(fontsize=8)


def _distribution(axes: Any, overlaps: Arrays, symbol: str) -> None:
    q, count = overlaps["q_values"], len(overlaps["step"])
    starts = np.arange(0, len(q), -(-len(q) // 150))
    members = np.diff(starts, append=len(q))
    for rank, index in enumerate(sorted({0, count // 5, count // 2, count - 1})):
        density = np.add.reduceat(overlaps["distribution"][index], starts) / (members * (q[1] - q[0]))
        label = f"{symbol} = {overlaps['position'][index]:.2g}"
        axes.plot(
            np.add.reduceat(q, starts) / members,
            density,
            color=colormaps["viridis"](0.85 - rank / 3.6),
            label=label,
        )
    axes.set(xlabel="q", ylabel="P(q)")
    axes.legend(fontsize=8)
