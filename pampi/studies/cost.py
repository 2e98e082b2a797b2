"""What a study will cost, from short anneals on this machine."""

import time
from dataclasses import dataclass, replace
from typing import Literal

from pampi.comm import Group
from pampi.problems.ising import Ising
from pampi.records.settings import Settings
from pampi.running.planning import plan_anneal
from pampi.running.runner import Runner

AUTO_PILOT_SWEEPS = 4e6  # over all its replicas, measurements included
TRIAL_STEPS = 10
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


def trial_population(problem: Ising, population: int, work: int) -> int:
    """No more replicas than make `work` attempts in one sweep, which keeps the trial short."""
    work_per_replica = problem.spins + len(problem.couplings) // BONDS_PER_ATTEMPT
    return min(population, max(work // work_per_replica, FEWEST_TRIAL_REPLICAS))


def trial_seconds(problem: Ising, settings: Settings) -> float:
    """The processor time of a run of TRIAL_STEPS even steps, which cannot die out."""
    job = plan_anneal(
        problem, replace(settings, steps=TRIAL_STEPS, schedule="linear", resampling="systematic")
    )
    started = time.process_time()
    Runner(Group(), advises=False).start(job, None)
    return time.process_time() - started
