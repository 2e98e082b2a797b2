"""What an anneal does between its steps: it shows its progress, balances its ranks, and saves or stops."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from pampi.annealing.history import Stopwatch
from pampi.annealing.job import stored
from pampi.annealing.job.job import Job
from pampi.annealing.loop import Annealer
from pampi.annealing.params import TRUST
from pampi.annealing.population.balancing import Balancer
from pampi.annealing.population.population import Population
from pampi.annealing.population.sums import Poll
from pampi.annealing.results.summary import summarise
from pampi.annealing.schedules.protocol import Step
from pampi.base.arrays import Arrays
from pampi.base.errors import Stopped
from pampi.engines.protocol import Engine
from pampi.running.checkpointer import Checkpointer
from pampi.running.progress import Progress
from pampi.running.runner import Runner
from pampi.running.storage.container import as_text

SMALLEST_PANEL = 256  # fewer replicas are swept no faster
TIME_TO_SPARE = 1.5  # a piece of work may take so many times as long as the last one suggests
FORESEEN_GROWTH = 2.0  # a step with more work than this, against the last, always needs a vote


def file_arrays(job: Job) -> Arrays:
    return stored.job_arrays(job) | {"summary": as_text(summarise(job))}


@dataclass(frozen=True)
class Stage:
    name: str  # "pilot" or "run"
    count: int
    annealer: Annealer

    def progress(self) -> tuple[float, str]:
        """The share of all its runs that is done, and where the present one stands."""
        run = self.annealer.run
        done = (run.number + self.annealer.recipe.schedule.progress(run.reached)) / self.count
        place = f"{run.number + 1}/{self.count}  " if self.count > 1 else ""
        beta, rho_t = run.run_state.parameters[0], run.steps.latest["rho_t"]
        return done, f"{place}beta {beta:.4g}  best energy {run.best.energy:.8g}  rho_t {rho_t:.3g}"


class Watch:
    """The stages call it before each piece of work. Its `polls` spare most steps any collective here."""

    def __init__(self, job: Job, runner: Runner, engine: Engine, stopwatch: Stopwatch) -> None:
        self._job, self._runner, self._engine, self._stopwatch = job, runner, engine, stopwatch
        self.limits, self._output = runner.limits, runner.output
        self.progress = Progress(is_shown=runner.progress and runner.group.rank == 0)
        self.announce = self.progress.announce
        self.warn = runner.note  # is heard even where no progress is shown
        self.checkpointer = Checkpointer(
            job, runner.group, runner.output, runner.limits, runner.note, self._saving, self._rewritten
        )
        self._work_began = self._work = self._last_seconds = 0.0
        self._share_bytes = 0
        self._balancer = Balancer(runner.group)
        self._vote, self._balance = self.polls = Poll(self._may_stop), Poll(self._has_timed_enough)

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
        if self._balance.is_wanted:
            self._balancer.balance()
        replicas_per_rank = population.size / population.group.size
        work = _work_of(sweeps, replicas_per_rank)
        self._share_bytes = population.size * population.bytes_stored
        self._before_work(population, work, self._vote.is_wanted or work > FORESEEN_GROWTH * self._work)
        self._balancer.begin_step(work, replicas_per_rank)

    def before_heating(self, cooled: Population | None, done: float, sweeps: float) -> None:
        self.progress.report("heating", done, "looking for missed phases")
        self._before_work(cooled, _work_of(sweeps, TRUST.replicas), needs_vote=True)

    def before_trial_step(self) -> None:
        """In the trial that chooses the moves. Rank 0 makes it alone, and no checkpoint holds it.

        It starts afresh in each launch. So only the first obeys the time limit, and a chain of jobs goes on.
        """
        is_late = len(self._job.launches) == 1 and self.limits.time_left < 0
        for reason, holds in (self.limits.signals() | {"max-time": is_late}).items():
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

    def _has_timed_enough(self) -> bool:
        self._balancer.end_step()
        return self._balancer.is_due

    def _may_stop(self) -> bool:
        """Shortly before the end of a step."""
        seconds = max(self.limits.clock() - self._work_began, self._last_seconds)
        wanted = (TIME_TO_SPARE * FORESEEN_GROWTH + 1) * seconds
        return self._output is not None and self.checkpointer.may_stop(wanted, self._share_bytes)

    def _before_work(self, population: Population | None, work: float, needs_vote: bool) -> None:
        """The first is always allowed, so that a chain of short jobs gets to the end."""
        self._last_seconds = self.limits.clock() - self._work_began
        if self._output and needs_vote:
            wanted = TIME_TO_SPARE * self._last_seconds * max(work / self._work, 1) if self._work else None
            share = population.share() if population else None
            if reason := self.checkpointer.reason_to_stop(wanted, share):
                self.checkpointer.save(share)
                raise Stopped.by(reason, self._output.name)
        self._work_began, self._work = self.limits.clock(), work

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


def _work_of(sweeps: float, replicas_per_rank: float) -> float:
    return (sweeps + 1) * max(replicas_per_rank, SMALLEST_PANEL)  # the rest of a step costs about a sweep
