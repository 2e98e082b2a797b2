"""What a study of sizes has done so far."""

from pampi.base.arrays import JsonObject
from pampi.studies.folder import Folder
from pampi.studies.protocol import SoFar, TomlTable, without_kind
from pampi.studies.sizes import wording
from pampi.studies.sizes.findings import SizesTables
from pampi.studies.sizes.records import Archive, next_population, runs_in
from pampi.studies.sizes.spec import MOST_RERUNS, spec_of
from pampi.studies.sizes.stages import run_work

SHOWN = ("size", "temperature", "instances", "untrusted", "xi_over_l", "binder", "energy_per_spin")


def so_far(folder: Folder, latest: JsonObject | None) -> SoFar:
    archive = Archive()
    for name in folder.drafts():
        archive.add(folder.read_draft(name, runs_in) or [])
    archive.refresh(folder)
    spec = spec_of(folder.path, without_kind(latest["table"]) if latest else _table_of(folder, archive))
    runs, work_done, work_left = [], 0.0, []
    for size in spec.sizes:
        for number in range(1, size.instances + 1):
            history = archive.history(size.length, number, size.reruns)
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


def _table_of(folder: Folder, archive: Archive) -> TomlTable:
    """As much of the study's file as a folder from an earlier release can tell."""
    own = {}
    for file in folder.path.glob("size.*.json"):
        length = file.stem.removeprefix("size.")
        instances = max(archive.last_instance(int(length)), 2)
        own[length] = folder.manifest(file.stem)[file.stem] | {"instances": instances, "reruns": MOST_RERUNS}
    fixed = {key: folder.manifest("study")[key] for key in ("lattice", "betas", "seed")}
    return fixed | {"sizes": list(own), "size": own}
