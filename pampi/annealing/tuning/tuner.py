"""Where trials have a say in a job's settings: before its pilot, after that, and after its runs."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from pampi.annealing.friction.profile import Profile
from pampi.annealing.history import Stopwatch
from pampi.annealing.job.job import Job
from pampi.annealing.job.settings import DEFAULT_STEPS, DEFAULT_SWEEPS, MAX_POPULATION, Settings
from pampi.annealing.job.watch import Watch
from pampi.annealing.moves import AUTO, FLIPS, MOVES
from pampi.annealing.params import TRIALS
from pampi.annealing.results.estimates import Estimates
from pampi.annealing.schedules.route import Route
from pampi.annealing.tuning.droplet_choice import is_glassy, is_sparse, judged_gains, repays_rehearsal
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
from pampi.base.arrays import Arrays
from pampi.base.comm import Group
from pampi.base.memory import most_replicas, start_evenly
from pampi.engines.protocol import Engine, EngineOptions
from pampi.running.storage.container import under


@dataclass
class Tuner:
    """All ranks call each method together. Rank 0 alone makes the small trials that choose a move."""

    job: Job
    engine: Engine
    group: Group
    stopwatch: Stopwatch
    watch: Watch

    def choose_moves(self) -> None:
        """Those that the pilot uses, and with them the rule for resampling."""
        job, settings = self.job, self.job.settings
        if settings.moves == AUTO:
            plan, before_step = intended_run(job), self.watch.before_trial_step
            choice = self.group.on_root(partial(choose_moves, job.problem, self.engine, plan, before_step))
            settings.moves, job.move_choice = choice.moves, choice.reason
            job.weighs_droplets = job.weighs_droplets and not choice.is_easy
            self.watch.announce(f"chose the moves {','.join(choice.moves)}: {choice.reason}")
        if settings.resample_below is None:
            is_free = settings.schedule == "auto" and settings.resampling == Settings.resampling
            settings.resample_below = TRIALS.resample_below if is_free and not job.has_islands else 1.0

    def weigh_droplets(self) -> None:
        """Once, after the pilot. A job that was given a profile has had its look at that."""
        job = self.job
        if (
            job.weighs_droplets
            and repays_rehearsal(intended_run(job))
            and self.group.on_root(self._may_have_droplets)
        ):
            library = self._data_of("droplets")
            pays, job.droplet_choice = judged_gains(library["droplets/gains"])
            if pays:
                job.add_droplets(library)
            self.watch.announce(f"chose the moves {','.join(job.settings.moves)}: {job.droplet_choice}")
        job.weighs_droplets = False

    def _may_have_droplets(self) -> bool:
        job = self.job
        return (not job.pilot or is_glassy(Profile(job))) and is_sparse(job.problem, self.engine)

    def learn(self) -> None:
        """Leaves the job with the data of its own moves, and of no others."""
        job = self.job
        learned = [self._data_of(name) for name in job.settings.moves if MOVES[name].is_learned]
        job.move_data = {name: array for data in learned for name, array in data.items()}

    def _data_of(self, move: str) -> Arrays:
        """What the job has stored or has from its profile, or else what a rehearsal gives."""
        job, path = self.job, intended_run(self.job).path
        rehearsal = SmallAnneal(job.problem, self.engine, self.group, path, self.watch.before_rehearsing)
        data = under(move, job.move_data) or MOVES[move].make_data(job.problem, self.engine, rehearsal)
        self.stopwatch.charge("other")
        return {f"{move}/{name}": array for name, array in data.items()}

    def tries_again(self) -> bool:
        """For --until-trusted: whether the job has been set up for another attempt."""
        job = self.job
        if not job.growth:
            return False
        outcome = self.group.on_root(partial(AttemptOutcome.of, job))
        if outcome.is_reported:
            return False
        fitting = self._most_replicas()
        if not self.group.together(partial(grow, job, outcome, fitting)):
            self.watch.warn("no larger population fits in memory: use more nodes, or more sweeps")
            return False
        start_evenly(self.group, fitting / job.largest_population)
        annealing = self.stopwatch.total - self.stopwatch.seconds["other"] - self.stopwatch.seconds["io"]
        self.watch.announce(announcement(job, annealing, self.watch.limits.time_left))
        if warning := warning_of_no_end(job.growth, outcome):
            self.watch.warn(warning)
        return True

    def _most_replicas(self) -> int:
        """The last population is still in memory, so what is free now may be less than it was given."""
        fitting = most_replicas(self.group, self.engine.words, self.engine.terms + 2 * self.engine.tallies)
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
        if not is_sparse(job.problem, self.engine):
            return None
        estimates = Estimates(job)
        judged = verdict_on(job, estimates)
        if judged.cause != Cause.POPULATION:
            return None
        if job.pilot and not job.droplet_choice and is_glassy(Profile(job)):
            return "droplets"
        if not may_have_clusters(job.problem, self.engine):
            return None
        hardness = Hardness.of(estimates.runs[0], judged.rho, job.settings.population)
        moves: tuple[str, ...] = FLIPS
        with suppress(MemoryError):  # the run is not written yet, and is worth more than the advice
            moves = weigh_moves(self.engine, intended_run(job), hardness).moves
        return None if moves == FLIPS else moves[-1]


def intended_run(job: Job) -> IntendedRun:
    """A pilot on its own stands for a run with the default settings."""
    settings = job.growth.asked if job.growth else job.settings
    return IntendedRun(
        path=Route(job.pilot_lines()[-1]) if job.pilot else job.whole_path,
        population=max(settings.population, Settings.population) if job.growth else settings.population,
        steps=settings.steps or DEFAULT_STEPS,
        sweeps=DEFAULT_SWEEPS if settings.sweeps is None else settings.sweeps,
        is_resampled=settings.is_resampled and settings.resample_below in (None, 1),
    )


def droplets_may_pay(job: Job) -> bool:
    """For a job whose pilot was made apart, as in a study."""
    return repays_rehearsal(intended_run(job)) and is_sparse(job.problem, job.problem.engine(EngineOptions()))
