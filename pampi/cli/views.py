"""How each kind of job is shown, exported and drawn, by its goal."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from pampi.analysis.summary import summarise
from pampi.arrays import JsonObject
from pampi.cli import exporting, search_report
from pampi.cli.context import Options
from pampi.cli.report import Lines, summary_lines
from pampi.records.job import Job
from pampi.solving.job import SearchJob


@dataclass(frozen=True)
class View:
    summary: Callable[[Any, bool], JsonObject]  # from the job, and whether it is printed as JSON
    lines: Callable[[JsonObject], Lines]
    write_table: Callable[[TextIO, Any, Options], None]
    draw: Callable[[Any, Path], None]


def _draw_anneal(job: Job, path: Path) -> None:
    from pampi.plots.job import draw_job

    if job.complete and job.pilot and job.pilot.region:
        from pampi.paths.field import FrictionField

        FrictionField(job).plot(path)
    else:
        draw_job(job, path)


def _draw_search(job: SearchJob, path: Path) -> None:
    from pampi.plots.search import draw_search

    draw_search(job, path)


_ANNEAL = View(lambda job, is_json: summarise(job), summary_lines, exporting.write_table, _draw_anneal)
_SEARCH = View(search_report.summary, search_report.lines, search_report.write_table, _draw_search)
VIEWS = {"anneal": _ANNEAL, "pilot": _ANNEAL, "solve": _SEARCH}
