"""`--until-trusted`: the size of the next attempt, from the trials so far.

A run costs about R × sweeps, and is trusted once R is 100 ρ. At first ρ falls faster than sweeps are added.
Then it levels off, at about 50. So trials add sweeps until ρ is near that level, or until that stops paying.
The run that is reported is a fresh one, with a population that follows from the best trial.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pampi.annealing.job.settings import Growth, Trial
from pampi.annealing.params import TRIALS
from pampi.base.values import rounded_up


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
    sweeps = TRIALS.first_sweeps if "sweeps" in growth.free else growth.asked.sweeps
    length = 2 * math.sqrt(spins)  # as in a glass
    return Attempt(TRIALS.trial_population, sweeps, _steps(growth, sweeps, length), is_final=False)


def next_attempt(growth: Growth, needed: Callable[[float], float], most_replicas: int) -> Attempt | None:
    """`needed` gives the population that a ρ calls for. None means that nothing larger fits in memory."""
    last = growth.trials[-1]
    more_sweeps = last.sweeps * TRIALS.sweeps_ratio
    can_add_sweeps = "sweeps" in growth.free and more_sweeps <= TRIALS.most_grown_sweeps

    def attempt(population: float, sweeps: float, *, is_final: bool) -> Attempt:
        if is_final:
            population = max(population, growth.asked.population)
        population = min(rounded_up(population), most_replicas)
        steps = _steps(growth, sweeps, last.length)
        return Attempt(population, sweeps, steps, is_final or population == most_replicas)

    if last.was_final and last.population >= most_replicas:
        return attempt(most_replicas, more_sweeps, is_final=True) if can_add_sweeps else None
    if not _is_measured(last):
        # Sweeps cannot help in every problem. So they soon take turns with the population.
        count = len(growth.trials)
        if can_add_sweeps and (count < TRIALS.trials_of_sweeps_alone or count % 2 == 0):
            return attempt(last.population, more_sweeps, is_final=False)
        return attempt(last.population * TRIALS.population_ratio, last.sweeps, is_final=False)
    best = last if last.was_final else _cheapest(growth.trials)
    has_only_just_failed = last.was_final and needed(last.rho) < 2 * last.population
    if can_add_sweeps and best is last and last.rho > TRIALS.high_rho and not has_only_just_failed:
        return attempt(min(last.population, 2 * TRIALS.measurable * last.rho), more_sweeps, is_final=False)
    margin = TRIALS.margin_after_run if last.was_final else TRIALS.margin_after_trial
    return attempt(margin * needed(best.rho), best.sweeps, is_final=True)


def last_attempt(growth: Growth) -> Attempt:
    """After a trial that more replicas cannot cure: the run that was asked for, to be reported as it is."""
    last = growth.trials[-1]
    assert growth.asked.sweeps is not None
    return Attempt(growth.asked.population, max(last.sweeps, growth.asked.sweeps), last.steps, is_final=True)


def _is_measured(trial: Trial) -> bool:
    return trial.rho * TRIALS.measurable <= trial.population


def _cheapest(trials: Sequence[Trial]) -> Trial:
    """Of those that are as large as the last. Smaller ones may have missed what it found."""
    rivals = [trial for trial in trials if _is_measured(trial) and trial.population >= trials[-1].population]
    return min(rivals, key=lambda trial: trial.rho * _work_each(trial))


def _work_each(attempt: Attempt | Trial) -> float:
    return attempt.sweeps + TRIALS.step_cost * attempt.steps


def _steps(growth: Growth, sweeps: float, length: float) -> int:
    """The usual number, unless that is too few. Steps add length²/steps to ρ, or in AIS to ln ρ."""
    usual = growth.asked.steps
    assert usual
    if "steps" not in growth.free:
        return usual
    square = length * length
    wanted = square / TRIALS.most_rho_from_steps if growth.asked.is_resampled else min(square, sweeps)
    return min(max(rounded_up(wanted), usual), TRIALS.most_steps)
