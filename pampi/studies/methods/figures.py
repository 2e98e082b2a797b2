"""The counterparts of the paper's five figures."""

from pathlib import Path

from matplotlib import colormaps
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from pampi.annealing.friction.figures import beyond_origin, draw_fits, draw_sweep_density, fitted_probes
from pampi.annealing.friction.profile import Profile
from pampi.annealing.job.settings import DEFAULT_STEPS
from pampi.running.canvas import panels, save
from pampi.studies.methods.spec import Method, MethodsSpec
from pampi.studies.methods.tables import MethodsTables


def draw_study(findings: MethodsTables, folder: Path) -> list[str]:
    spec, profiles = findings.spec, findings.profiles
    label = sorted(profiles)[len(profiles) // 3]  # a fairly easy bin, whose pilot is likely in equilibrium
    figures = {
        "tau_fits.png": _tau_fits(profiles[label]),
        "tau_windows.png": _tau_windows(profiles[label]),
        "sweep_density.png": _sweep_density(spec, profiles[label]),
    }
    for figure in figures.values():
        figure.suptitle(f"pilot of hardness bin {label}", fontsize=10)
    figures |= {"rho_f.png": _rho_f(spec, findings), "ground_states.png": _ground_states(spec, findings)}
    for name, figure in figures.items():
        save(figure, folder / name)
    return list(figures)


def _tau_fits(profile: Profile) -> Figure:
    probes = fitted_probes(profile)
    figure, all_axes = panels(len(probes), 3, (3.4, 2.6))
    for probe, axes in zip(probes, all_axes, strict=True):
        draw_fits(axes, profile, [probe])
    return figure


def _tau_windows(profile: Profile) -> Figure:
    figure, (axes,) = panels(1, 1, (5.5, 3.8))
    longest = profile.measurements()["integral"].shape[1] - 1
    windows = {(int(0.7 * last), last) for last in (longest // 5, longest // 2, longest) if last}
    for window in sorted(windows | {profile.window}):
        found = beyond_origin(profile, window)
        label = f"sweeps {window[0]} to {window[1]}"
        if window == profile.window:
            label += ", used"
        axes.plot(found["beta"], found["tau"], ".-", label=label)
    axes.set(xlabel="β", ylabel="restricted τ (sweeps)")
    axes.legend()
    return figure


def _sweep_density(spec: MethodsSpec, profile: Profile) -> Figure:
    figure, (axes,) = panels(1, 1, (5.5, 3.8))
    steps, sweeps = spec.shared.steps or DEFAULT_STEPS, max(method.sweeps for method in spec.methods)
    for name, label in (("linear", "linear"), ("culling", "fixed culling"), ("zeta3", "friction")):
        draw_sweep_density(axes, profile.schedule(name, steps=steps, sweeps=sweeps), label)
    axes.legend()
    return figure


def _name(spec: MethodsSpec, method: Method) -> str:
    if len({other.resampling for other in spec.methods}) == 1:
        return method.schedule
    scheme = "AIS" if method.resampling == "none" else method.resampling
    return f"{method.schedule}, {scheme}"


def _by_budget(spec: MethodsSpec) -> dict[float, list[Method]]:
    budgets: dict[float, list[Method]] = {}
    for method in spec.methods:
        budgets.setdefault(method.sweeps, []).append(method)
    return budgets


def _rho_f(spec: MethodsSpec, findings: MethodsTables) -> Figure:
    """The first friction schedule of each budget against each other method."""
    pairs = []
    for methods in _by_budget(spec).values():
        chosen = next((method for method in methods if method.schedule.startswith("zeta")), methods[0])
        others = [method for method in methods if method != chosen] or [chosen]
        pairs += [(other, chosen) for other in others]
    columns = len(pairs) // len(_by_budget(spec))
    figure, all_axes = panels(len(pairs), columns, (3.2 + 1.4 / columns, 3.1))  # with room for the colour bar
    hardness = [cell.hardness_rho_t for cell in findings.cells]
    colour_scale = LogNorm(min(hardness), max(hardness) * 1.001)  # its two ends must differ
    spread = [cell.rho_f.value for cell in findings.cells if cell.rho_f.value > 0] or [1]
    limits = (min(spread) / 2, max(spread) * 2)
    for (other, chosen), axes in zip(pairs, all_axes, strict=True):
        x, x_err = zip(*(cell.rho_f for cell in findings.of_method(other)), strict=True)
        y, y_err = zip(*(cell.rho_f for cell in findings.of_method(chosen)), strict=True)
        colours = [cell.hardness_rho_t for cell in findings.of_method(chosen)]
        axes.plot(limits, limits, color="0.5", linewidth=0.8)
        axes.errorbar(x, y, y_err, x_err, "none", ecolor="0.8", zorder=1)
        dots = axes.scatter(x, y, c=colours, norm=colour_scale, zorder=2)
        axes.set(xscale="log", yscale="log", xlim=limits, ylim=limits, title=f"{chosen.sweeps:g} sweeps")
        axes.set(xlabel=f"ρ_f, {_name(spec, other)}", ylabel=f"ρ_f, {_name(spec, chosen)}")
    ticks = LogLocator(subs=(1, 2, 5))
    figure.colorbar(dots, ax=all_axes, label="hardness ρ_t", ticks=ticks, format="%g").minorticks_off()
    return figure


def _ground_states(spec: MethodsSpec, findings: MethodsTables) -> Figure:
    """A bar for each method, stacked from what each hardness bin adds to the chance."""
    budgets = _by_budget(spec)
    figure, all_axes = panels(len(budgets), 2, (6, 4))
    for (sweeps, methods), axes in zip(budgets.items(), all_axes, strict=True):
        for place, method in enumerate(methods):
            *bins, whole = findings.ground_states(method)
            bottom = 0.0
            for row in bins:
                height = row.ground_state_chance.value * row.instances / whole.instances
                colour = colormaps["viridis"]((int(row.bin) - 1) / max(spec.bins - 1, 1))
                label = f"bin {row.bin} ({row.instances})" if place == 0 else None
                axes.bar(place, height, bottom=bottom, color=colour, edgecolor="white", label=label)
                bottom += height
            chance = whole.ground_state_chance
            axes.errorbar(place, chance.value, chance.error, color="black", capsize=4)
        axes.set_xticks(range(len(methods)), [_name(spec, method) for method in methods])
        axes.set(ylim=(0, 1.05), ylabel="chance of finding the ground state", title=f"{sweeps:g} sweeps")
    all_axes[-1].legend(title="hardness (instances)", fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
