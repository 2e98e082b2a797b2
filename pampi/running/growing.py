"""Takes a job with `--until-trusted` from one attempt to the next."""

from dataclasses import replace

from pampi.analysis.estimates import Estimates
from pampi.analysis.verdict import population_needed, verdict_on
from pampi.records.growth import Trial
from pampi.records.job import Job
from pampi.running.planning import plan_attempt
from pampi.schedules.adaptive import ROOT_2_PI
from pampi.tuning.growth import next_attempt, work
from pampi.values import clock


def grow(job: Job, most_replicas: int) -> bool:
    """Judges the attempt that has ended. Returns whether the job has been set up for another."""
    growth, settings = job.growth, job.settings
    assert growth and settings.steps and settings.sweeps is not None
    estimates = Estimates(job)
    judged = verdict_on(job, estimates)
    if growth.is_final and judged.equilibrated:
        return False
    steps = estimates.runs[0].steps
    trial = Trial(
        population=settings.population,
        steps=settings.steps,
        sweeps=settings.sweeps,
        runs=settings.runs,
        rho=judged.rho,
        length=ROOT_2_PI * float(steps["culling"].sum()),
        was_final=growth.is_final,
    )

    def needed(rho: float) -> float:
        return population_needed(rho, growth.asked.runs, has_islands=job.has_islands)

    attempt = next_attempt(replace(growth, trials=[*growth.trials, trial]), needed, most_replicas)
    if attempt is None:
        return False
    growth.trials.append(trial)
    plan_attempt(job, attempt)
    return True


def announcement(job: Job, seconds_so_far: float, seconds_left: float) -> str:
    """What the last attempt found, and what the next one should cost."""
    growth, settings = job.growth, job.settings
    assert growth and settings.steps and settings.sweeps is not None
    last = growth.trials[-1]
    planned = replace(last, population=settings.population, steps=settings.steps, sweeps=settings.sweeps)
    done = sum(trial.runs * work(trial) for trial in growth.trials) + _pilot_work(job)
    seconds = seconds_so_far * settings.runs * work(planned) / done
    text = (
        f"rho was {last.rho:.3g} at R = {last.population} and {last.sweeps:g} sweeps; "
        f"next, {'a full run' if growth.is_final else 'a trial'} "
        f"with R = {settings.population} and {settings.sweeps:g} sweeps "
        f"should take about {clock(max(seconds, 1))}"
    )
    return f"{text}, so it will have to be resumed after the time limit" if seconds > seconds_left else text


def _pilot_work(job: Job) -> float:
    return sum(run.standing.population * run.standing.attempts / job.size for run in job.pilots)
