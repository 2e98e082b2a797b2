"""How large the automatic pilot is, and the sampler's anneal, for a problem of a given size."""

import math
from typing import NamedTuple

from pampi.arrays import BLOCK
from pampi.exact_math import log_of_number
from pampi.problems.spins import Term
from pampi.records.settings import DEFAULT_STEPS, DEFAULT_SWEEPS, PilotSettings
from pampi.schedules.adaptive import culling_for

PILOT_STEPS = 96
GENTLEST_PILOT_CULLING = 0.12  # smaller steps cost more than they tell
SHORTEST_PROBE, LONGEST_PROBE = 4, 40  # sweeps

FEWEST_SAMPLER_STEPS = 16
STEPS_PER_LENGTH, MOST_STEPS_PER_SPIN = 12, 10
SMALLEST_POPULATION, LARGEST_POPULATION = 1024, 16384
PENALTY_DEPTH = 15  # β times the root mean square coupling. It is about 5 where there is only one scale
REPLICAS_PER_SPIN = 256
SWEEPS_PER_SPIN, FEWEST_SWEEPS = 2, 250
ATTEMPTS_FOR_PENALTIES = 1.5e9  # over the whole population: a few seconds
BONDS_PER_ATTEMPT = 32  # that cost as much to sum as an attempt does


class RunSize(NamedTuple):
    steps: int
    sweeps: int
    population: int


def automatic_pilot(size: int, population: int) -> PilotSettings:
    """About the same number of steps for any large size. The run's seed plays no part."""
    culling = min(max(culling_for(size, PILOT_STEPS), GENTLEST_PILOT_CULLING), 0.9)
    # A few spins relax within a few sweeps, or not at all.
    probe = _clipped(3 * math.sqrt(size), SHORTEST_PROBE, LONGEST_PROBE)
    return PilotSettings(
        population=2048 if population >= 50_000 else 1024,
        culling=culling,
        settle=3,
        window=(probe // 2, probe),
        probe_every=4,
    )


def sampler_effort(problem: Term, beta: float, sweeps: int | None) -> RunSize:
    """Few steps for a small problem, and a large population for one with penalties."""
    steps = _sampler_steps(problem, beta)
    # The variance of ln Z rises no faster than 1/steps, so more replicas make up for fewer steps.
    population = SMALLEST_POPULATION * DEFAULT_STEPS / steps
    if _has_penalties(problem, beta):
        # Penalties trap each replica in a valley before the objective is felt, and resampling then ends in
        # the best valley that any replica entered. More replicas enter more valleys; more sweeps do not.
        if sweeps is None:
            sweeps = _clipped(SWEEPS_PER_SPIN * problem.spins, FEWEST_SWEEPS, DEFAULT_SWEEPS)
        sweep_cost = problem.spins + problem.census.bonds / BONDS_PER_ATTEMPT
        affordable = ATTEMPTS_FOR_PENALTIES / (sweep_cost * max(sweeps, 1))
        useful = min(REPLICAS_PER_SPIN * problem.spins, LARGEST_POPULATION)
        population = max(population, min(affordable, useful))
    elif sweeps is None:
        sweeps = int(DEFAULT_SWEEPS)
    return RunSize(steps, sweeps, BLOCK * math.ceil(population / BLOCK))


def _sampler_steps(problem: Term, beta: float) -> int:
    root_size = math.sqrt(problem.spins)
    length = root_size * log_of_number(1 + beta * problem.census.spread / root_size)  # roughly ∫σ dβ
    steps = min(STEPS_PER_LENGTH * length, MOST_STEPS_PER_SPIN * problem.spins)
    return _clipped(steps, FEWEST_SAMPLER_STEPS, DEFAULT_STEPS)


def _has_penalties(problem: Term, beta: float) -> bool:
    """Whether its typical coefficient freezes long before β."""
    coefficients = problem.census.coefficients
    return beta * problem.census.spread > PENALTY_DEPTH * math.sqrt(coefficients)


def _clipped(value: float, least: float, most: float) -> int:
    return round(min(max(value, least), most))
