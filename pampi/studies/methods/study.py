"""The study of methods, as the command line sees it: its cost, and its outcome."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import ClassVar

from pampi.annealing.job.settings import DEFAULT_STEPS, PilotSettings, Settings
from pampi.annealing.schedules.adaptive import FEWEST_STEPS, culling_for
from pampi.base.errors import InputError
from pampi.problems.spins import Term
from pampi.studies.cost import (
    AUTO_PILOT_SWEEPS,
    Cost,
    seconds_for,
)
from pampi.studies.folder import Folder
from pampi.studies.methods.columns import OverviewRow
from pampi.studies.methods.report import Report
from pampi.studies.methods.spec import MethodsSpec, spec_of
from pampi.studies.methods.stages import carry_out, changed_instance, load
from pampi.studies.protocol import StudyOutcome, TomlTable, can_draw
from pampi.studies.sharing import Dealer

TABLES = ("instances", "runs", "methods", "comparisons", "ground_states", "disorder", "friction")
FIGURES = ("tau_fits", "tau_windows", "sweep_density", "rho_f", "ground_states")
PROBE_COST = 1.6  # a sweep that is measured, against one that is not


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

    def carry_out(self, dealer: Dealer) -> None:
        carry_out(self.spec, dealer)

    def report(self, dealer: Dealer) -> StudyOutcome:
        report = Report(self.spec, dealer.folder, dealer.put_off)
        files = report.write_tables()
        for note in report.notes():
            dealer.notify(note)
        if can_draw(dealer.notify) and report.findings.studied:
            from pampi.studies.methods.figures import draw_study

            files += draw_study(report)
        found, complaint = report.findings, None
        if changed := changed_instance(self.spec, report.ranking):
            complaint = f"{changed} has changed since the study began, and the results are of the old one"
        if found.undone:
            complaint = f"{found.undone} runs wait for missing or changed files: restore those, and repeat"
        summary = {
            "complete": complaint is None,
            "instances": len(self.spec.instances),
            "studied": len(found.studied),
            "runs": len(found.cells) * self.spec.runs,
            "undone": found.undone,
            "failed": found.failed,
            "beaten": found.beaten(),
            "methods": [row.columns() for row in found.overview()],
            "reference": found.reference,
            "files": files,
        }
        advice = "better than the given optimum; check that, and the convention"
        lines = [
            ("instances", f"{summary['instances']}, of which {summary['studied']} were studied"),
            *(("failed", f"{name}: {error}") for name, error in found.failed.items()),
            *(("beaten", f"{name}: {best:.12g} is {advice}") for name, best in found.beaten().items()),
            *(("method", _described(row)) for row in found.overview()),
            ("ground states", f"judged against {found.reference}"),
            ("wrote", ", ".join(files)),
        ]
        return StudyOutcome(summary, lines, complaint)


def _described(row: OverviewRow) -> str:
    method, chance = row.method, row.ground_state_chance
    return (
        f"{method.schedule}, {method.sweeps:g} sweeps, {method.resampling}: "
        f"median rho_f {row.rho_f:.3g}, rho_t {row.rho_t:.3g}, "
        f"ground state {chance.value:.2f} ± {chance.error:.2f}"
    )


def estimate(spec: MethodsSpec) -> Cost:
    """Supposes that every bin is full, and that all instances are the size of the first."""
    problem, count = _first_readable(spec), len(spec.instances)
    studied = min(count, spec.bins * spec.per_bin) if spec.per_bin else count
    budgets = [method.sweeps for method in spec.methods]

    # Sweeps, added up over replicas.
    of_hardness = count * (spec.hardness.population * spec.hardness.sweeps + AUTO_PILOT_SWEEPS)
    of_pilots = min(spec.bins, count) * _pilot_sweeps(spec.pilot, problem)
    of_runs = studied * spec.runs * spec.shared.population * sum(budgets)
    sweeps = of_hardness + of_pilots + of_runs

    runs = studied * spec.runs * len(spec.methods)
    steps = runs * spec.shared.population * (spec.shared.steps or DEFAULT_STEPS)
    seconds = seconds_for(problem, Settings(**asdict(spec.shared), overlaps=0), sweeps, steps)
    return Cost(
        runs=runs,
        attempts=sweeps * problem.spins,
        core_hours=seconds / 3600,
        bound="up to",
    )


def _pilot_sweeps(pilot: PilotSettings, problem: Term) -> float:
    assert pilot.sweeps
    steps = max(culling_for(problem.spins, 1) / pilot.culling, FEWEST_STEPS)
    in_a_step = pilot.settle + PROBE_COST * pilot.sweeps / pilot.probe_every
    return pilot.runs * pilot.population * steps * in_a_step


def _first_readable(spec: MethodsSpec) -> Term:
    errors = []
    for name in spec.instances:
        try:
            return load(spec, name, lambda note: None)
        except InputError as error:
            errors.append(error)
    causes = f"{errors[0]}; and {errors[-1]}" if len(errors) > 1 else errors[0]
    raise InputError(f"no instance could be read: {causes}")
