"""Takes a job through its pilots, its runs and the heating that checks them, from wherever it stands."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from pampi.annealing.friction.profile import Profile, table_and_friction
from pampi.annealing.history import Run, Stopwatch
from pampi.annealing.job.job import Job
from pampi.annealing.job.watch import Stage, Watch
from pampi.annealing.loop import Annealer, Recipe
from pampi.annealing.moves import AUTO, MOVES, Dynamics, make_dynamics
from pampi.annealing.observables.protocol import Wishes
from pampi.annealing.observables.user_functions import UserFunction
from pampi.annealing.population.population import Population
from pampi.annealing.schedules.adaptive import FixedCulling
from pampi.annealing.schedules.protocol import Schedule
from pampi.annealing.schedules.route import Route, distances
from pampi.annealing.tuning.tuner import Tuner
from pampi.annealing.verdict.good_states import QuickSearch, good_states
from pampi.annealing.verdict.heating import TABLES, GoodStates, Heating, first_steps, forget_heating
from pampi.annealing.verdict.rare_states import allow_for_best_state, allow_for_rare_states
from pampi.base.arrays import Floats
from pampi.base.comm import Group
from pampi.base.errors import DiedOut
from pampi.base.streams import Stream
from pampi.engines.protocol import Engine


@dataclass
class Stages:
    job: Job
    engine: Engine
    group: Group
    stopwatch: Stopwatch
    watch: Watch
    functions: Sequence[UserFunction]
    tuner: Tuner
    quick_search: QuickSearch

    def __post_init__(self) -> None:
        if self.job.settings.moves != AUTO:  # refuses those that do not apply, before anything is written
            self.group.together(self._dynamics)

    def execute(self) -> Population | None:
        """The moves must have been chosen. Returns the last run's population."""
        job = self.job
        while True:
            population = None  # frees the last attempt's
            for stage in self._pilots_and_runs():
                population = None
                population = self._anneal(stage)
            if job.goal != "anneal":
                break
            # Where no run was left to do, the checkpoint is from the heating.
            population = None if job.runs[-1].died else population or self.watch.stored_population()
            self._heat(population)
            if not self.tuner.tries_again():
                break
        job.complete = True
        return population

    def _anneal(self, stage: Stage) -> Population:
        annealer = stage.annealer
        has_begun = len(annealer.run.steps) > 0
        population = self.watch.stored_population() if has_begun else annealer.start(self.group)
        try:
            annealer.anneal(population, partial(self.watch.before_step, stage))
        except DiedOut:
            if not self._another_run_can_survive():
                raise
            annealer.write_off()
        if stage.name == "run":
            self._widen_errors(annealer.run)
        self.job.descend_from_best(self.engine)
        return population

    def _widen_errors(self, run: Run) -> None:
        steps, problem, settings = run.steps.columns(), self.job.problem, self.job.settings
        sizes = self.job.usable_sizes(steps)
        allow_for_rare_states(steps, problem, sizes, settings.is_resampled)
        if problem.has_countable_states and run.best.row is not None:
            energies = self.engine.measure(run.best.row[None].copy(), 0).energies[:, 0]
            allow_for_best_state(steps, energies, sizes)

    def _heat(self, population: Population | None) -> None:
        job = self.job
        run = next(run for run in reversed(job.runs) if not run.died)
        assert job.table
        if not job.settings.phase_check:
            forget_heating(run)
            return

        def search(parameters: Floats) -> GoodStates:
            is_glass = "droplets" in job.settings.moves or bool(job.pilot and Profile(job)._is_often_frozen())
            return good_states(
                job.problem, self.engine, run, parameters, self.quick_search, is_glass=is_glass
            )

        def find_states(parameters: Floats) -> GoodStates:
            return self.group.on_root(partial(search, parameters))

        observer = partial(self.watch.before_heating, population)
        for first, tables in zip(first_steps(run), TABLES, strict=False):
            Heating(self._recipe(job.table), run, first, tables).heat(find_states, population, observer)
        self.stopwatch.charge("other")

    def _another_run_can_survive(self) -> bool:
        job = self.job
        return len(job.runs) < job.settings.runs or not all(run.died for run in job.runs[:-1])

    def _pilots_and_runs(self) -> Iterator[Stage]:
        if self.job.goal == "pilot":
            self.tuner.learn()
        yield from self._pilots()
        if self.job.goal == "anneal":
            self.tuner.weigh_droplets()
            self.tuner.learn()
            yield from self._runs()

    def _dynamics(self, *, is_automatic_pilot: bool = False) -> Dynamics:
        job = self.job
        moves = [name for name in job.settings.moves if not (is_automatic_pilot and MOVES[name].is_learned)]
        return make_dynamics(moves, job.problem, self.engine, job.move_data)

    def _pilots(self) -> Iterator[Stage]:
        job, pilot, lines = self.job, self.job.pilot, self.job.pilot_lines()
        if not pilot:
            return
        count = len(lines) * pilot.runs
        for run in _unfinished(job.pilots, count, pilot.seed):
            line, repeat = divmod(run.number, pilot.runs)
            # Repeats take the first one's steps, so that their correlations can be averaged.
            first = job.pilots[run.number - repeat]
            schedule = job.retraced(first) if repeat else _pilot_schedule(job, lines[line])
            dynamics = self._dynamics(is_automatic_pilot=job.goal == "anneal")
            recipe = Recipe(job.problem, self.engine, pilot.population, schedule, dynamics)
            yield self._stage("pilot", count, recipe, run)

    def _runs(self) -> Iterator[Stage]:
        job, settings = self.job, self.job.settings
        assert settings.seed is not None
        if job.pilot and not job.table:
            job.table, job.friction = self.group.on_root(lambda: table_and_friction(Profile(job), job))
        if job.table and not job.runs:
            job.table = job.stopping_at_points(job.table)
        for run in _unfinished(job.runs, settings.runs, settings.seed):
            yield self._stage("run", settings.runs, self._recipe(job.table or _adaptive_schedule(job)), run)
            job.table = job.table or job.retraced(run)  # runs that are combined must share their steps

    def _recipe(self, schedule: Schedule) -> Recipe:
        settings = self.job.settings
        assert settings.resample_below is not None
        wishes = Wishes(
            settings.overlaps,
            self.functions,
            settings.correlations,
            settings.states_at or (),
            settings.states_kept,
        )
        return Recipe(
            problem=self.job.problem,
            engine=self.engine,
            population=settings.population,
            schedule=schedule,
            dynamics=self._dynamics(),
            wishes=wishes,
            resampling=settings.resampling,
            resample_below=settings.resample_below,
            grow_from=settings.grow_from,
        )

    def _stage(self, name: str, count: int, recipe: Recipe, run: Run) -> Stage:
        stream = Stream(run.seed, name, run.number)
        return Stage(name, count, Annealer(recipe, run, stream, self.stopwatch, self.watch.polls))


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
    path = job.path.through(settings.stops)
    return FixedCulling(path, settings.culling, round(settings.sweeps / settings.steps * job.size))
