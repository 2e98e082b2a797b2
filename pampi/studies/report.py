"""Writes a finished study's tables and figures."""

from collections.abc import Callable
from typing import Any

from pampi.analysis.profile import Profile
from pampi.errors import InputError
from pampi.files.writing import replacing, write_csv
from pampi.storage import read_job
from pampi.studies.folder import Folder
from pampi.studies.protocol import binned_instances, exemplars, pilot_name
from pampi.studies.spec import Spec
from pampi.studies.tables import Findings, Rows


def write_report(
    spec: Spec, folder: Folder, put_off: dict[str, str], notify: Callable[[str], None]
) -> dict[str, Any]:
    instances = binned_instances(spec, folder)
    findings = Findings(spec, folder, instances, put_off)
    if notes := list(findings.notes.values()):
        notify(notes[0][0] + f" (instances.csv has notes on {len(notes)} files)" * (len(notes) > 1))
    piloted = exemplars([one for one in instances if one.drawn])
    profiles = {one.bin or 0: Profile(read_job(folder.job_file(pilot_name(one)))) for one in piloted}
    if any(one.bin is None for one in instances):
        notify("an instance that failed its hardness run stays out; once mended, it needs a new folder")
    files = []
    for name, rows in (findings.tables() | {"friction": _friction(profiles)}).items():
        if rows:
            with replacing(folder.path / f"{name}.csv") as stream:
                write_csv(stream, list(rows[0]), (row.values() for row in rows))
            files.append(f"{name}.csv")
        else:  # one from before the methods were changed
            (folder.path / f"{name}.csv").unlink(missing_ok=True)
    try:
        from pampi.plots.study import draw_study
    except InputError as error:
        notify(f"{error}; then the same command draws the figures")
    else:
        files += draw_study(spec, findings, profiles, folder.path) if findings.studied else []
    return {
        "instances": len(instances),
        "studied": len(findings.studied),
        "runs": len(findings.cells) * spec.runs,
        "failed": findings.failed,
        "beaten": findings.beaten(),
        "methods": findings.overview(),
        "reference": findings.reference,
        "files": files,
    }


def _friction(profiles: dict[int, Profile]) -> Rows:
    keys = ("beta", "variance", "culling_rate", "tau", "tau_full", "zeta")
    return [
        {"bin": label} | dict(zip(keys, row, strict=True))
        for label, profile in profiles.items()
        for row in zip(*map(profile.measurements().__getitem__, keys), strict=True)
    ]
