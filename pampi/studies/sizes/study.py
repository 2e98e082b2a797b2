"""The study of sizes, as the command line sees it."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from pampi.annealing.job.settings import Settings
from pampi.base.arrays import JsonObject
from pampi.files import write_schedule
from pampi.files.writing import replacing
from pampi.studies.cost import AUTO_PILOT_SWEEPS, REPORT_SECONDS, Cost, Trials
from pampi.studies.folder import Folder, Manifest
from pampi.studies.protocol import SoFar, StudyOutcome, TomlTable, can_draw, without_kind
from pampi.studies.sharing import Dealer
from pampi.studies.sizes import wording
from pampi.studies.sizes.findings import SizesTables
from pampi.studies.sizes.records import (
    Archive,
    ScheduleTask,
    SizeSchedule,
    next_population,
    patterns_of,
    runs_in,
)
from pampi.studies.sizes.spec import MOST_RERUNS, Size, spec_of
from pampi.studies.sizes.stages import carry_out, run_work

TABLES = (
    "crossings", "averages", "stiffness", "distributions", "instance_distributions", "identity", "sizes",
    "runs", "measurements",
)  # fmt: skip
FIGURES = ("xi_over_l", "binder", "weight_within_q0", "distribution", "stiffness", "identity")
SHOWN = ("size", "temperature", "instances", "untrusted", "xi_over_l", "binder", "energy_per_spin")


class SizesStudy:
    def __init__(self, path: Path, table: TomlTable) -> None:
        self.inputs = [path]
        self.spec = spec_of(path, table)
        self.outputs: Sequence[str] = [
            *(f"{name}.csv" for name in TABLES),
            *(f"{name}.{suffix}" for name in FIGURES for suffix in ("png", "pdf")),
            *(ScheduleTask(size).file_name for size in self.spec.sizes),
        ]
        self._archive = Archive()  # only rank 0 fills it

    @classmethod
    def so_far(cls, folder: Folder, latest: JsonObject | None) -> SoFar:
        archive = Archive()
        for name in folder.drafts():
            archive.add(folder.read_draft(name, runs_in) or [])
        archive.refresh(folder)
        spec = spec_of(folder.path, without_kind(latest["table"]) if latest else _table_of(folder, archive))
        runs, work_done, work_left = [], 0.0, []
        for size in spec.sizes:
            for history in archive.histories(size):
                runs += history
                work_done += sum(run_work(spec, size, run.population) for run in history if run.seconds)
                if population := next_population(size, history):
                    work_left.append(run_work(spec, size, population))
        seconds_left = None
        if latest and work_done:
            seconds_left = sum(run.seconds or 0 for run in runs) * sum(work_left) / work_done
        elif latest:
            seconds_left = 3600 * latest["core_hours"] * len(work_left) / latest["runs"]

        findings = SizesTables(spec, archive)
        summary = findings.summary()
        table = [
            {name: value for name, value in row.items() if name.removesuffix("_err") in SHOWN}
            for row in summary["averages"]
        ]
        died = sum(run.rho_t is None for run in runs)
        left = len(work_left) if latest else None
        return SoFar(len(runs), died, left, seconds_left, summary, wording.lines(findings), table)

    def estimate(self) -> Cost:
        """Of the first runs. How many reruns follow cannot be known."""
        spec = self.spec
        attempts, seconds = 0.0, REPORT_SECONDS
        for size in spec.sizes:
            effort, has_pilot = size.effort, size.effort.schedule != "linear"
            sweeps = size.instances * effort.population * effort.sweeps + has_pilot * AUTO_PILOT_SWEEPS
            attempts += sweeps * spec.spins(size.length)
            trials = Trials(spec.instance(size.length, 1), spec.betas[-1])
            settings = Settings(**asdict(effort), overlaps=len(spec.betas), correlations=False)
            seconds += size.instances * trials.run(settings, may_add_droplets=size.may_add_droplets)
            seconds += trials.pilot(effort.population)[0] if has_pilot else 0.0
        return Cost(sum(size.instances for size in spec.sizes), attempts, seconds / 3600, bound="at least")

    def settle(self, folder: Folder) -> None:
        folder.open(self.spec.fixed(), "sizes")
        folder.fix([_manifest(size) for size in self.spec.sizes])

    def carry_out(self, dealer: Dealer) -> None:
        carry_out(self.spec, dealer, self._archive)

    def report(self, dealer: Dealer) -> StudyOutcome:
        self._archive.refresh(dealer.folder)
        findings = SizesTables(self.spec, self._archive)
        files = dealer.folder.write_tables(findings.tables())
        for warning in wording.warnings(findings):
            dealer.notify(warning)
        if can_draw(dealer.notify):
            from pampi.studies.sizes.figures import draw_study

            files += draw_study(findings, dealer.folder.path)
        for task in map(ScheduleTask, self.spec.sizes):
            with replacing(dealer.folder.path / task.file_name) as stream:
                write_schedule(
                    stream, dealer.folder.read(task.name, SizeSchedule.from_json).schedule, ["beta"]
                )
        summary = {"complete": True, **findings.summary(), "files": files}
        return StudyOutcome(summary, [*wording.lines(findings), ("wrote", ", ".join(files))])


def _manifest(size: Size) -> Manifest:
    """No size depends on another, so one can be given up while the others are kept."""
    name = f"size.{size.length}"
    files = " ".join([f"{name}.json", *(f"tasks/{pattern}" for pattern in patterns_of(size))])
    return Manifest(name, {name: asdict(size.effort)}, f"start this size afresh by deleting {files}")


def _table_of(folder: Folder, archive: Archive) -> TomlTable:
    """As much of the study's file as a folder from an earlier release can tell."""
    own = {}
    for file in folder.path.glob("size.*.json"):
        length = file.stem.removeprefix("size.")
        instances = max(archive.last_instance(int(length)), 2)
        own[length] = folder.manifest(file.stem)[file.stem] | {"instances": instances, "reruns": MOST_RERUNS}
    fixed = {key: folder.manifest("study")[key] for key in ("lattice", "betas", "seed")}
    return fixed | {"sizes": list(own), "size": own}
