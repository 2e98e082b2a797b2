"""pampi study."""

from contextlib import suppress
from dataclasses import asdict
from functools import partial

from pampi import values
from pampi.analysis.summary import FORMAT_VERSION
from pampi.cli.context import Context, Options
from pampi.errors import InputError, Stopped
from pampi.studies.cost import estimate
from pampi.studies.folder import Folder
from pampi.studies.protocol import carry_out
from pampi.studies.report import Report, Summary
from pampi.studies.rows import OverviewRow
from pampi.studies.sharing import Dealer
from pampi.studies.spec import read_spec


def study(context: Context, options: Options) -> None:
    world, limits = context.group, context.limits(options)
    group_size = values.whole("group-size", options.get("group_size", 1), 1)
    if world.size % group_size:
        raise InputError(f"{world.size} ranks cannot be split into groups of {group_size}")
    if not ("output" in options or options.get("estimate")):
        raise InputError("name the study's folder with -o")
    spec = world.on_root(partial(read_spec, options["file"]))
    cost = world.on_root(partial(estimate, spec))
    header = {"format_version": FORMAT_VERSION, "kind": "study", "complete": False, "ranks": world.size}
    unfinished = header | asdict(cost)
    if options.get("estimate"):
        context.report(options, unfinished, [("cost", str(cost))])
        return

    folder = Folder(options["output"])
    # Only after the estimate has shown that the settings work, because the folder fixes them.
    world.on_root(partial(folder.open, spec.identity()))
    context.note(f"the whole study is {cost}, on {values.counted(world.size, 'rank')}")
    crew = Dealer(
        world, group_size, folder, limits, shows_progress=context.speaks and not options.get("quiet")
    )
    try:
        carry_out(spec, crew, context.note)
    except Stopped:
        if options.get("json"):
            with suppress(OSError):
                context.report(options, unfinished, [])
        raise Stopped("stopped early, with no work lost; the same command carries on") from None

    summary = world.on_root(lambda: _write(Report(spec, folder, crew.put_off), context))
    found = unfinished | vars(summary) | {"methods": [row.columns() for row in summary.methods]}
    context.report(options, found, [*_lines(summary), ("folder", str(folder.path))])
    if summary.undone:
        raise InputError(
            f"{summary.undone} runs wait for missing or changed files: restore those, and repeat"
        )


def _write(report: Report, context: Context) -> Summary:
    files = report.write_tables()
    for note in report.notes():
        context.note(note)
    try:
        from pampi.plots.study import draw_study
    except InputError as error:
        context.note(f"{error}; then the same command draws the figures")
    else:
        if report.findings.studied:
            files += draw_study(report)
    return report.summary(files)


def _lines(summary: Summary) -> list[tuple[str, str]]:
    advice = "better than the given optimum; check that, and the convention"
    return [
        ("instances", f"{summary.instances}, of which {summary.studied} were studied"),
        *(("failed", f"{name}: {error}") for name, error in summary.failed.items()),
        *(("beaten", f"{name}: {best:.12g} is {advice}") for name, best in summary.beaten.items()),
        *(("method", _described(row)) for row in summary.methods),
        ("ground states", f"judged against {summary.reference}"),
        ("wrote", ", ".join(summary.files)),
    ]


def _described(row: OverviewRow) -> str:
    method, chance = row.method, row.ground_state_chance
    return (
        f"{method.schedule}, {method.sweeps:g} sweeps, {method.resampling}: "
        f"median rho_f {row.rho_f:.3g}, rho_t {row.rho_t:.3g}, "
        f"ground state {chance.value:.2f} ± {chance.error:.2f}"
    )
