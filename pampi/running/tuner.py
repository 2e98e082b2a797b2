"""Where trials have a say in a job's settings: before its pilot, and after its runs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pampi.analysis.estimates import Estimates
from pampi.analysis.verdict import verdict_on
from pampi.annealing.stopwatch import Stopwatch
from pampi.comm import Group
from pampi.engines.protocol import Engine
from pampi.moves import AUTO
from pampi.population.memory import most_replicas
from pampi.records.job import Job
from pampi.records.settings import DEFAULT_STEPS, DEFAULT_SWEEPS, MAX_POPULATION, Settings
from pampi.running.growing import announcement, grow
from pampi.running.keeper import Limits
from pampi.schedules.route import Route
from pampi.tuning.choice import FLIPS, Hardness, Plan, choose_moves, weigh_moves
from pampi.tuning.survey import may_have_clusters


@dataclass
class Tuner:
    """All ranks call each method together. Rank 0 alone makes the small trials that choose a move."""

    job: Job
    engine: Engine
    group: Group
    stopwatch: Stopwatch
    limits: Limits
    announce: Callable[[str], None]

    def choose_moves(self) -> None:
        job = self.job
        if job.settings.moves == AUTO:
            choice = self.group.on_root(partial(choose_moves, job.problem, self.engine, _plan(job)))
            job.settings.moves, job.move_choice = choice.moves, choice.reason
            self.announce(f"chose the moves {','.join(choice.moves)}: {choice.reason}")

    def tries_again(self) -> bool:
        """For --until-trusted: whether the job has been set up for another attempt."""
        if not self.job.growth:
            return False
        most = min(most_replicas(self.group, self.engine.words, self.engine.terms), MAX_POPULATION)
        if not self.group.together(partial(grow, self.job, most)):
            if not verdict_on(self.job, Estimates(self.job)).equilibrated:
                self.announce("no larger population fits in memory: use more nodes, or more sweeps")
            return False
        self.announce(announcement(self.job, self.stopwatch.total, self.limits.time_left))
        return True

    def advise(self) -> None:
        """Looks for a move that would help, where a run of single flips has ended untrusted."""
        job = self.job
        if job.settings.moves == FLIPS and not job.move_choice:
            job.helpful_move = self.group.on_root(self._helpful_move)

    def _helpful_move(self) -> str | None:
        job = self.job
        if not may_have_clusters(job.problem, self.engine):
            return None
        estimates = Estimates(job)
        judged = verdict_on(job, estimates)
        if judged.equilibrated:
            return None
        hardness = Hardness.of(estimates.runs[0], judged.rho, job.settings.population)
        _, *others = weigh_moves(self.engine, _plan(job), hardness).moves
        return others[0] if others else None


def _plan(job: Job) -> Plan:
    """A pilot on its own stands for a run with the default settings."""
    settings = job.growth.asked if job.growth else job.settings
    return Plan(
        path=Route(job.pilot_lines()[-1]) if job.pilot else job.path,
        population=max(settings.population, Settings.population) if job.growth else settings.population,
        steps=settings.steps or DEFAULT_STEPS,
        sweeps=DEFAULT_SWEEPS if settings.sweeps is None else settings.sweeps,
        is_resampled=settings.resampling != "none",
    )
