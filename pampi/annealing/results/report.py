"""A summary for people to read."""

from pampi.annealing.moves import mixing_moves
from pampi.annealing.observables.shares import Sectors
from pampi.base.arrays import JsonObject
from pampi.base.values import Lines, clock, counted, in_full, with_error

AVERAGES = {"log_z": "ln Z", "energy": "energy", "specific_heat": "specific heat", "entropy": "entropy"}
OVERLAPS = {"q2": "<q^2>", "link_overlap": "link overlap", "weight_near_zero": "P(|q| <= 0.2)"}
RATIOS = {
    "susceptibility": "susceptibility",
    "connected_susceptibility": "connected",
    "binder": "Binder ratio",
    "xi_over_l": "xi/L",
}


def summary_lines(summary: JsonObject) -> Lines:
    lines = [("problem", f"{summary['problem']} ({counted(summary['spins'], 'spin')})")]
    lines += _pilot_lines(summary) if summary["kind"] == "pilot" else _anneal_lines(summary)
    if summary["move_choice"]:
        lines.append(("moves", f"auto chose {','.join(summary['moves'])}: {summary['move_choice']}"))
    if summary.get("repeat"):
        lines.append(("to repeat", f"leave out --until-trusted, and end with {summary['repeat']}"))
    elif summary.get("trials") is not None:
        lines.append(("attempt", _attempt(summary["trials"])))
    seconds = summary["seconds"]
    took = f"{seconds:.2f} s" if seconds < 120 else clock(seconds)
    lines.append(("time", f"{took} on {counted(summary['ranks'], 'rank')}"))
    if not summary["complete"]:
        lines.append(("status", "not finished; `pampi resume` carries on"))
    return lines


def _attempt(earlier: list[JsonObject]) -> str:
    """Where --until-trusted stands. The other lines are of this attempt alone."""
    text = f"number {len(earlier) + 1} of --until-trusted"
    if earlier:
        text += "; the last had rho = {rho:.0f} at R = {population} and {sweeps:.12g} sweeps".format(
            **earlier[-1]
        )
    return text


def _dynamics(summary: JsonObject) -> list[str]:
    """The order and the update, where the problem has them, and any moves besides single flips."""
    flips = ["{order} {update}".format(**summary)] if summary["order"] else []
    return flips + [f"{move.removesuffix('s')} moves" for move in summary["moves"] if move != "flips"]


def _pilot_lines(summary: JsonObject) -> Lines:
    method = [f"R = {summary['population']}", *_dynamics(summary), f"seed {summary['seed']}"]
    lines = [("pilot", ", ".join(method))]
    if summary["region"]:
        sides = zip(summary["parameter_names"], summary["region"], summary["grid"], strict=True)
        lines += [(name, f"{low:g} to {high:g} at {count} points") for name, (low, high), count in sides]
    elif summary["complete"]:
        lines += [
            ("probes", "{probes}, fitted from sweep {window[0]} to {window[1]}".format(**summary)),
            ("largest tau", "{tau_peak:.3g} sweeps, at beta = {tau_peak_beta:.3g}".format(**summary)),
            ("thermodynamic length", f"{summary['thermodynamic_length']:.4g}"),
        ]
    return lines


def _anneal_lines(summary: JsonObject) -> Lines:
    lines = [("method", _method(summary)), ("reached", _reached(summary)), ("seed", str(summary["seed"]))]
    if summary["runs"]:
        lines += _best_lines(summary) + _average_lines(summary) + _quality_lines(summary)
    return lines


def _method(summary: JsonObject) -> str:
    scheme = "no" if summary["resampling"] == "none" else summary["resampling"]
    start = f" from {100 * summary['grow_from']:g}% of that" if summary["grow_from"] < 1 else ""
    rule = "" if summary["resample_below"] in (None, 1) else f" below {summary['resample_below']:g}"
    parts = [f"R = {summary['population']}{start}", f"{summary['schedule']} schedule"]
    parts.append(f"{scheme} resampling{rule}")
    return ", ".join(parts + _dynamics(summary))


