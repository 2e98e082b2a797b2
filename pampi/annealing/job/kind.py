"""Anneals and pilots as a kind of job: the first checks, what watches the loop, and the last write."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from pampi.annealing.friction.profile import Profile
from pampi.annealing.history import Stopwatch
from pampi.annealing.job import resuming, stored
from pampi.annealing.job.job import Job
from pampi.annealing.job.settings import Settings
from pampi.annealing.job.stages import Stages
from pampi.annealing.job.watch import Watch
from pampi.annealing.observables.user_functions import attached_functions, check_same_names
from pampi.annealing.population.population import Replicas
from pampi.annealing.results import report, tables
from pampi.annealing.results.result import Result
from pampi.annealing.results.summary import summarise
from pampi.annealing.tuning.tuner import Tuner
from pampi.annealing.verdict.good_states import QuickSearch
from pampi.base.arrays import JsonObject
from pampi.base.errors import check_matplotlib
from pampi.base.memory import check_memory
from pampi.base.values import Lines
from pampi.engines.protocol import EngineOptions
from pampi.running.runner import JobKind, Runner


@dataclass
class Annealing(JobKind):
    quick_search: QuickSearch  # for the verdict, which needs good states that cooling did not find

    name = "an anneal or a pilot"
    goals = stored.GOALS
    further_options = ("beta", "steps", "sweeps", "runs")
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
        watch = Watch(job, runner, engine, stopwatch)
        tuner = Tuner(job, engine, group, stopwatch, watch)
        stages = Stages(job, engine, group, stopwatch, watch, functions, tuner, self.quick_search)
        check_memory(group, job.largest_population, engine.words, engine.terms + 2 * engine.tallies)
        runner.record_launch()
        if runner.output and runner.saves_ends and not runner.is_stored:
            runner.output.check_shared()
            watch.checkpointer.save_first()
        _note_settings(job, runner)

        with closing(watch.progress):
            tuner.choose_moves()
            last = stages.execute()
        if runner.advises and job.goal == "anneal":
            tuner.advise()
        kept = last if job.settings.keep_population else None
        runner.kept = Replicas(kept.rows, kept.families, kept.log_weights) if kept else None
        stopwatch.charge("other")
        job.seconds = dict(stopwatch.seconds)
        if runner.output and runner.saves_ends:
            watch.checkpointer.save(kept.share() if kept else None)

    def outcome(self, job: Job, kept: Replicas | None = None, file: Path | None = None) -> Any:
        if job.pilot and job.pilot.region:
            from pampi.annealing.friction.field import FrictionField  # it brings in SciPy

            return FrictionField(job)
        return Profile(job) if job.goal == "pilot" else Result(job, kept, file)

    def report(self, job: Job, is_json: bool) -> tuple[JsonObject, Lines]:
        summary = summarise(job)
        return summary, report.summary_lines(summary)

    def draw(self, job: Job, path: Path) -> None:
        check_matplotlib()
        from pampi.annealing.results.figures import job_figure
        from pampi.running.canvas import save

        if job.complete and job.pilot and job.pilot.region:
            self.outcome(job).plot(path)
        else:
            save(job_figure(job), path)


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
    beyond = [at for at in settings.stops if at > (job.table or job.path).length]
    if beyond and not runner.is_stored:
        runner.note(f"the run ends before {beyond[0]:g}, so nothing is measured there")
    if runner.announces:
        seed = job.growth.asked.seed if job.growth else settings.seed
        runner.note(f"{problem.description}; {job.size} spins, seed {seed}")
