"""`--until-trusted`: the size of the next attempt, from the trials so far.

A run costs about R × sweeps, and is trusted once R is 100 ρ. At first ρ falls faster than sweeps are added.
Then it levels off, at about 50. So trials add sweeps until ρ is near that level, or until that stops paying.
The run that is reported is a fresh one, with a population that follows from the best trial.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pampi.records.growth import Growth, Trial

TRIAL_POPULATION = 2048
FIRST_SWEEPS, SWEEPS_RATIO = 300.0, 3
MOST_SWEEPS = 1e9
LOW_RHO = 150  # more sweeps would not lower it by as much as they cost
MEASURABLE = 10  # R/ρ. In a smaller population, ρ is only a lower bound
POPULATION_RATIO = 2
MARGIN = 1.5  # ρ differs from run to run, and a trial tends to find it too low
STEP_COST = 2  # in sweeps
FEWEST_STEPS, MOST_STEPS = 30, 10**6


class Attempt(NamedTuple):
    population: int
    sweeps: float
    steps: int
    is_final: bool


def work(attempt: Attempt | Trial) -> float:
    """Of one run, in sweeps of one replica."""
    return attempt.population * _work_each(attempt)


def first_attempt(growth: Growth, spins: int) -> Attempt:
    assert growth.asked.sweeps is not None
    sweeps = FIRST_SWEEPS if "sweeps" in growth.free else growth.asked.sweeps
    length = 2 * math.sqrt(spins)  # as in a glass
    return Attempt(TRIAL_POPULATION, sweeps, _steps(growth, sweeps, length), is_final=False)


def next_attempt(growth: Growth, needed: Callable[[float], float], most_replicas: int) -> Attempt | None:
    """`needed` gives the population that a ρ calls for. None means that nothing larger fits in memory."""
    last, can_add_sweeps = growth.trials[-1], "sweeps" in growth.free
    measured = [trial for trial in growth.trials if trial.rho * MEASURABLE <= trial.population]

    def attempt(population: float, sweeps: float, is_final: bool) -> Attempt:
        population = min(_rounded_up(population), most_replicas)
        return Attempt(population, sweeps, _steps(growth, sweeps, last.length), is_final)

    more_sweeps = min(last.sweeps * SWEEPS_RATIO, MOST_SWEEPS)
    if last.was_final and last.population >= most_replicas:
        return (
            attempt(most_replicas, more_sweeps, True)
            if can_add_sweeps and more_sweeps > last.sweeps
            else None
        )
    if last not in measured and not last.was_final:
        if not can_add_sweeps:
            population = last.population * POPULATION_RATIO * POPULATION_RATIO
            return attempt(population, last.sweeps, is_final=population >= most_replicas)
        # Sweeps cannot help in every problem, so every other trial doubles the population instead.
        if len(growth.trials) >= 3 and len(growth.trials) % 2:
            return attempt(last.population * POPULATION_RATIO * POPULATION_RATIO, last.sweeps, False)
        return attempt(last.population, more_sweeps, False)
    if last.was_final:
        return attempt(MARGIN * needed(last.rho), last.sweeps, True)
    best = _cheapest(measured)
    if can_add_sweeps and best is last and last.rho > LOW_RHO * 2:
        return attempt(last.population, more_sweeps, False)
    return attempt(max(MARGIN * needed(best.rho), growth.asked.population), best.sweeps, True)


def _cheapest(trials: Sequence[Trial]) -> Trial:
    return min(trials, key=lambda trial: trial.rho * _work_each(trial))


def _work_each(attempt: Attempt | Trial) -> float:
    return attempt.sweeps + STEP_COST * attempt.steps


def _steps(growth: Growth, sweeps: float, length: float) -> int:
    """Steps add length²/steps to ρ. This balances that against their cost, where the rest of ρ is low."""
    if "steps" not in growth.free:
        assert growth.asked.steps
        return growth.asked.steps
    steps = length * math.sqrt(sweeps / (STEP_COST * LOW_RHO / 2))
    return min(max(_rounded_up(steps), FEWEST_STEPS), MOST_STEPS)


def _rounded_up(number: float) -> int:
    """To two digits."""
    whole = math.ceil(number)
    unit = int(10 ** max(len(str(whole)) - 2, 0))
    return -(-whole // unit) * unit
