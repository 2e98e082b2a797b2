"""Starts and resumes searches, and watches over them: limits, signals, checkpoints and progress."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pampi.errors import InputError, Stopped, within
from pampi.problems.protocol import Problem
from pampi.running.progress import Progress
from pampi.running.runner import Launcher, launch_record
from pampi.running.starts import starting_rows
from pampi.running.watching import first_checkpoint, routine_checkpoint, signals_received, vote
from pampi.solving.job import SearchJob
from pampi.solving.kinds import check_solvable
from pampi.solving.search import Search
from pampi.solving.settings import Budget
from pampi.solving.solution import Solution, size_in_words
from pampi.storage import Output, read_search, search_arrays
from pampi.values import counted

SEARCH_OPTIONS = ("time", "target", "rounds", "keep", "start", "seed")
WINDING_UP_SECONDS = 0.5
ENDING_SIGNALS = ("SIGTERM", "SIGHUP")


def plan_search(
    problem: Problem, *, keep: int = 1, start: Any = None, seed: int | None = None, **budget: Any
) -> SearchJob:
    check_solvable(problem)
    return SearchJob.new(problem, Budget(**budget), keep, seed, starting_rows(problem, start))


@dataclass
class SearchRunner(Launcher):
    """After a call, even one whose last write failed, `job` is the search as far as it got."""

    is_interrupted: Callable[[], object] | None = None
    job: SearchJob | None = None
    file: Path | None = None
    _ended_by: str | None = None

    def start(
        self,
        job: SearchJob,
        name: Path | None,
        *,
        force: bool = False,
        resume: bool = False,
        seed_given: bool = True,
    ) -> None:
        """With `resume`, a stored search goes on to the end of this job's budget."""
        with self.claimed(name, force, resume) as (output, is_stored):
            if output and is_stored:
                stored = self.group.on_root(partial(read_search, output.name))
                with within(f"cannot resume {name}"):
                    if stored.problem.fingerprint() != job.problem.fingerprint():
                        raise InputError("it holds a different instance")
                    stored.settings.check_same(job.settings, seed_given)
                stored.set_budget(job.budget)
                job = stored
            self._run(job, output)

    def resume(self, name: Path, more: Budget) -> None:
        job = self.group.on_root(partial(read_search, name))
        if job.complete and more.is_empty:  # needs no lock, so it works in a read-only archive
            self.job = job
            return
        with Output(name, self.group) as output:
            # Read again, since its last holder may have gone further.
            job = self.group.on_root(partial(read_search, name))
            if not more.is_empty:
                job.extend(more)
            self._run(job, output)

    def check_finished(self) -> None:
        if self.job and not self.job.complete:
            cause = "the time limit" if self.job.stopped_by == "max-time" else self.job.stopped_by
            raise Stopped.by(str(cause), self.file)

    def result(self) -> Solution:
        """Raises after a signal that asks the program to end, or a script would go on to its next search."""
        assert self.job
        solution = Solution(self.job)
        if self._ended_by:
            stopped = (
                Stopped.by(self._ended_by, self.file)
                if self.file
                else Stopped(f"stopped by {self._ended_by}")
            )
            stopped.solution = solution
            raise stopped
        return solution

    def _run(self, job: SearchJob, output: Output | None) -> None:
        self.job, self.file = job, output.name if output else None
        if job.complete:
            return
        origin = time.monotonic() - job.seconds
        job.stopped_by = None
        job.launches.append(self.group.share(launch_record(self.group)))
        if output:
            with first_checkpoint():
                output.write_arrays(partial(search_arrays, job))
        if self.announces:
            size = size_in_words(len(job.problem.labels), job.problem.hard_constraints)
            self.note(f"{job.problem.description}; {size}, seed {job.settings.seed}")
            if job.problem.is_linear:
                self.note("this model is wholly linear, so an exact solver such as HiGHS may do better")
        search = self.group.together(lambda: self.limits.request.abandoning(partial(Search, job)))
        if search.landscape.caveat:
            self.note(search.landscape.caveat)
        with closing(Progress()) as progress:
            watch = _Watch(self, job, search, output, progress, origin)
            job.stopped_by = search.run(self.group, self.limits.threads, watch.clock, watch.reason_to_stop)
        watch.save()
        received = signals_received(self.limits.request)
        self._ended_by = vote(self.group, {name: received[name] for name in ENDING_SIGNALS}).reason_to_stop


class _Watch:
    def __init__(
        self,
        runner: SearchRunner,
        job: SearchJob,
        search: Search,
        output: Output | None,
        progress: Progress,
        origin: float,
    ) -> None:
        self.search = search
        self._runner, self._job, self._output, self._progress = runner, job, output, progress
        self._origin = origin
        self._saved, self._write_seconds = self.clock(), 0.0

    def clock(self) -> float:
        """The seconds of all launches."""
        return time.monotonic() - self._origin

    def reason_to_stop(self) -> str | None:
        runner, limits = self._runner, self._runner.limits
        if runner.progress and runner.group.rank == 0:
            self._report()
        reasons = {
            "time": self.clock() >= self._job.budget.seconds,
            **signals_received(limits.request),
            "interrupt": bool(runner.is_interrupted and runner.is_interrupted()),
            "max-time": self._is_too_late(),
        }
        is_due = self._output is not None and self.clock() - self._saved >= limits.checkpoint_every
        decision = vote(runner.group, reasons, is_due)
        if decision.is_checkpoint_due and not decision.reason_to_stop:
            with routine_checkpoint(runner.note):
                self.save()
        return decision.reason_to_stop

    def save(self) -> None:
        self.search.update_job()
        began = self.clock()
        self._job.seconds = max(self._runner.group.collect(began))
        try:
            if self._output:
                self._output.write_arrays(partial(search_arrays, self._job))
        finally:
            self._saved = self.clock()
            self._write_seconds = self._saved - began

    def _is_too_late(self) -> bool:
        """A count of rounds always gets one task further, so that a chain of short jobs comes to its end."""
        if self._job.budget.rounds is not None and not self.search.finished_tasks:
            return False
        limits = self._runner.limits
        return limits.time_left < 2 * self._write_seconds + min(0.2 * limits.max_time, WINDING_UP_SECONDS)

    def _report(self) -> None:
        job, tally = self._job, self.search.tally
        if not len(tally.listed):
            return
        done = self.clock() / job.budget.seconds if job.budget.seconds else 1.0
        if job.budget.rounds:
            done = max(done, tally.rounds / job.budget.rounds)
        detail = "no feasible state yet"
        if tally.improvements:
            best = job.problem.objective(tally.improvements[-1].energy)
            detail = f"best {best:.12g}  found {counted(tally.times_found, 'time')}"
        self._progress.report("solve", min(done, 1.0), detail)
