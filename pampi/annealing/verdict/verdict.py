"""How far a result can be trusted as an equilibrium sample, why it ends there, and what would help.

Errors and bias both go as ρ/R, where ρ is the size of the population that counts as one independent
replica. The usual rule of population annealing asks for R ≥ 100 ρ_t. That rule sees only the states that the
population has, so `phases.py` holds it against states that were found in other ways.
"""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from pampi.annealing.job.job import Job
from pampi.annealing.job.settings import Settings
from pampi.annealing.observables.jackknife import by_lineage
from pampi.annealing.params import TRUST
from pampi.annealing.results.estimates import Estimates
from pampi.annealing.verdict.heating import finished_heatings
from pampi.annealing.verdict.phases import Comparison, Doubt, hysteresis
from pampi.base.arrays import Arrays, Flags, Floats
from pampi.base.values import rounded_up


class Cause(Enum):
    """Of the end of trust."""

    POPULATION = auto()
    RESAMPLING = auto()
    MIXING = auto()
    PHASE = auto()
    UNFINISHED = auto()


@dataclass(frozen=True)
class Verdict:
    rho: float
    text: str
    cause: Cause | None = None
    population_needed: int | None = None  # only where a larger one would help
    last_position: float = -math.inf  # that is trusted
    trusted_up_to: float | None = None  # β there, or the position on a path
    log_z_at_least: float | None = None

    @property
    def equilibrated(self) -> bool:
        return self.cause is None

    def covers(self, positions: Floats) -> Flags:
        return (positions <= self.last_position) | self.equilibrated


def verdict_on(job: Job, estimates: Estimates) -> Verdict:
    if not estimates.runs:
        return Verdict(math.nan, "none until the job is complete", Cause.UNFINISHED)
    if job.complete:
        return verdict_on_runs(job, estimates)
    (rho,) = _rhos(job, estimates, {name: entry[None] for name, entry in estimates.final.items()}).tolist()
    text = f"none until the job is complete; so far {_facts(job, estimates, rho)}"
    return Verdict(rho, text, Cause.UNFINISHED)


def verdict_on_runs(job: Job, estimates: Estimates) -> Verdict:
    """For a job whose runs have ended, although it may yet make another attempt."""
    steps, population = estimates.steps, job.settings.population
    rhos = _rhos(job, estimates, steps)
    rho, end = float(rhos[-1]), int(steps["step"][-1])
    comparisons = _comparisons(job, estimates, rho)
    mixes = all(comparison.mixes(job.size) for comparison in comparisons)
    per_rho = population_needed(1.0, estimates.survivors, has_islands=job.has_islands)
    needed = rhos * per_rho * (1 if mixes else TRUST.margin_without_mixing)
    is_lopsided = _rests_on_few_lineages(steps, population)
    is_large_enough = (population >= needed) & ~is_lopsided
    last_step = end if is_large_enough[-1] else int(steps["step"][max(int(is_large_enough.argmin()) - 1, 0)])

    facts = _facts(job, estimates, rho)
    doubts = sorted(doubt for doubt in _doubts(job, estimates, comparisons) if doubt.last_step < last_step)
    causes = [doubt for doubt in doubts if doubt.is_barrier or is_large_enough[-1]]
    if not doubts and is_large_enough[-1]:
        judged = Verdict(rho, f"can be trusted as an equilibrium sample: {facts}; {_scope(job, comparisons)}")
    elif not mixes:
        judged = _not_mixing(rho)
    elif causes:
        judged = _missed_phase(rho, causes[0].evidence)
    elif population >= needed[-1]:
        judged = _lopsided(rho, population, facts)
    else:
        judged = _too_small(job, estimates, rho, rho * per_rho, facts)
    last_step = doubts[0].last_step if doubts else last_step

    row = max(int(steps["step"].searchsorted(last_step, "right")) - 1, 0)
    name, column = ("beta", "beta") if len(job.problem.names) == 1 else ("the position", "position")
    place = float(steps[column][row])
    has_bound = comparisons and job.problem.has_countable_states
    way = " on the way back" if name == "beta" and place < steps["beta"][: row + 1].max() else ""
    beginning = (
        f"not an equilibrium sample: it holds up to {name} = {place:.4g}{way}; " if judged.cause else ""
    )
    return replace(
        judged,
        text=beginning + judged.text,
        last_position=float(steps["position"][row]),
        trusted_up_to=place,
        log_z_at_least=float(comparisons[0].log_z_at_least[-1]) if has_bound else None,
    )


def population_needed(rho: float, runs: int, *, has_islands: bool) -> float:
    """Several runs count together once each has ten independent replicas.

    Pair moves leave a bias that averaging does not remove. To keep it below an error that shrinks as runs are
    added, each run must grow with their number.
    """
    return rho * max(TRUST.margin / runs, TRUST.least_margin * (runs if has_islands else 1))


