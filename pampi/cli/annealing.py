"""pampi run, solve, pilot and resume."""

import secrets
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from pampi.cli.config import with_config
from pampi.cli.context import Context, Options
from pampi.cli.views import VIEWS
from pampi.errors import InputError, Stopped
from pampi.files import read_schedule
from pampi.files.named import READING_OPTIONS, named_problem
from pampi.files.safety import check_apart
from pampi.problems.placing import on_lattice
from pampi.problems.protocol import Problem
from pampi.records.job import Job
from pampi.records.settings import PilotSettings, Settings
from pampi.running.kinds import JOB_KINDS
from pampi.running.planning import (
    SCHEDULE_NAMES,
    SHARED_WITH_PILOTS,
    plan_anneal,
    plan_pilot,
    split_pilot_settings,
)
from pampi.running.searching import SEARCH_OPTIONS, plan_search
from pampi.solving.job import SearchJob
from pampi.storage import read_goal


def run(context: Context, flags: Options) -> None:
    _start(context, flags, [*Settings.names(), "schedule_of", "lattice"], _planned_run)


def _planned_run(problem: Problem, given: Options) -> Job:
    if "schedule_of" in given:
        file = given.get("schedule")
        if not isinstance(file, str) or file in SCHEDULE_NAMES:
            raise InputError("--schedule-of needs a file after --schedule")
        given["schedule"] = read_schedule(file, problem.names, quantity=given.pop("schedule_of"))
    problem = on_lattice(problem, given.pop("lattice", None))
    return plan_anneal(problem, Settings.from_mapping(given))


def pilot(context: Context, flags: Options) -> None:
    names = [*PilotSettings.names(), *SHARED_WITH_PILOTS]
    _start(context, flags, names, lambda problem, given: plan_pilot(problem, *split_pilot_settings(given)))


def solve(context: Context, flags: Options) -> None:
    _start(context, flags, SEARCH_OPTIONS, lambda problem, given: plan_search(problem, **given))


def resume(context: Context, options: Options) -> None:
    goal = context.group.on_root(lambda: read_goal(options["file"]))
    change = JOB_KINDS[goal].change(options)
    with _reporting(context, options, options["file"], goal) as runner:
        runner.resume(options["file"], change)


def _start(
    context: Context,
    flags: Options,
    names: Collection[str],
    plan: Callable[[Problem, Options], Job | SearchJob],
) -> None:
    def prepare() -> tuple[Options, Job | SearchJob]:
        options = with_config(flags, names)
        if "instance" not in options:
            raise InputError("name an instance: a file, or a lattice such as gaussian:10x10x10,seed=1")
        if options.get("resume") and "output" not in options:
            raise InputError("--resume needs the output's name")
        options.setdefault(
            "output", Path(f"pampi-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}.h5")
        )
        reading = {key: options[key] for key in READING_OPTIONS if key in options}
        if reading.get("maximize") is False:  # says nothing, so it suits a lattice too
            del reading["maximize"]
        job = plan(
            named_problem(options["instance"], reading, context.note),
            {k: options[k] for k in names if k in options},
        )
        _protect_inputs(options)
        return options, job

    options, job = context.group.on_root(lambda: context.request.abandoning(prepare))
    with _reporting(context, options, options["output"], job.goal) as runner:
        force, again = options.get("force", False), options.get("resume", False)
        runner.start(job, options["output"], force=force, resume=again, seed_given="seed" in options)


def _protect_inputs(options: Options) -> None:
    for key in ("instance", "schedule", "profile", "start", "config"):
        if isinstance(options.get(key), str | Path):
            check_apart(options["output"], options[key], key)


@contextmanager
def _reporting(context: Context, options: Options, output: Path, goal: str) -> Iterator[Any]:
    """Prints the summary of a job that finished or stopped, even if its last write failed."""
    talks = not options.get("quiet")
    runner = JOB_KINDS[goal].runner(
        context.group, context.limits(options), progress=talks, notify=context.note, announces=talks
    )
    stopped = False
    try:
        yield runner
        runner.check_finished()
    except Stopped:
        stopped = True
        raise
    finally:
        if context.speaks and runner.job and (stopped or runner.job.complete):
            summary = VIEWS[goal].summary(runner.job, options.get("json", False))
            with suppress(OSError) if stopped else nullcontext():  # the terminal may be what has gone
                context.report(options, summary, [*VIEWS[goal].lines(summary), ("file", str(output))])
