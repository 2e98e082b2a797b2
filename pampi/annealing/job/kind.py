"""Anneals and pilots as a kind of job: the first checks, what watches the loop, and the last write."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from pampi.annealing.friction.profile import Profile
from pampi.annealing.history import Stopwatch
from pampi.annealing.job import resuming, stored
from pampi.annealing.job.job import Job
from pampi.annealing.job.settings import Settings
from pampi.annealing.job.stages import Stage, Stages
from pampi.annealing.observables.user_functions import attached_functions, check_same_names
from pampi.annealing.params import TRUST
from pampi.annealing.population.population import Population, Replicas
from pampi.annealing.results import report, tables
from pampi.annealing.results.result import Result
from pampi.annealing.results.summary import summarise
from pampi.annealing.schedules.protocol import Step
from pampi.annealing.tuning.tuner import Tuner
from pampi.annealing.verdict.good_states import QuickSearch
from pampi.base.arrays import Arrays, JsonObject
from pampi.base.errors import Stopped, check_matplotlib
from pampi.base.memory import check_memory
from pampi.base.values import Lines
from pampi.engines.protocol import Engine, EngineOptions
from pampi.running.checkpointer import Checkpointer
from pampi.running.progress import Progress
from pampi.running.runner import JobKind, Runner
from pampi.running.storage.container import as_text

SMALLEST_PANEL = 256  # fewer replicas are swept no faster


def file_arrays(job: Job) -> Arrays:
    return stored.job_arrays(job) | {"summary": as_text(summarise(job))}


@dataclass
class Annealing(JobKind):
    quick_search: QuickSearch  # for the verdict, which needs good states that cooling did not find

    name = "an anneal or a pilot"
    goals = stored.GOALS
    further_options = ("beta", "steps", "sweeps")
    restore = staticmethod(stored.job_from)
    write_table = staticmethod(tables.write_table)

    def adopt(self, stored: Job, asked: Job, runner: Runner, seed_given: bool) -> None:
        resuming.check_same(stored, asked, seed_given)
        if runner.functions:
            runner.group.on_root(partial(check_same_names, stored.observables, runner.functions))
        if not stored.complete:  # a checkpoint from before it had a lattice can still be given one
            stored.problem.geometry = stored.problem.geometry or asked.problem.geometry
            stored.settings = replace(stored.settings, phase_check=asked.settings.phase_check)

    def extension(self, **further: Any) -> Callable[[Job], None] | None:
        return resuming.extension(**further)

    def advance(self, job: Job, runner: Runner) -> None:
        group, stopwatch = runner.group, Stopwatch(job.seconds)
        options = EngineOptions(job.settings.order, job.settings.update, runner.limits.threads, runner.model)
        engine = group.together(partial(job.problem.engine, options))
        known = job.observables if runner.is_stored else None
        functions = attached_functions(runner.functions, known, job.problem, engine, group)
        job.observables = [function.outline for function in functions]
        watch = _Watch(job, runner, engine, stopwatch)
        watchers = watch.announce, runner.note, watch.before_trial_step, watch.before_rehearsing
        tuner = Tuner(job, engine, group, stopwatch, runner.limits, *watchers)
        stages = Stages(job, engine, group, stopwatch, functions, tuner, self.quick_search)
        check_memory(group, job.largest_population, engine.words, engine.terms)
        runner.record_launch()
        if runner.output and runner.saves_ends and not runner.is_stored:
            runner.output.check_shared()
            watch.checkpointer.save_first()
        _note_settings(job, runner)

        with closing(watch.progress):
            tuner.choose_moves()
            last = stages.execute(watch.stored_population, watch.before_step, watch.before_heating)
        if runner.advises and job.goal == "anneal":
            tuner.advise()
        kept = last if job.settings.keep_population else None
        runner.kept = Replicas(kept.rows, kept.families, kept.log_weights) if kept else None
        stopwatch.charge("other")
        job.seconds = dict(stopwatch.seconds)
        if runner.output and runner.saves_ends:
            watch.checkpointer.save(kept.share() if kept else None)

    def outcome(self, job: Job, kept: Replicas | None = None) -> Any:
        if job.pilot and job.pilot.region:
            from pampi.annealing.friction.field import FrictionField  # it brings in SciPy

            return FrictionField(job)
        return Profile(job) if job.goal == "pilot" else Result(job, kept)

    def report(self, job: Job, is_json: bool) -> tuple[JsonObject, Lines]:
        summary = summarise(job)
        return summary, report.summary_lines(summary)

    def draw(self, job: Job, path: Path) -> None:
        check_matplotlib()
        from pampi.annealing.results.figures import draw_job

        if job.complete and job.pilot and job.pilot.region:
            self.outcome(job).plot(path)
        else:
            draw_job(job, path)


class _Watch:
    """What the stages call before each piece of work. It shows the progress, and saves or stops the job."""

    def __init__(self, job: Job, runner: Runner, engine: Engine, stopwatch: Stopwatch) -> None:
        self._job, self._runner, self._engine, self._stopwatch = job, runner, engine, stopwatch
        self._limits, self._output = runner.limits, runner.output
        self.progress = Progress(is_shown=runner.progress and runner.group.rank == 0)
        self.announce = self.progress.announce
        self.checkpointer = Checkpointer(
            job, runner.group, runner.output, runner.limits, runner.note, self._saving, self._rewritten
        )
        self._work_began = self._work = 0.0

    def stored_population(self) -> Population:
        assert self._output
        population = Population.of_share(self._runner.group, self._output.read_share())
        population.measure(self._engine)
        return population

    def before_step(self, stage: Stage, population: Population, step: Step) -> None:
        if self.progress.is_shown:
            is_trial = self._job.growth and not self._job.growth.is_final
            self.progress.report(f"trial {stage.name}" if is_trial else stage.name, *stage.progress())
        sweeps = step.attempts / self._job.size + step.probe
        self._before_work(population, sweeps, population.size / population.group.size)

    def before_heating(self, cooled: Population | None, done: float, sweeps: float) -> None:
        self.progress.report("heating", done, "looking for missed phases")
        self._before_work(cooled, sweeps, TRUST.replicas)

    def before_trial_step(self) -> None:
        """In the trial that chooses the moves. Rank 0 makes it alone, and no checkpoint holds it.

        It starts afresh in each launch. So only the first obeys the time limit, and a chain of jobs goes on.
        """
        is_late = len(self._job.launches) == 1 and self._limits.time_left < 0
        for reason, holds in (self._limits.signals() | {"max-time": is_late}).items():
            if holds and self._output:
                raise Stopped.by(reason, self._output.name)

    def before_rehearsing(self, done: float) -> None:
        """No checkpoint holds a rehearsal either. But the pilot before it is kept."""
        self.progress.report("rehearsal", done, "learning the moves")
        try:
            self._runner.group.together(self.before_trial_step)
        except Stopped:
            self.checkpointer.save(None)
            raise
        self._work = 0.0  # the time since the last step is no guide to the next

    def _before_work(self, population: Population | None, sweeps: float, replicas_per_rank: float) -> None:
        """The first is always allowed, so that a chain of short jobs gets to the end."""
        if not self._output:
            return
        work = (sweeps + 1) * max(replicas_per_rank, SMALLEST_PANEL)  # the rest of a step costs about a sweep
        last_seconds = self._limits.clock() - self._work_began
        wanted = 1.5 * last_seconds * max(work / self._work, 1) if self._work else None
        share = population.share() if population else None
        if reason := self.checkpointer.reason_to_stop(wanted, share):
            self.checkpointer.save(share)
            raise Stopped.by(reason, self._output.name)
        self._work_began, self._work = self._limits.clock(), work

    @contextmanager
    def _saving(self) -> Iterator[Callable[[], Arrays]]:
        self._job.descend_from_best(self._engine)
        self._stopwatch.charge("other")
        self._job.seconds = dict(self._stopwatch.seconds)
        try:
            yield partial(file_arrays, self._job)
        finally:
            self._stopwatch.charge("io")

    def _rewritten(self, share_bytes: int) -> float:
        """The earlier runs."""
        sizes = [run.nbytes for run in self._job.runs]
        return sum(sizes[:-1]) / max(sum(sizes) + share_bytes, 1)


def _note_settings(job: Job, runner: Runner) -> None:
    settings, problem = job.settings, job.problem
    is_ignored = {
        "order": not problem.has_sweep_options and settings.order != Settings.order,
        "update": not problem.has_sweep_options and settings.update != Settings.update,
        "overlaps": not (
            problem.has_overlaps or job.observables or settings.overlaps in (Settings.overlaps, 0)
        ),
    }
    if ignored := [name for name, holds in is_ignored.items() if holds]:
        runner.note(f"{' and '.join(ignored)} will be ignored: only Ising problems have such a setting")
    beyond = [at for at in settings.overlap_points if at > (job.table or job.path).length]
    if beyond and not runner.is_stored:
        runner.note(f"the run ends before {beyond[0]:g}, so overlaps are not measured there")
    if runner.announces:
        seed = job.growth.asked.seed if job.growth else settings.seed
        runner.note(f"{problem.description}; {job.size} spins, seed {seed}")
