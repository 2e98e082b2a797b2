"""What a study will cost, from short anneals on this machine."""

import time
from dataclasses import dataclass, replace
from typing import Literal

from pampi.annealing.friction.profile import Profile
from pampi.annealing.job.job import Job
from pampi.annealing.job.planning import automatic_pilot, plan_anneal, plan_pilot
from pampi.annealing.job.settings import Settings
from pampi.annealing.moves import AUTO, FLIPS
from pampi.annealing.params import TRUST
from pampi.annealing.results.result import Result
from pampi.annealing.tuning.droplet_choice import is_glassy
from pampi.annealing.tuning.tuner import droplets_may_pay
from pampi.base.comm import Group
from pampi.jobs import ANNEALING
from pampi.problems.sites import SiteTerm
from pampi.running.runner import Runner

AUTO_PILOT_SWEEPS = 4e6  # over all its replicas, measurements included
SAVING_SECONDS = 0.04  # for the first and the last write of a small run
REPORT_SECONDS = 2.5  # to start, and for the tables and the figures
# Work is counted in attempts to flip a spin.
TRIAL_WORK = 1e9  # which takes a few tenths of a second
STEP_WORK = 1e6  # the fixed cost of a step
REPLICA_WORK = 500  # what a step costs for each replica, beside about a sweep
BONDS_PER_ATTEMPT = 3  # so many bonds take about as long as one attempt
LARGEST_PILOTED = 5000  # a larger problem's pilot would hold up every launch. In attempts per sweep
LEAST_TRIAL_STEPS = 8


@dataclass(frozen=True)
class Cost:
    runs: int
    attempts: float
    core_hours: float
    bound: Literal["up to", "at least"]  # how the runs that will be made compare with `runs`

    def __str__(self) -> str:
        work = f"{self.bound} {self.runs} runs and {self.attempts:.2g} attempts"
        return f"{work}: about {_processor_time(self.core_hours)}"


def _processor_time(hours: float) -> str:
    """To two digits, which is more than short trials can promise."""
    amount, unit = hours, "hours"
    for smaller_unit in ("minutes", "seconds"):
        if amount < 2:
            amount, unit = 60 * amount, smaller_unit
    return f"{float(f'{amount:.2g}'):.12g} core-{unit}"


class Trials:
    """Times runs of one problem. A small run is simply made. A large one is scaled down, and its time up."""

    def __init__(self, problem: SiteTerm, beta: float) -> None:
        self._problem, self._beta = problem, beta
        self._sweep_work = problem.spins + problem.bond_count // BONDS_PER_ATTEMPT
        self._pilot: tuple[float, bool] | None = None
        self.run(
            Settings(population=64, steps=2, sweeps=1, moves=FLIPS, phase_check=False)
        )  # loads the modules

    def pilot(self, population: int) -> tuple[float, bool]:
        """The seconds of the automatic pilot, and whether it finds a glass."""
        if self._pilot is None and self._sweep_work > LARGEST_PILOTED:
            like_it = Settings(population=1024, steps=400, sweeps=1500, moves=FLIPS, phase_check=False)
            self._pilot = self.run(like_it), False
        if self._pilot is None:
            job = plan_pilot(
                self._problem, Settings(beta=self._beta), automatic_pilot(self._problem.spins, population)
            )
            self._pilot = self._timed(job), is_glassy(Profile(job))
        return self._pilot

    def run(self, settings: Settings, *, may_add_droplets: bool = False) -> float:
        """Seconds, without a pilot."""
        moves = FLIPS if settings.moves in (None, AUTO) else settings.moves
        whole = replace(settings, beta=self._beta, schedule="linear", moves=moves)
        whole.resampling = "systematic" if whole.is_resampled else "none"  # so that it cannot die out
        job = plan_anneal(self._problem, whole)
        if may_add_droplets and droplets_may_pay(job) and self.pilot(whole.population)[1]:
            job.settings.moves = (*moves, "droplets")
        whole, trial = job.settings, self._scaled_down(job.settings)
        job = plan_anneal(self._problem, trial)
        seconds = self._timed(job)
        if trial == whole:
            return seconds
        in_steps = sum(job.seconds.values()) - job.seconds["other"] - job.seconds["io"]
        heating = whole.phase_check * TRUST.replicas / max(whole.population, TRUST.full_population)
        return seconds + in_steps * ((1 + heating) * self._work(whole) / self._work(trial) - 1)

    def _work(self, settings: Settings) -> float:
        assert settings.steps and settings.sweeps is not None
        each = (settings.sweeps + settings.steps) * self._sweep_work + settings.steps * REPLICA_WORK
        return max(settings.population, TRUST.replicas) * each + settings.steps * STEP_WORK

    def _scaled_down(self, whole: Settings) -> Settings:
        """First the steps, with their sweeps; then the replicas; and only then the sweeps of each step."""
        assert whole.steps and whole.sweeps is not None
        if self._work(whole) <= TRIAL_WORK:
            return whole
        steps = min(max(round(whole.steps * TRIAL_WORK / self._work(whole)), LEAST_TRIAL_STEPS), whole.steps)
        share, points = steps / whole.steps, whole.overlaps
        assert isinstance(points, int)
        trial = replace(whole, steps=steps, sweeps=share * whole.sweeps, overlaps=round(share * points))
        fitting = max(round(trial.population * TRIAL_WORK / self._work(trial)), TRUST.replicas)
        trial.population = min(fitting, trial.population)
        trial.sweeps = share * whole.sweeps * min(2 * TRIAL_WORK / self._work(trial), 1.0)
        return trial

    def _timed(self, job: Job) -> float:
        started = time.process_time()
        Runner(ANNEALING, Group(), advises=False).start(job, None)
        if job.goal == "anneal":
            Result(job).summary()
        return time.process_time() - started
