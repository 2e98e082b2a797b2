"""pampi study."""

from contextlib import suppress
from functools import partial
from typing import Any

from pampi import values
from pampi.analysis.summary import FORMAT_VERSION
from pampi.cli.context import Context, Options
from pampi.errors import InputError, Stopped
from pampi.studies.cost import estimate
from pampi.studies.folder import Folder
from pampi.studies.protocol import carry_out
from pampi.studies.report import Report
from pampi.studies.spec import read_spec
from pampi.studies.worker import Worker


def study(context: Context, options: Options) -> None:
    world, limits = context.group, context.limits(options)
    size = values.whole("group-size", options.get("group_size", 1), 1)
    if world.size % size:
        raise InputError(f"{world.size} ranks cannot be split into groups of {size}")
    if not ("output" in options or options.get("estimate")):
        raise InputError("name the study's folder with -o")
    spec = world.on_root(partial(read_spec, options["file"]))
    cost = world.on_root(partial(estimate, spec))
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "kind": "study",
        "complete": False,
        "ranks": world.size,
    } | cost
    costs = "up to {runs} runs and {attempts:.2g} attempts: about {core_hours:.3g} core-hours".format(**cost)
    if options.get("estimate"):
        context.report(options, summary, [("cost", costs)])
        return
    folder = Folder(options["output"])
    world.on_root(partial(folder.open, spec))  # only now: it fixes the settings, which may not have worked
    context.note(f"the whole study is {costs}, on {world.size} rank{'s' * (world.size > 1)}")

    shows = context.speaks and not options.get("quiet")
    worker = Worker(world.split(world.rank // size), folder, limits, shows, context.note)
    try:
        world.together(partial(carry_out, spec, worker))
    except Stopped:
        if options.get("json"):
            with suppress(OSError):
                context.report(options, summary, [])
        raise Stopped("stopped early, with no work lost; the same command carries on") from None
    summary |= world.on_root(lambda: _write(Report(spec, folder, worker.put_off), context))
    context.report(options, summary, [*_lines(summary), ("folder", str(folder.path))])
    if undone := summary["undone"]:
        raise InputError(f"{undone} runs wait for missing or changed files: restore those, and repeat")


def _write(report: Report, context: Context) -> dict[str, Any]:
    files = report.write_tables()
    for note in report.notes():
        context.note(note)
    try:
        from pampi.plots.study import draw_study
    except InputError as error:
        context.note(f"{error}; then the same command draws the figures")
    else:
        files += draw_study(report) if report.findings.studied else []
    return report.summary() | {"files": files}


def _lines(summary: dict[str, Any]) -> list[tuple[str, str]]:
    advice = "better than the given optimum; check that, and the convention"
    return [
        ("instances", "{instances}, of which {studied} were studied".format(**summary)),
        *(("failed", f"{name}: {error}") for name, error in summary["failed"].items()),
        *(("beaten", f"{name}: {best:.12g} is {advice}") for name, best in summary["beaten"].items()),
        *(("method", _outcome(method)) for method in summary["methods"]),
        ("ground states", f"judged against {summary['reference']}"),
        ("wrote", ", ".join(summary["files"])),
    ]


def _outcome(method: dict[str, Any]) -> str:
    return (
        "{schedule}, {sweeps:g} sweeps, {resampling}: median rho_f {rho_f:.3g}, rho_t {rho_t:.3g}, "
        "ground state {ground_state_chance:.2f} ± {ground_state_chance_err:.2f}"
    ).format(**method)
