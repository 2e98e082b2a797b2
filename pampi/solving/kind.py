"""Searches as a kind of job: their budget, checkpoints and progress."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from pampi.base.arrays import Arrays, JsonObject
from pampi.base.errors import InputError, check_matplotlib
from pampi.base.values import Lines, counted
from pampi.running.checkpointer import Checkpointer, vote
from pampi.running.progress import Progress
from pampi.running.runner import JobKind, Runner
from pampi.solving import report, stored
from pampi.solving.job import Budget, SearchJob
from pampi.solving.search import Search
from pampi.solving.solution import Solution, size_in_words
from pampi.solving.state import SearchTotals


class Searching(JobKind):
    name = "a search"
    goals = (SearchJob.goal,)
    further_options = ("time", "target", "rounds")
    restore = staticmethod(stored.search_from)
    write_table = staticmethod(report.write_table)

    def adopt(self, stored: SearchJob, asked: SearchJob, runner: Runner, seed_given: bool) -> None:
        """It goes on to the end of the budget that is asked for."""
        if stored.problem.fingerprint() != asked.problem.fingerprint():
            raise InputError("it holds a different instance")
        stored.settings.check_same(asked.settings, seed_given)
        stored.set_budget(asked.budget)

    def extension(self, **further: Any) -> Callable[[SearchJob], None] | None:
        more = Budget(**further)
        return None if more.is_empty else partial(SearchJob.extend, more=more)

    def advance(self, job: SearchJob, runner: Runner) -> None:
        group, limits, problem = runner.group, runner.limits, job.problem
        origin, search = limits.clock() - job.seconds, None

        def clock() -> float:
            """The seconds of all launches."""
            return limits.clock() - origin

        @contextmanager
        def saving() -> Iterator[Callable[[], Arrays]]:
            if search:
                search.update_job()
                job.seconds = max(group.collect(clock()))
            yield partial(stored.search_arrays, job)

        def reason_to_stop() -> str | None:
            """A count of rounds always gets one task further, so that a chain of short jobs ends."""
            assert search
            if progress.is_shown and len(search.totals.listed):
                progress.report("solve", *_progress(job, search.totals, clock()))
            must_go_on = job.budget.rounds is not None and not search.finished_tasks
            return checkpointer.reason_to_stop(
                None if must_go_on else 0.0, time=clock() >= job.budget.seconds
            )

        job.stopped_by = None
        runner.record_launch()
        checkpointer = Checkpointer(job, group, runner.output, limits, runner.note, saving)
        checkpointer.save_first()
        if runner.announces:
            size = size_in_words(len(problem.labels), problem.hard_constraints)
            runner.note(f"{problem.description}; {size}, seed {job.settings.seed}")
            if problem.is_linear:
                runner.note("this model is wholly linear, so an exact solver such as HiGHS may do better")
        search = group.together(lambda: limits.request.abandoning(partial(Search, job)))
        if search.landscape.caveat:
            runner.note(search.landscape.caveat)
        with closing(Progress(is_shown=runner.progress and group.rank == 0)) as progress:
            job.stopped_by = search.run(group, limits.threads, clock, reason_to_stop)
        checkpointer.save()
        runner.stopped_by = vote(group, limits.signals()) or job.stopped_by

    def outcome(self, job: SearchJob, kept: None = None, file: Path | None = None) -> Solution:
        return Solution(job)

    def report(self, job: SearchJob, is_json: bool) -> tuple[JsonObject, Lines]:
        """Only JSON shows the listed states themselves, which can take gigabytes."""
        solution = Solution(job)
        summary = solution.summary(with_states=is_json)
        return summary, report.lines(summary, solution.objectives)

    def draw(self, job: SearchJob, path: Path) -> None:
        check_matplotlib()
        from pampi.solving.figure import draw_search

        draw_search(job, path)


def _progress(job: SearchJob, totals: SearchTotals, seconds: float) -> tuple[float, str]:
    done = seconds / job.budget.seconds if job.budget.seconds else 1.0
    if job.budget.rounds:
        done = max(done, totals.rounds / job.budget.rounds)
    detail = "no feasible state yet"
    if totals.improvements:
        best = job.problem.objective(totals.improvements[-1].energy)
        detail = f"best {best:.12g}  found {counted(totals.times_found, 'time')}"
    return min(done, 1.0), detail
