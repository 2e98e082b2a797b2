"""The kinds of job, and the few places where annealing and solving meet."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pampi.annealing.job.kind import Annealing
from pampi.base.errors import InputError, within
from pampi.problems.protocol import Problem
from pampi.running.runner import JobKind
from pampi.running.storage.reading import goal_of, read_job
from pampi.solving.job import Budget, SearchJob
from pampi.solving.kind import Searching
from pampi.solving.landscapes import check_solvable
from pampi.solving.search import quick_search
from pampi.solving.starts import starting_rows

ANNEALING, SEARCHING = Annealing(quick_search), Searching()
JOB_KINDS: dict[str, JobKind] = {goal: kind for kind in (ANNEALING, SEARCHING) for goal in kind.goals}
FURTHER_OPTIONS = tuple(dict.fromkeys(name for kind in JOB_KINDS.values() for name in kind.further_options))
SEARCH_OPTIONS = ("time", "target", "rounds", "keep", "start", "seed")


def read_any_job(path: Path) -> tuple[JobKind, Any]:
    job, _ = read_job(path, {goal: kind.restore for goal, kind in JOB_KINDS.items()})
    return JOB_KINDS[job.goal], job


def read_goal(path: Path) -> str:
    return read_job(path, dict.fromkeys(JOB_KINDS, goal_of))[0]


def read_outcome(path: Path) -> Any:
    kind, job = read_any_job(path)
    with within(path):
        return kind.outcome(job, file=path)


def further_change(kind: JobKind, options: Mapping[str, Any]) -> Callable[[Any], None] | None:
    """What the options of `resume` do to a job of this kind."""
    for name in FURTHER_OPTIONS:
        if options.get(name) is not None and name not in kind.further_options:
            raise InputError(f"{name} does not apply to {kind.name}, which is what the file holds")
    return kind.extension(**{name: options.get(name) for name in kind.further_options})


def plan_search(
    problem: Problem, *, keep: int = 1, start: Any = None, seed: int | None = None, **budget: Any
) -> SearchJob:
    check_solvable(problem)
    return SearchJob.new(problem, Budget(**budget), keep, seed, starting_rows(problem, start, read_outcome))
