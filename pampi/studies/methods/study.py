"""The study of methods, as the command line sees it: its cost, and its outcome."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from pampi.annealing.job.settings import PilotSettings, Settings
from pampi.annealing.schedules.adaptive import FEWEST_STEPS, culling_for
from pampi.base.arrays import JsonObject
from pampi.base.errors import InputError
from pampi.problems.sites import SiteTerm
from pampi.studies.cost import AUTO_PILOT_SWEEPS, REPORT_SECONDS, SAVING_SECONDS, Cost, Trials
from pampi.studies.folder import Folder
from pampi.studies.methods.columns import OverviewRow
from pampi.studies.methods.records import Failure, outcome_or_failure
from pampi.studies.methods.spec import MethodsSpec, spec_of
from pampi.studies.methods.stages import carry_out, changed_instance, load, rank_instances, run_name
from pampi.studies.methods.tables import MethodsTables
from pampi.studies.protocol import SoFar, StudyOutcome, TomlTable, can_draw, without_kind
from pampi.studies.sharing import Dealer

TABLES = ("instances", "runs", "methods", "comparisons", "ground_states", "disorder", "friction")
FIGURES = ("tau_fits", "tau_windows", "sweep_density", "rho_f", "ground_states")
PROBE_COST = 1.6  # a sweep that is measured, against one that is not


class MethodsStudy:
    outputs: Sequence[str] = [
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

    @classmethod
    def so_far(cls, folder: Folder, latest: JsonObject | None) -> SoFar:
        names = [name for name in folder.finished() if name.startswith("run-")]
        anneals = [name for name in folder.finished() if not name.startswith("pilot-")]
        failed = sum(isinstance(folder.read(name, outcome_or_failure), Failure) for name in anneals)
        if not latest:
            return SoFar(len(names), failed, None, None)
        each = 3600 * latest["core_hours"] / latest["runs"]
        try:
            spec = spec_of(Path(latest["file"]), without_kind(latest["table"]))
            cells = list(itertools.product(rank_instances(spec, folder).drawn, spec.methods))
        except InputError:  # the instances are still being ranked, or their files have gone
            left = max(latest["runs"] - len(names), 0)
            return SoFar(len(names), failed, left, left * each)
        finished = folder.finished()
        missing = [sum(run_name(*cell, run) not in finished for cell in cells) for run in range(spec.runs)]
        found = SoFar(len(names), failed, sum(missing), sum(missing) * each)
        whole_rounds = next((run for run, count in enumerate(missing) if count), spec.runs)
        if whole_rounds < 2:
            return found
        rows = MethodsTables(replace(spec, runs=whole_rounds), folder, {}).overview()
        table = [row.columns() for row in rows]
        return replace(found, findings={"methods": table}, table=table)

    def estimate(self) -> Cost:
        """Supposes that every bin is full, and that all instances are the size of the first."""
        spec = self.spec
        problem, count = _first_readable(spec), len(spec.instances)
        studied = min(count, spec.bins * spec.per_bin) if spec.per_bin else count
        budgets = [method.sweeps for method in spec.methods]

        # Sweeps, added up over replicas.
        of_hardness = count * (spec.hardness.population * spec.hardness.sweeps + AUTO_PILOT_SWEEPS)
        of_pilots = min(spec.bins, count) * _pilot_sweeps(spec.pilot, problem)
        of_runs = studied * spec.runs * spec.shared.population * sum(budgets)
        sweeps = of_hardness + of_pilots + of_runs

        runs = studied * spec.runs * len(spec.methods)
        trials = Trials(problem, spec.shared.beta)
        seconds = REPORT_SECONDS + count * (
            trials.pilot(spec.hardness.population)[0] + trials.run(Settings(**asdict(spec.hardness)))
        )
        like_probes = Settings(spec.pilot.population, steps=100, sweeps=300, overlaps=0, phase_check=False)
        seconds += trials.run(like_probes) * of_pilots / (300 * spec.pilot.population)
        seconds += (count + runs) * SAVING_SECONDS
        kinds = Counter((method.sweeps, method.schedule == "auto") for method in spec.methods)
        for (budget, is_auto), methods in kinds.items():
            settings = Settings(**asdict(spec.shared), sweeps=budget, overlaps=1, phase_check=False)
            seconds += studied * spec.runs * methods * trials.run(settings, may_add_droplets=is_auto)
        return Cost(runs, sweeps * problem.spins, seconds / 3600, bound="up to")

    def settle(self, folder: Folder) -> None:
        folder.open(self.spec.identity())

    def carry_out(self, dealer: Dealer) -> None:
        carry_out(self.spec, dealer)

    def report(self, dealer: Dealer) -> StudyOutcome:
        found = MethodsTables(self.spec, dealer.folder, dealer.put_off)
        files = dealer.folder.write_tables(found.tables())
        for warning in found.warnings():
            dealer.notify(warning)
        if can_draw(dealer.notify) and found.studied:
            from pampi.studies.methods.figures import draw_study

            files += draw_study(found, dealer.folder.path)
        complaint = None
        if changed := changed_instance(self.spec, found.ranking):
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


def _pilot_sweeps(pilot: PilotSettings, problem: SiteTerm) -> float:
    assert pilot.sweeps
    steps = max(culling_for(problem.spins, 1) / pilot.culling, FEWEST_STEPS)
    in_a_step = pilot.settle + PROBE_COST * pilot.sweeps / pilot.probe_every
    return pilot.runs * pilot.population * steps * in_a_step


def _first_readable(spec: MethodsSpec) -> SiteTerm:
    errors = []
    for name in spec.instances:
        try:
            return load(spec, name, lambda note: None)
        except InputError as error:
            errors.append(error)
    causes = f"{errors[0]}; and {errors[-1]}" if len(errors) > 1 else errors[0]
    raise InputError(f"no instance could be read: {causes}")
