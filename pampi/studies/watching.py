"""Where a study stands, from its folder alone, while launches may be at work on it."""

from pathlib import Path
from typing import NamedTuple

from pampi.annealing.results.summary import FORMAT_VERSION, plain
from pampi.base.arrays import JsonObject
from pampi.base.values import Lines, clock, counted
from pampi.studies.folder import Folder
from pampi.studies.kinds import STUDY_KINDS


class StudyStatus(NamedTuple):
    summary: JsonObject
    lines: Lines
    table: list[JsonObject]  # the main one, so far


def watch(path: Path) -> StudyStatus:
    folder = Folder(path)
    kind, latest, running = folder.kind(), folder.latest(), folder.count_running()
    found = STUDY_KINDS[kind].so_far(folder, latest)
    work_left = found.core_seconds_left
    time_left = work_left / running if running and work_left is not None else None
    counts = f"{found.done} done, {running} running, {found.failed} failed"
    lines = [
        ("study", f"of {kind}"),
        ("runs", counts if found.left is None else f"{counts}, {found.left} to do"),
    ]
    if work_left and time_left:
        lines.append(("time left", f"about {clock(time_left)}, with {counted(running, 'run')} at a time"))
    elif work_left:
        lines.append(("time left", f"about {clock(work_left)} on one core; nothing is running now"))
    summary = {
        "format_version": FORMAT_VERSION,
        "kind": "study",
        "complete": None if found.left is None else found.left == 0,
        "done": found.done,
        "running": running,
        "failed": found.failed,
        "left": found.left,
        "core_seconds_left": work_left,
        "seconds_left": time_left,
    }
    return StudyStatus(plain(summary | found.findings), lines + found.lines, plain(found.table))
