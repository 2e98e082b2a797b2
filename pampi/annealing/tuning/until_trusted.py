"""Takes a job with `--until-trusted` from one attempt to the next."""

from dataclasses import dataclass, replace

import numpy as np

from pampi.annealing.history import Run
from pampi.annealing.job.job import Job
from pampi.annealing.job.planning import plan_attempt
from pampi.annealing.job.settings import Growth, Trial
from pampi.annealing.params import TRIALS
from pampi.annealing.results.estimates import Estimates
from pampi.annealing.tuning.attempts import last_attempt, next_attempt, work
from pampi.annealing.verdict.verdict import Cause, population_needed, verdict_on_runs
from pampi.base.values import clock

FIXED_COST_OF_STEP = 3e6  # in attempts, on each rank, however few replicas it has


@dataclass(frozen=True)
class AttemptOutcome:
    """Of the attempt that has just ended."""

    trial: Trial
    is_reported: bool
    is_curable: bool  # by a larger population
    trusted_beta: float | None  # how far it could be trusted, where β is the only parameter

    @classmethod
    def of(cls, job: Job) -> "AttemptOutcome":
        growth, settings = job.growth, job.settings
        assert growth and settings.steps and settings.sweeps is not None
        estimates = Estimates(job)
        judged = verdict_on_runs(job, estimates)
        per_rho = population_needed(1.0, settings.runs, has_islands=job.has_islands)
        rho = judged.rho
        if judged.population_needed and rho * per_rho <= settings.population:  # so ρ has read too low
            rho = judged.population_needed / per_rho
        trial = Trial(
            population=settings.population,
            steps=settings.steps,
            sweeps=settings.sweeps,
            runs=settings.runs,
            rho=rho,
            length=float(np.sqrt(estimates.runs[0].log_weight_variances).sum()),
            was_final=growth.is_final,
        )
        beta = judged.trusted_up_to if len(job.problem.names) == 1 else None
        is_curable = judged.cause not in (Cause.PHASE, Cause.MIXING)
        return cls(trial, growth.is_final and (judged.equilibrated or not is_curable), is_curable, beta)


def grow(job: Job, outcome: AttemptOutcome, most_replicas: int) -> bool:
    """Sets the job up for its next attempt. Returns False if memory allows none."""
    growth, ended = job.growth, outcome.trial
    assert growth

    def needed(rho: float) -> float:
        return population_needed(rho, growth.asked.runs, has_islands=job.has_islands)

    so_far = replace(growth, trials=[*growth.trials, ended])
    attempt = next_attempt(so_far, needed, most_replicas) if outcome.is_curable else last_attempt(so_far)
    if attempt is None:
        return False
    growth.trials.append(ended)
    plan_attempt(job, attempt)
    return True


def announcement(job: Job, seconds_so_far: float, seconds_left: float) -> str:
    """What the last attempt found, and what the next one should cost."""
    growth, settings = job.growth, job.settings
    assert growth and settings.steps and settings.sweeps is not None
    last = growth.trials[-1]
    planned = replace(
        last, population=settings.population, steps=settings.steps, sweeps=settings.sweeps, runs=settings.runs
    )
    pilots = [_pilot_as_trial(job, run, last) for run in job.pilots]
    seconds = (
        seconds_so_far * _cost(job, planned) / sum(_cost(job, trial) for trial in growth.trials + pilots)
    )
    attempt = "a full run" if growth.is_final else "a trial"
    if settings.runs > 1:
        attempt = f"{settings.runs} full runs"
    text = (
        f"rho was {last.rho:.0f} at R = {last.population} and {last.sweeps:.12g} sweeps; "
        f"next, {attempt} with R = {settings.population} and {settings.sweeps:.12g} sweeps "
        f"should take about {clock(max(seconds, 1))}"
    )
    return f"{text}, so it may have to be resumed after the time limit" if seconds > seconds_left else text


def warning_of_no_end(growth: Growth, outcome: AttemptOutcome) -> str | None:
    """What to do where larger attempts have not lowered ρ. The next one must have been set up."""
    last = outcome.trial
    is_about_to_end = growth.is_final and not last.was_final
    if len(growth.trials) < TRIALS.patience or is_about_to_end or last.rho < growth.trials[0].rho:
        return None
    cures = [f"more --{name}" for name in ("steps", "sweeps") if name not in growth.free]
    if outcome.trusted_beta:
        cures.append(f"a lower beta (the last attempt could be trusted up to {outcome.trusted_beta:.3g})")
    cures.append("`pampi solve` if you need only the best state")
    return (
        f"rho has not fallen in {len(growth.trials)} attempts, so this may go on for very long; "
        f"consider {', or '.join(cures)}"
    )


def _cost(job: Job, trial: Trial) -> float:
    """In attempts."""
    return trial.runs * (job.size * work(trial) + trial.steps * FIXED_COST_OF_STEP * job.launches[-1].ranks)


def _pilot_as_trial(job: Job, pilot: Run, example: Trial) -> Trial:
    """Each sweep of a probe is measured, so it costs about half of a step as well."""
    sweeps = pilot.run_state.attempts / job.size
    steps = pilot.run_state.step + round(sweeps / 2)
    return replace(example, population=pilot.run_state.population, steps=steps, sweeps=sweeps, runs=1)
