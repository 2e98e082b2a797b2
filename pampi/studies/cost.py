"""What a study will cost, from short anneals on this machine."""

import time
from dataclasses import dataclass, replace
from typing import Literal

from pampi.annealing.job.planning import plan_anneal
from pampi.annealing.job.settings import Settings
from pampi.annealing.moves import AUTO, FLIPS
from pampi.base.comm import Group
from pampi.jobs import ANNEALING
from pampi.problems.spins import Term
from pampi.running.runner import Runner

AUTO_PILOT_SWEEPS = 4e6  # over all its replicas, measurements included
TRIAL_STEPS = 10
TRIAL_WORK = 5_000_000  # attempts in one sweep of the whole trial, at most
MOST_TRIAL_SWEEPS = 10  # in one step
BONDS_PER_ATTEMPT = 3  # so many bonds take about as long as one attempt
FEWEST_TRIAL_REPLICAS = 256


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


def seconds_for(problem: Term, settings: Settings, sweeps: float, steps: float) -> float:
    """Of so many sweeps and steps, added up over replicas. On small problems the steps cost most."""
    work_per_replica = problem.spins + problem.census.bonds // BONDS_PER_ATTEMPT
    population = min(settings.population, max(TRIAL_WORK // work_per_replica, FEWEST_TRIAL_REPLICAS))
    trial = replace(settings, population=population, steps=TRIAL_STEPS, schedule="linear", phase_check=False)
    trial.resampling = "systematic"  # so that it cannot die out
    trial.moves = FLIPS if trial.moves == AUTO else trial.moves
    # Both trials sweep in every step, because the first sweep of a step has costs of its own.
    few, many = TRIAL_STEPS, TRIAL_STEPS * (1 + MOST_TRIAL_SWEEPS)
    with_many, with_few = (_processor_seconds(problem, replace(trial, sweeps=count)) for count in (many, few))
    per_sweep = max(with_many - with_few, 0) / (many - few)
    per_step = max(with_few - few * per_sweep, 0) / TRIAL_STEPS
    return (sweeps * per_sweep + steps * per_step) / population


def _processor_seconds(problem: Term, settings: Settings) -> float:
    job, started = plan_anneal(problem, settings), time.process_time()
    Runner(ANNEALING, Group(), advises=False).start(job, None)
    return time.process_time() - started
