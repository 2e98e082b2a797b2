"""Where trials have a say in a job's settings: before its pilot, and after its runs."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from pampi.annealing.history import Stopwatch
from pampi.annealing.job.job import Job
from pampi.annealing.job.settings import DEFAULT_STEPS, DEFAULT_SWEEPS, MAX_POPULATION, Settings
from pampi.annealing.moves import AUTO, FLIPS, data_of_move, unlearned_moves
from pampi.annealing.params import TRIALS
from pampi.annealing.results.estimates import Estimates
from pampi.annealing.schedules.route import Route
from pampi.annealing.tuning.move_choice import (
    Hardness,
    IntendedRun,
    choose_moves,
    may_have_clusters,
    weigh_moves,
)
from pampi.annealing.tuning.rehearsal import SmallAnneal
from pampi.annealing.tuning.until_trusted import AttemptOutcome, announcement, grow, warning_of_no_end
from pampi.annealing.verdict.verdict import Cause, verdict_on
from pampi.base.comm import Group
from pampi.base.memory import most_replicas
from pampi.engines.protocol import Engine
from pampi.running.checkpointer import Limits


@dataclass
class Tuner:
    """All ranks call each method together. Rank 0 alone makes the small trials that choose a move."""

    job: Job
    engine: Engine
    group: Group
    stopwatch: Stopwatch
    limits: Limits
    announce: Callable[[str], None]
    warn: Callable[[str], None]  # is heard even where no progress is shown
    before_step: Callable[[], None]  # of a trial or a rehearsal; it may raise, to stop the job

    def choose_moves(self) -> None:
        job = self.job
        if job.settings.moves == AUTO:
            choice = self.group.on_root(
                partial(choose_moves, job.problem, self.engine, _plan(job), self.before_step)
            )
            job.settings.moves, job.move_choice = choice.moves, choice.reason
            self.announce(f"chose the moves {','.join(choice.moves)}: {choice.reason}")

    def learn(self) -> None:
        """Makes the data of the moves that have none yet."""
        job = self.job
        rehearsal = SmallAnneal(job.problem, self.engine, self.group, _plan(job).path, self.before_step)
        for name in unlearned_moves(job.settings.moves, job.move_data):
            job.move_data |= data_of_move(name, job.problem, self.engine, rehearsal)

    def tries_again(self) -> bool:
        """For --until-trusted: whether the job has been set up for another attempt."""
        job = self.job
        if not job.growth:
            return False
        outcome = self.group.on_root(partial(AttemptOutcome.of, job))
        if outcome.is_reported:
            return False
        if not self.group.together(partial(grow, job, outcome, self._most_replicas())):
            self.warn("no larger population fits in memory: use more nodes, or more sweeps")
            return False
        annealing = self.stopwatch.total - self.stopwatch.seconds["other"] - self.stopwatch.seconds["io"]
        self.announce(announcement(job, annealing, self.limits.time_left))
        if warning := warning_of_no_end(job.growth, outcome):
            self.warn(warning)
        return True

    def _most_replicas(self) -> int:
        """The last population is still in memory, so what is free now may be less than it was given."""
        fitting = most_replicas(self.group, self.engine.words, self.engine.terms)
        return min(max(fitting, self.job.largest_population), MAX_POPULATION)

    def advise(self) -> None:
        """Looks for a move that would help, where a run of single flips has ended untrusted."""
        job = self.job
        if job.settings.moves == FLIPS and not job.move_choice:
            job.helpful_move = self.group.on_root(self._helpful_move)

    def _helpful_move(self) -> str | None:
        job = self.job
        if job.settings.is_resampled and all(run.steps.latest["rho_t"] < TRIALS.easy_rho for run in job.runs):
            return None  # without the work of combining the runs
        if not may_have_clusters(job.problem, self.engine):
            return None
        estimates = Estimates(job)
        judged = verdict_on(job, estimates)
        if judged.cause != Cause.POPULATION:
            return None
        hardness = Hardness.of(estimates.runs[0], judged.rho, job.settings.population)
        moves: tuple[str, ...] = FLIPS
        with suppress(MemoryError):  # the run is not written yet, and is worth more than the advice
            moves = weigh_moves(self.engine, _plan(job), hardness).moves
        return None if moves == FLIPS else moves[-1]


def _plan(job: Job) -> IntendedRun:
    """A pilot on its own stands for a run with the default settings."""
    settings = job.growth.asked if job.growth else job.settings
    return IntendedRun(
        path=Route(job.pilot_lines()[-1]) if job.pilot else job.path,
        population=max(settings.population, Settings.population) if job.growth else settings.population,
        steps=settings.steps or DEFAULT_STEPS,
        sweeps=DEFAULT_SWEEPS if settings.sweeps is None else settings.sweeps,
        is_resampled=settings.is_resampled,
    )