def _rhos(job: Job, estimates: Estimates, steps: Arrays) -> Floats:
    settings = job.settings
    if settings.is_resampled:
        rhos = steps["rho_t"] * (settings.population / job.usable_sizes(steps))
    else:
        rhos = settings.population / steps["effective_population"]
    return np.maximum(rhos, steps["rho_f"]) if estimates.survivors > 1 else rhos


def _rests_on_few_lineages(steps: Arrays, population: int) -> Flags:
    """Then a valley was entered only a few times, so its weight and the errors are a matter of luck."""
    if "log_z_influences" not in steps:  # several runs, whose errors come from their scatter
        return np.zeros(len(steps["step"]), np.bool_)
    influences = np.sort(by_lineage(steps["log_z_influences"]), axis=1)
    leading = influences[:, -TRUST.few_lineages :].clip(min=0)
    is_sizeable = influences[:, -1] * population > TRUST.lineage_replicas
    is_most = (leading * leading).sum(axis=1) > TRUST.lineage_share * (influences * influences).sum(axis=1)
    return np.asarray(is_sizeable & is_most)


def _comparisons(job: Job, estimates: Estimates, rho: float) -> list[Comparison]:
    """Each job that went into this one has some. Runs that took different steps are compared alone."""
    return [
        Comparison(
            run,
            tables,
            estimates.steps if len(estimates.steps["step"]) == len(run.steps) else run.steps.columns(),
            job.usable_sizes(run.steps.columns()),
            rho,
        )
        for run in estimates.runs
        for tables in finished_heatings(run)
    ]


def _doubts(job: Job, estimates: Estimates, comparisons: list[Comparison]) -> list[Doubt]:
    """The states of a user's model need not be countable, so their heating proves no weight."""
    doubts = [
        doubt
        for comparison in comparisons
        if job.problem.has_countable_states
        for doubt in comparison.doubts()
    ]
    doubts += [doubt for run in estimates.runs for doubt in hysteresis(run)]
    if all(len(run.steps) == len(estimates.steps["step"]) for run in estimates.runs):
        return doubts
    return [doubt._replace(last_step=0) for doubt in doubts]  # the runs share only their two ends


def _facts(job: Job, estimates: Estimates, rho: float) -> str:
    facts = f"R is {_rounded(job.settings.population / rho)} times rho = {_rounded(rho)}"
    if estimates.survivors > 1:
        facts += f" in each of {estimates.survivors} runs"
    if job.settings.is_resampled:
        families = estimates.last("families")
        one, several = ("island", "islands") if job.has_islands else ("family", "families")
        facts += f", with {families:.0f} {one if round(families) == 1 else several} left"
    return facts


def _scope(job: Job, comparisons: list[Comparison]) -> str:
    if not job.problem.has_countable_states:
        return "missed phases cannot be looked for in a user's model"
    return "heating showed no missed phase" if comparisons else "missed phases were not looked for"


def _too_small(job: Job, estimates: Estimates, rho: float, needed: float, facts: str) -> Verdict:
    settings, rounded = job.settings, rounded_up(needed)
    # ρ cannot be measured above R, so a value near R is only a lower bound.
    about = "at least" if rho > settings.population / 10 else "about"
    text = f"{facts}; it needs a population of {about} {rounded}"
    from_weights = settings.population * estimates.survivors * estimates.last("log_z_err") ** 2
    if settings.is_resampled and 0 < TRUST.noise_ratio * from_weights < rho < settings.population:
        cure = (
            "fewer steps"
            if settings.resampling == Settings.resampling
            else f"--resampling {Settings.resampling}"
        )
        return Verdict(
            rho, f"{text}, or {cure}, as rho comes from the noise of resampling", Cause.RESAMPLING, rounded
        )
    move = f"; --moves flips,{job.helpful_move} should help" if job.helpful_move else ""
    steps = ", or more steps" if estimates.steps["culling"].max() > TRUST.most_culling else ""
    return Verdict(rho, f"{text}, or more sweeps{steps}{move}", Cause.POPULATION, rounded)


def _lopsided(rho: float, population: int, facts: str) -> Verdict:
    needed = rounded_up(TRUST.lineage_growth * population)
    advice = f"it needs a population of at least {needed}, or more sweeps"
    return Verdict(rho, f"{facts}, but a few lineages decide the errors; {advice}", Cause.POPULATION, needed)


def _not_mixing(rho: float) -> Verdict:
    advice = "use an update that does, such as heat bath or a random order"
    return Verdict(rho, f"the sweeps do not mix, as they hardly change the energy; {advice}", Cause.MIXING)


def _missed_phase(rho: float, evidence: str) -> Verdict:
    advice = "stop there, take a path around the transition, or use `pampi solve` for the best state"
    text = f"the run missed a phase, as {evidence}; a larger R cures no first-order transition: {advice}"
    return Verdict(rho, text, Cause.PHASE)


def _rounded(number: float) -> str:
    return f"{float(f'{number:.3g}'):.12g}"
