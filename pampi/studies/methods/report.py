"""A study's outcome, gathered from its folder."""

from dataclasses import fields

from pampi.annealing.friction.profile import Profile
from pampi.annealing.job.stored import read_job
from pampi.studies.folder import Folder
from pampi.studies.methods.columns import FrictionRow
from pampi.studies.methods.spec import MethodsSpec
from pampi.studies.methods.stages import pilot_name, rank_instances
from pampi.studies.methods.tables import StudyTables


class Report:
    def __init__(self, spec: MethodsSpec, folder: Folder, put_off: dict[str, str]) -> None:
        self.spec, self.folder = spec, folder
        self.ranking = rank_instances(spec, folder)
        self.findings = StudyTables(spec, folder, self.ranking, put_off)
        self.profiles = {
            label: Profile(read_job(folder.job_file(pilot_name(instance))))
            for label, instance in self.ranking.exemplars().items()
            if folder.is_done(pilot_name(instance))
        }

    def notes(self) -> list[str]:
        found = []
        if notes_by_file := list(self.findings.notes.values()):
            note = notes_by_file[0][0]
            if len(notes_by_file) > 1:
                note += f" (instances.csv has notes on {len(notes_by_file)} files)"
            found.append(note)
        if self.ranking.failures:
            found.append(
                "an instance that failed its hardness run stays out; once mended, it needs a new folder"
            )
        return found

    def write_tables(self) -> list[str]:
        tables = self.findings.tables()
        tables["friction"] = self._friction()
        return self.folder.write_tables(tables)

    def _friction(self) -> list[FrictionRow]:
        rows = []
        for label, profile in self.profiles.items():
            measured = profile.measurements()
            columns = [measured[field.name] for field in fields(FrictionRow) if field.name != "bin"]
            rows += [FrictionRow(label, *probe) for probe in zip(*columns, strict=True)]
        return rows
