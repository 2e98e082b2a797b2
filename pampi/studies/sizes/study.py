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
from pampi.studies.protocol import SoFar, StudyOutcome, TomlTable, can_draw
from pampi.studies.sharing import Dealer
from pampi.studies.sizes.records import Archive, ScheduleTask, SizeSchedule, patterns_of
from pampi.studies.sizes.spec import Size, SizesSpec, spec_of
from pampi.studies.sizes.stages import carry_out

TABLES = (
    "crossings", "averages", "stiffness", "distributions", "instance_distributions", "identity", "sizes",
    "runs", "measurements",
)  # fmt: skip
FIGURES = ("xi_over_l", "binder", "weight_within_q0", "distribution", "stiffness", "identity")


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
        from pampi.studies.sizes.watching import so_far  # it brings in SciPy

        return so_far(folder, latest)

    def estimate(self) -> Cost:
        return estimate(self.spec)

    def settle(self, folder: Folder) -> None:
        folder.open(self.spec.fixed(), "sizes")
        folder.fix([_manifest(size) for size in self.spec.sizes])

    def carry_out(self, dealer: Dealer) -> None:
        carry_out(self.spec, dealer, self._archive)

    def report(self, dealer: Dealer) -> StudyOutcome:
        # These bring in SciPy, which the other ranks can do without.
        from pampi.studies.sizes import wording
        from pampi.studies.sizes.findings import SizesTables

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


def estimate(spec: SizesSpec) -> Cost:
    """Of the first runs. How many reruns follow cannot be known."""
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
