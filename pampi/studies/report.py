"""A study's outcome, gathered from its folder."""

from typing import Any

from pampi.analysis.profile import Profile
from pampi.files.writing import replacing, write_csv
from pampi.storage import read_job
from pampi.studies.folder import Folder
from pampi.studies.protocol import binned_instances, exemplars, pilot_name
from pampi.studies.spec import Spec
from pampi.studies.tables import Findings, Rows


class Report:
    def __init__(self, spec: Spec, folder: Folder, put_off: dict[str, str]) -> None:
        self.spec, self.folder = spec, folder
        self._instances = binned_instances(spec, folder)
        self.findings = Findings(spec, folder, self._instances, put_off)
        self.profiles = {
            one.bin or 0: Profile(read_job(folder.job_file(pilot_name(one))))
            for one in exemplars([one for one in self._instances if one.drawn])
            if folder.is_done(pilot_name(one))
        }

    def notes(self) -> list[str]:
        found = []
        if notes := list(self.findings.notes.values()):
            found.append(notes[0][0] + f" (instances.csv has notes on {len(notes)} files)" * (len(notes) > 1))
        if any(one.bin is None for one in self._instances):
            found.append(
                "an instance that failed its hardness run stays out; once mended, it needs a new folder"
            )
        return found

    def summary(self) -> dict[str, Any]:
        findings = self.findings
        return {
            "complete": not findings.undone,
            "instances": len(self._instances),
            "studied": len(findings.studied),
            "runs": len(findings.cells) * self.spec.runs,
            "undone": findings.undone,
            "failed": findings.failed,
            "beaten": findings.beaten(),
            "methods": findings.overview(),
            "reference": findings.reference,
        }

    def write_tables(self) -> list[str]:
        written = []
        for name, rows in (self.findings.tables() | {"friction": self._friction()}).items():
            file = self.folder.path / f"{name}.csv"
            if rows:
                with replacing(file) as stream:
                    write_csv(stream, list(rows[0]), (row.values() for row in rows))
                written.append(file.name)
            else:  # one from before the methods were changed
                file.unlink(missing_ok=True)
        return written

    def _friction(self) -> Rows:
        keys = ("beta", "variance", "culling_rate", "tau", "tau_full", "zeta")
        return [
            {"bin": label} | dict(zip(keys, row, strict=True))
            for label, profile in self.profiles.items()
            for row in zip(*map(profile.measurements().__getitem__, keys), strict=True)
        ]
