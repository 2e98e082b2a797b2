"""Takes a job through its pilots, its runs and the heating that checks them, from wherever it stands."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from pampi.analysis.profile import Profile, table_and_friction
from pampi.annealing.descent import descended
from pampi.annealing.heating import (
    TABLES,
    GoodStates,
    Heating,
    first_steps,
    forget_heating,
)
from pampi.annealing.history import Run
from pampi.annealing.loop import Annealer, Recipe, energy_mixture
from pampi.annealing.rare_states import allow_for_best_state, allow_for_rare_states
from pampi.annealing.stopwatch import Stopwatch
from pampi.arrays import Floats
from pampi.comm import Group
from pampi.engines.protocol import Engine
from pampi.errors import DiedOut
from pampi.moves import AUTO, Dynamics, make_dynamics
from pampi.observables import OBSERVABLES
from pampi.observables.functions import UserFunction
from pampi.population.population import Population
from pampi.records.job import Job
from pampi.running.good_states import good_states
from pampi.running.tuner import Tuner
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


class Stages:
    def __init__(
        self,
        job: Job,
        engine: Engine,
        group: Group,
        stopwatch: Stopwatch,
        functions: Sequence[UserFunction],
        tuner: Tuner,
    ) -> None:
        self._job = job
        self._engine = engine
        self._group = group
        self._stopwatch = stopwatch
        self._functions = functions
        self._tuner = tuner
        if job.settings.moves != AUTO:  # refuses those that do not apply, before anything is written
            group.together(self._dynamics)

    def execute(
        self,
        stored_population: Callable[[], Population],
        observer: Callable[[Stage, Population, Step], None],
        heating_observer: Callable[[Population | None, float, float], None],
    ) -> Population | None:
        """The moves must have been chosen. Returns the last run's population."""
        job = self._job
        while True:
            population = None  # frees the last attempt's
            for stage in self._pilots_and_runs():
                population = None
                population = self._anneal(stage, stored_population, observer)
            if job.goal != "anneal":
                break
            # Where no run was left to do, the checkpoint is from the heating.
            population = None if job.runs[-1].died else population or stored_population()
            self._heat(population, partial(heating_observer, population))
            if not self._tuner.tries_again():
                break
        job.complete = True
        return population

    def _anneal(
        self,
        stage: Stage,
        stored_population: Callable[[], Population],
        observer: Callable[[Stage, Population, Step], None],
    ) -> Population:
        annealer = stage.annealer
        has_begun = len(annealer.run.steps) > 0
        population = stored_population() if has_begun else annealer.start(self._group)
        try:
            annealer.anneal(population, partial(observer, stage))
        except DiedOut:
            if not self._another_run_can_survive():
                raise
            annealer.write_off()
        if stage.name == "run":
            self._widen_errors(annealer.run)
        self.descend_from_best()
        return population

    def _widen_errors(self, run: Run) -> None:
        steps, problem, settings = run.steps.columns(), self._job.problem, self._job.settings
        allow_for_rare_states(steps, problem, settings.population, settings.is_resampled)
        if problem.has_spins and run.best.row is not None:
            energies = self._engine.measure(run.best.row[None].copy(), 0).energies[:, 0]
            allow_for_best_state(steps, energies, settings.population)

    def _heat(self, population: Population | None, observer: Callable[[float, float], None]) -> None:
        job = self._job
        run = next(run for run in reversed(job.runs) if not run.died)
        assert job.table
        if not job.settings.phase_check:
            forget_heating(run)
            return

        def find_states(parameters: Floats) -> GoodStates:
            return self._group.on_root(partial(good_states, job.problem, self._engine, run, parameters))

        for first, tables in zip(first_steps(run), TABLES, strict=False):
            Heating(self._recipe(job.table), run, first, tables).heat(find_states, population, observer)
        self._stopwatch.charge("other")

    def descend_from_best(self) -> None:
        """For the latest run. Earlier ones had their descent when they ended."""
        job = self._job
        if job.runs:
            run = job.runs[-1]
            end = job.table.end if job.table else job.path.points[-1]
            run.descended = descended(run.best, job.problem, self._engine, energy_mixture(end))

    def _another_run_can_survive(self) -> bool:
        job = self._job
        return len(job.runs) < job.settings.runs or not all(run.died for run in job.runs[:-1])

    def _pilots_and_runs(self) -> Iterator[Stage]:
        yield from self._pilots()
        if self._job.goal == "anneal":
            yield from self._runs()

    def _dynamics(self) -> Dynamics:
        return make_dynamics(self._job.settings.moves, self._job.problem, self._engine)

    def _pilots(self) -> Iterator[Stage]:
        job, pilot, lines = self._job, self._job.pilot, self._job.pilot_lines()
        if not pilot:
            return
        count = len(lines) * pilot.runs
        for run in _unfinished(job.pilots, count, pilot.seed):
            line, repeat = divmod(run.number, pilot.runs)
            # Repeats take the first one's steps, so that their correlations can be averaged.
            first = job.pilots[run.number - repeat]
            schedule = job.retraced(first) if repeat else _pilot_schedule(job, lines[line])
            recipe = replace(
                self._recipe(schedule),
                target=pilot.population,
                resampling="systematic",
                points=0,
                functions=(),
            )
            yield self._stage("pilot", count, recipe, run)

    def _runs(self) -> Iterator[Stage]:
        job, settings = self._job, self._job.settings
        assert settings.seed is not None
        if job.pilot and not job.table:
            job.table, job.friction = self._group.on_root(lambda: table_and_friction(Profile(job), job))
        if job.table and not job.runs:
            job.table = job.stopping_at_points(job.table)
        for run in _unfinished(job.runs, settings.runs, settings.seed):
            yield self._stage("run", settings.runs, self._recipe(job.table or _adaptive_schedule(job)), run)
            job.table = job.table or job.retraced(run)  # runs that are combined must share their steps

    def _recipe(self, schedule: Schedule) -> Recipe:
        settings = self._job.settings
        return Recipe(
            problem=self._job.problem,
            engine=self._engine,
            target=settings.population,
            schedule=schedule,
            resampling=settings.resampling,
            dynamics=self._dynamics(),
            observables=list(OBSERVABLES.values()),
            points=settings.overlaps,
            functions=self._functions,
        )

    def _stage(self, name: str, count: int, recipe: Recipe, run: Run) -> Stage:
        stream = Stream(run.seed, name, run.number)
        return Stage(name, run.number, count, Annealer(recipe, run, stream, self._stopwatch))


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
    path = job.path.through(settings.overlap_points)
    return FixedCulling(path, settings.culling, round(settings.sweeps / settings.steps * job.size))