def _reached(summary: JsonObject) -> str:
    parameters = zip(summary["parameter_names"], summary["parameters"], strict=True)
    place = ", ".join(f"{name} = {value:.6g}" for name, value in parameters)
    steps, sweeps = counted(summary["steps"], "step"), counted(round(summary["sweeps"], 2), "sweep")
    text = f"{place} after {steps} and {sweeps}"
    if summary["runs"] > 1:
        text += f", {summary['runs']} runs"
    if summary["runs_died"]:
        text += f" ({summary['runs_died']} died out, and count as Z = 0)"
    return text


def _best_lines(summary: JsonObject) -> Lines:
    if summary["best_objective"] is None:
        best = "no feasible state was found"
    else:
        replicas, families = 100 * summary["best_share"], 100 * summary["best_family_share"]
        lineages = "islands" if mixing_moves(summary["moves"]) else "families"
        shares = f"held by {replicas:.3g}% of replicas and {families:.3g}% of {lineages}"
        best = in_full(summary["best_objective"])
        if summary["best_energy"] < summary["population_best_energy"]:
            best += f", by a last descent from the best replica's {summary['population_best_objective']:.8g}"
        elif replicas > 0:
            best += f", {shares}"
    lines = [("best objective", best)]
    if summary["constraints"]:
        lines.append(("feasible", f"{summary['feasible_share']:.1%} of replicas"))
    return lines


def _average_lines(summary: JsonObject) -> Lines:
    lines = [(label, with_error(summary[key], summary[f"{key}_err"])) for key, label in AVERAGES.items()]
    overlaps = summary["overlaps"] or {}
    lines += [(label, _measured(overlaps, key)) for key, label in OVERLAPS.items() if _has(overlaps, key)]
    replicon = {key.removeprefix("replicon_"): overlaps[key] for key in overlaps if "replicon" in key}
    sources = {
        "m": summary,
        "staggered m": summary["staggered"] or {},
        "q": overlaps,
        "the replicon": replicon,
    }
    for key, label in RATIOS.items():
        parts = [
            f"{_measured(found, key)} from {name}" for name, found in sources.items() if _has(found, key)
        ]
        if parts:
            lines.append((label, ", ".join(parts)))
    sectors = [key for key in summary if key.startswith(Sectors.prefix) and f"{key}_err" in summary]
    lines += [(key.replace("_", " "), _measured(summary, key)) for key in sectors]
    return lines + _own_lines(summary["observables"] or {})


def _own_lines(own: JsonObject) -> Lines:
    lines = []
    for name, value in own.items():
        if f"{name}_err" not in own:
            continue
        if isinstance(value, list):
            lines.append((name, f"{counted(len(value), 'value')}; see `pampi export FILE observables`"))
        else:
            lines.append((name, _measured(own, name)))
    return lines


def _has(values: JsonObject, key: str) -> bool:
    return values.get(key) is not None


def _measured(values: JsonObject, key: str) -> str:
    return with_error(values[key], values[f"{key}_err"])


def _quality_lines(summary: JsonObject) -> Lines:
    lines = [("rho_t", f"{summary['rho_t']:.4g}")]
    if summary["rho_f"] is not None:
        spread = "{rho_f:.4g}; a run's bias: {log_z_bias:.2g} in ln Z, {energy_bias:.2g} in energy"
        lines.append(("rho_f", spread.format(**summary)))
    if summary["rho_f_friction"] is not None:
        friction = (
            "thermodynamic length {thermodynamic_length:.4g}; friction share of rho_f {rho_f_friction:.3g}"
        )
        lines.append(("friction", friction.format(**summary)))
    if (
        summary["log_z_at_least"] is not None
        and summary["log_z_at_least"] > summary["log_z"]
        and not summary["equilibrated"]
    ):
        lines.append(("ln Z at least", f"{summary['log_z_at_least']:.8g}, by heating"))
    return [*lines, ("verdict", summary["verdict"])]
