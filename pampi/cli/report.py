"""A summary for people to read."""

import math
from typing import Any

from pampi.running.progress import clock

Lines = list[tuple[str, str]]


def with_error(value: float | None, error: float | None) -> str:
    if value is None:
        return "not measured"
    if not error or error < 1e-13 * abs(value):  # no more than rounding
        return f"{value:.10g}"
    digits = math.floor(math.log10(max(abs(value), error))) - math.floor(math.log10(error)) + 2
    return " ± ".join(f"{x:#.{n}g}".removesuffix(".") for x, n in ((value, digits), (error, 2)))


def counted(number: float, noun: str) -> str:
    return f"{number:.9g} {noun}" + "s" * (number != 1)


def summary_lines(summary: dict[str, Any]) -> Lines:
    lines = [("problem", f"{summary['problem']} ({counted(summary['spins'], 'spin')})")]
    lines += _pilot_lines(summary) if summary["kind"] == "pilot" else _anneal_lines(summary)
    seconds, ranks = summary["seconds"], summary["ranks"]
    took = f"{seconds:.2f} s" if seconds < 120 else clock(seconds)
    lines.append(("time", f"{took} on {counted(ranks, 'rank')}"))
    return lines + [("status", "not finished; `pampi resume` carries on")] * (not summary["complete"])


def _pilot_lines(summary: dict[str, Any]) -> Lines:
    lines = [
        (
            "pilot",
            f"R = {summary['population']}, {summary['order']} {summary['update']}, seed {summary['seed']}",
        )
    ]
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


def _anneal_lines(summary: dict[str, Any]) -> Lines:
    place = ", ".join(
        f"{n} = {v:.6g}" for n, v in zip(summary["parameter_names"], summary["parameters"], strict=True)
    )
    runs = f", {summary['runs']} runs" * (summary["runs"] > 1)
    method = "R = {population}, {schedule} schedule, {0} resampling, {order} {update}"
    scheme = "no" if summary["resampling"] == "none" else summary["resampling"]
    work = f"{counted(summary['steps'], 'step')} and {counted(round(summary['sweeps'], 2), 'sweep')}"
    lines = [
        ("method", method.format(scheme, **summary)),
        ("reached", f"{place} after {work}{runs}"),
        ("seed", str(summary["seed"])),
    ]
    if not summary["runs"]:
        return lines
    best = "no feasible state was found"
    if summary["best_objective"] is not None:
        best = "{best_objective:.12g}, held by {0:.3g}% of replicas and {1:.3g}% of families"
    shares = (100 * summary["best_share"], 100 * summary["best_family_share"])
    lines.append(("best objective", best.format(*shares, **summary)))
    if summary["constraints"]:
        lines.append(("feasible", f"{summary['feasible_share']:.1%} of replicas"))
    for label, key in (
        ("ln Z", "log_z"),
        ("energy", "energy"),
        ("specific heat", "specific_heat"),
        ("entropy", "entropy"),
    ):
        lines.append((label, with_error(summary[key], summary[f"{key}_err"])))
    if summary["overlaps"] and summary["overlaps"]["q2"] is not None:
        for label, key in (("<q^2>", "q2"), ("link overlap", "link_overlap")):
            lines.append((label, with_error(summary["overlaps"][key], summary["overlaps"][f"{key}_err"])))
    lines.append(("rho_t", f"{summary['rho_t']:.4g}"))
    if summary["rho_f"] is not None:
        lines.append(
            (
                "rho_f",
                "{rho_f:.4g}; a run's bias: {log_z_bias:.2g} in ln Z, {energy_bias:.2g} in energy".format(
                    **summary
                ),
            )
        )
    if summary["rho_f_friction"] is not None:
        friction = (
            "thermodynamic length {thermodynamic_length:.4g}; friction share of rho_f {rho_f_friction:.3g}"
        )
        lines.append(("friction", friction.format(**summary)))
    return [*lines, ("verdict", summary["verdict"])]
