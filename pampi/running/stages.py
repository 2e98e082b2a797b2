"""Takes a job through its pilots and its runs, from wherever it stands."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from pampi.analysis.profile import Profile, table_and_friction
from pampi.annealing.history import Run
from pampi.annealing.loop import Annealer
from pampi.annealing.stopwatch import Stopwatch
from pampi.arrays import Floats
from pampi.comm import Group
from pampi.engines.protocol import Engine
from pampi.population.population import Population
from pampi.records.job import Job
from pampi.resampling import SCHEMES
from pampi.schedules.adaptive import FixedCulling
from pampi.schedules.route import Route, distances
from pampi.schedules.steps import Schedule, Step
from pampi.streams import Stream


@dataclass(frozen=True)
class Stage:
    name: str  # "pilot" or "run"
    number: int
    count: int
    annealer: Annealer


def execute(
    job: Job,
    engine: Engine,
    group: Group,
    stored_population: Callable[[], Population],
    stopwatch: Stopwatch,
    observer: Callable[[Stage, Population, Step], None],
) -> Population | None:
    """Returns the last run's population."""
    population = None
    for stage in _stages(job, engine, group, stopwatch):
        del population  # before the next one is made
        population = stored_population() if len(stage.annealer.run.steps) else stage.annealer.start(group)
        stage.annealer.anneal(population, partial(observer, stage))
    job.complete = True
    return population


def _stages(job: Job, engine: Engine, group: Group, stopwatch: Stopwatch) -> Iterator[Stage]:
    settings, pilot, lines = job.settings, job.pilot, job.pilot_lines()
    assert settings.seed is not None
    if pilot:
        for run in _unfinished(job.pilots, len(lines) * pilot.runs, pilot.seed):
            line, repeat = divmod(run.number, pilot.runs)
            # Repeats take the first one's steps, so that their correlations can be averaged.
            schedule = (
                job.retraced(job.pilots[run.number - repeat]) if repeat else _pilot_schedule(job, lines[line])
            )
            stream = Stream(pilot.seed, "pilot", run.number)
            annealer = Annealer(
                engine,
                schedule,
                SCHEMES["systematic"],
                pilot.population,
                0,
                run,
                stream,
                stopwatch,
                job.problem.penalty_limits,
            )
            yield Stage("pilot", run.number, len(lines) * pilot.runs, annealer)
    if job.goal == "pilot":
        return
    if pilot and not job.table:
        job.table, job.friction = group.on_root(lambda: table_and_friction(Profile(job), job))
    for run in _unfinished(job.runs, settings.runs, settings.seed):
        stream, scheme = Stream(run.seed, "run", run.number), SCHEMES[settings.resampling]
        schedule = job.table or _adaptive_schedule(job)
        yield Stage(
            "run",
            run.number,
            settings.runs,
            Annealer(
                engine,
                schedule,
                scheme,
                settings.population,
                settings.overlaps,
                run,
                stream,
                stopwatch,
                job.problem.penalty_limits,
            ),
        )
        job.table = job.table or job.retraced(run)  # runs that are combined must share their steps


def _unfinished(runs: list[Run], count: int, seed: int) -> Iterator[Run]:
    if runs and not runs[-1].complete:
        yield runs[-1]
    while len(runs) < count:
        runs.append(Run(seed, len(runs)))
        yield runs[-1]


def _pilot_schedule(job: Job, waypoints: Floats) -> Schedule:
    pilot = job.pilot
    assert pilot and pilot.sweeps
    stations = tuple(distances(waypoints).tolist()) if pilot.region else ()
    attempts = round(pilot.settle * job.size)
    return FixedCulling(Route(waypoints), pilot.culling, attempts, pilot.sweeps, pilot.probe_every, stations)


def _adaptive_schedule(job: Job) -> Schedule:
    settings = job.settings
    assert settings.culling and settings.steps and settings.sweeps is not None
    return FixedCulling(job.path, settings.culling, round(settings.sweeps / settings.steps * job.size))
