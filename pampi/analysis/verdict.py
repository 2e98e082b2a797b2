"""Whether a result can be trusted as an equilibrium sample.

Errors and bias both go as ρ/R, where ρ is the size of the population that counts as one independent
replica. The usual rule of population annealing asks for R ≥ 100 ρ_t.
"""

from dataclasses import dataclass, replace

import numpy as np

from pampi.analysis.estimates import Estimates
from pampi.observables.protocol import STEPS
from pampi.records.job import Job
from pampi.values import rounded_up

MARGIN = 100
LEAST_MARGIN = 10  # in each of several runs


@dataclass(frozen=True)
class Verdict:
    equilibrated: bool
    population_needed: int | None
    rho: float
    text: str


def verdict_on(job: Job, estimates: Estimates) -> Verdict:
    """For a job that has begun a run."""
    population = job.settings.population
    if job.settings.is_resampled:
        rho, families = estimates.last("rho_t"), estimates.last("families")
    else:
        rho, families = population / estimates.last("effective_population"), None
    if estimates.survivors > 1:
        rho = max(rho, estimates.last("rho_f"))
    judged = verdict(population, estimates.survivors, rho, families, has_islands=job.has_islands)
    if job.helpful_move and not judged.equilibrated:
        return replace(judged, text=f"{judged.text}; --moves flips,{job.helpful_move} should help")
    return judged


def last_trusted_beta(job: Job, estimates: Estimates) -> float:
    """The first parameter, at the step before the first one where R is too small for a single run."""
    steps, population = estimates.table(STEPS), job.settings.population
    rho = steps["rho_t"] if job.settings.is_resampled else population / steps["effective_population"]
    is_trusted_so_far = np.logical_and.accumulate(population >= MARGIN * rho)
    return float(steps["beta"][is_trusted_so_far].max(initial=0))


def population_needed(rho: float, runs: int, *, has_islands: bool) -> float:
    """Several runs count together once each has ten independent replicas.

    Pair moves leave a bias that averaging does not remove. To keep it below an error that shrinks as runs are
    added, each run must grow with their number.
    """
    return rho * max(MARGIN / runs, LEAST_MARGIN * runs if has_islands else LEAST_MARGIN)


def verdict(
    population: int, runs: int, rho: float, families: float | None, *, has_islands: bool = False
) -> Verdict:
    """AIS has no `families`."""
    needed = population_needed(rho, runs, has_islands=has_islands)
    facts = f"R is {_rounded(population / rho)} times rho = {_rounded(rho)}"
    if runs > 1:
        facts += f" in each of {runs} runs"
    if families is not None:
        one, several = ("island", "islands") if has_islands else ("family", "families")
        facts += f", with {families:.0f} {one if round(families) == 1 else several} left"
    if population >= needed:
        return Verdict(True, None, rho, f"can be trusted as an equilibrium sample: {facts}")
    rounded = rounded_up(needed)
    # ρ cannot be measured above R, so a value near R is only a lower bound.
    about = "at least" if rho > population / 10 else "about"
    advice = f"it needs a population of {about} {rounded}, or more sweeps"
    return Verdict(False, rounded, rho, f"not an equilibrium sample: {facts}; {advice}")


def _rounded(number: float) -> str:
    return f"{float(f'{number:.3g}'):.12g}"
