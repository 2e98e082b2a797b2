"""pampi run, solve, pilot and resume. Their options come from flags, and from a TOML file under those."""

import secrets
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from pampi.annealing.job.job import Job
from pampi.annealing.job.planning import plan_anneal, plan_pilot, split_pilot_settings
from pampi.annealing.job.settings import SCHEDULE_NAMES, SHARED_WITH_PILOTS, PilotSettings, Settings
from pampi.base import values
from pampi.base.errors import InputError, Stopped, within
from pampi.cli.context import Context, Options
from pampi.files import read_schedule
from pampi.files.named import READING_OPTIONS, named_problem, relative_to
from pampi.files.safety import check_apart
from pampi.files.toml import checked_keys, read_toml
from pampi.jobs import JOB_KINDS, SEARCH_OPTIONS, further_change, plan_search, read_goal
from pampi.problems.lattices import on_lattice
from pampi.problems.protocol import Problem
from pampi.running.runner import JobKind, Runner
from pampi.solving.job import SearchJob

SWITCHES = ("force", "resume", "json", "quiet")
DURATIONS = ("checkpoint_every", "max_time")
RIVALS = {"force": "resume", "resume": "force", "beta": "path", "path": "beta"}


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
    kind = JOB_KINDS[context.group.on_root(lambda: read_goal(options["file"]))]
    change = further_change(kind, options)
    with _reporting(context, options, options["file"], kind) as runner:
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
    with _reporting(context, options, options["output"], JOB_KINDS[job.goal]) as runner:
        force, again = options.get("force", False), options.get("resume", False)
        runner.start(job, options["output"], force=force, resume=again, seed_given="seed" in options)


def _protect_inputs(options: Options) -> None:
    for key in ("instance", "schedule", "profile", "start", "config"):
        if isinstance(options.get(key), str | Path):
            check_apart(options["output"], options[key], key)


@contextmanager
def _reporting(context: Context, options: Options, output: Path, kind: JobKind) -> Iterator[Runner]:
    """Prints the summary of a job that finished or stopped, even if its last write failed."""
    talks = not options.get("quiet")
    runner = Runner(
        kind, context.group, context.limits(options), progress=talks, notify=context.note, announces=talks
    )
    stopped = False
    try:
        yield runner
        if not runner.job.complete:
            raise Stopped.by(str(runner.stopped_by), output)
    except Stopped:
        stopped = True
        raise
    finally:
        if context.speaks and runner.job and (stopped or runner.job.complete):
            summary, lines = kind.report(runner.job, options.get("json", False))
            with suppress(OSError) if stopped else nullcontext():  # the terminal may be what has gone
                context.report(options, summary, [*lines, ("file", str(output))])


def with_config(flags: Options, settings: Collection[str]) -> Options:
    if "config" not in flags:
        return flags
    path = flags["config"]
    known = (*settings, *READING_OPTIONS, *SWITCHES, *DURATIONS, "instance", "output", "threads")
    stored = checked_keys(path, read_toml(path), known)
    overridden = {*flags, *(RIVALS[key] for key in flags if key in RIVALS)}
    with within(path):
        return {k: _read(k, value, path.parent) for k, value in stored.items() if k not in overridden} | flags


def _read(key: str, value: Any, folder: Path) -> Any:
    """Settings are checked later, together with those from flags."""
    if key == "output":
        return folder / values.file(key, value)
    is_schedule_file = key == "schedule" and isinstance(value, str) and value not in SCHEDULE_NAMES
    if key in ("instance", "profile", "start") or is_schedule_file:
        values.file(key, value)
        return relative_to(folder, value)
    if key in DURATIONS:
        return values.duration(key, value)
    return values.switch(key, value) if key in SWITCHES else value
