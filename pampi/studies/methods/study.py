"""The study of methods, as the command line sees it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from pampi.studies.cost import Cost
from pampi.studies.folder import Folder
from pampi.studies.methods.cost import estimate
from pampi.studies.methods.report import Report, Summary
from pampi.studies.methods.rows import OverviewRow
from pampi.studies.methods.spec import spec_of
from pampi.studies.methods.stages import carry_out, changed_instance
from pampi.studies.protocol import Notify, Outcome, TomlTable, can_draw
from pampi.studies.sharing import Dealer

TABLES = ("instances", "runs", "methods", "comparisons", "ground_states", "disorder", "friction")
FIGURES = ("tau_fits", "tau_windows", "sweep_density", "rho_f", "ground_states")


class MethodsStudy:
    outputs: ClassVar[Sequence[str]] = [
        *(f"{name}.csv" for name in TABLES),
        *(f"{name}.png" for name in FIGURES),
    ]

    def __init__(self, path: Path, table: TomlTable) -> None:
        self.spec = spec_of(path, table)
        optima = table["instances"].get("optima")
        self.inputs = [
            path,
            *map(Path, self.spec.instances.values()),
            *([path.parent / str(optima)] if optima else []),
        ]

    def estimate(self) -> Cost:
        return estimate(self.spec)

    def settle(self, folder: Folder) -> None:
        folder.open(self.spec.identity())

    def carry_out(self, crew: Dealer, notify: Notify) -> None:
        carry_out(self.spec, crew, notify)

    def report(self, crew: Dealer, notify: Notify) -> Outcome:
        report = Report(self.spec, crew.folder, crew.put_off)
        files = report.write_tables()
        for note in report.notes():
            notify(note)
        if can_draw(notify) and report.findings.studied:
            from pampi.plots.methods_study import draw_study

            files += draw_study(report)
        summary = report.summary(files)
        complaint = None
        if changed := changed_instance(self.spec, report.ranking):
            summary = replace(summary, complete=False)
            complaint = f"{changed} has changed since the study began, and the results are of the old one"
        if summary.undone:
            complaint = f"{summary.undone} runs wait for missing or changed files: restore those, and repeat"
        methods = [row.columns() for row in summary.methods]
        return Outcome(vars(summary) | {"methods": methods}, _lines(summary), complaint)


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
