"""How large the sampler's anneal is. A tiny problem is summed over all its states instead."""

import math
from dataclasses import dataclass

import numpy as np

from pampi.annealing.job.settings import DEFAULT_STEPS, DEFAULT_SWEEPS
from pampi.annealing.schedules.route import Route
from pampi.annealing.schedules.zeta_shapes import Terrain, shaped_table
from pampi.base import exact_math
from pampi.base.arrays import BLOCK, Floats
from pampi.base.exact_math import log_of_number
from pampi.engines.protocol import EngineOptions
from pampi.problems.spins import Term

FEWEST_SAMPLER_STEPS = 16
STEPS_PER_LENGTH, MOST_STEPS_PER_SPIN = 12, 10
SMALLEST_POPULATION, LARGEST_POPULATION = 1024, 16384
PENALTY_DEPTH = 15  # β times the root mean square coupling. It is about 5 where there is only one scale
REPLICAS_PER_SPIN = 256
SWEEPS_PER_SPIN, FEWEST_SWEEPS = 2, 250
ATTEMPTS_FOR_PENALTIES = 1.5e9  # over the whole population: a few seconds
BONDS_PER_ATTEMPT = 32  # that cost as much to sum as an attempt does
MOST_SPINS_ENUMERATED = 12
POINTS_PER_E_FOLD = 8  # of β
HOTTEST = 0.01  # β times the range of the energies, below which σ is constant
ROUNDING = 2.0**-48  # the relative error of a sum of some tens of terms, at worst


@dataclass(frozen=True)
class Plan:
    schedule: str | Floats  # "auto", or rows of (β, sweeps)
    beta: float | None = None
    steps: int | None = None
    sweeps: int | None = None
    population: int = SMALLEST_POPULATION
    log_z: tuple[float, float] | None = None  # with its error, where it is known without annealing


def automatic_plan(problem: Term, beta: float, sweeps: int | None) -> Plan:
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
    steps = min(steps, sweeps)
    if problem.spins <= MOST_SPINS_ENUMERATED and beta > 0:
        return _enumerated_plan(problem, beta, steps, sweeps)
    return Plan("auto", beta, steps, sweeps, BLOCK * math.ceil(population / BLOCK))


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


def _enumerated_plan(problem: Term, beta: float, steps: int, sweeps: int) -> Plan:
    """The population is needed only for the reads, so it stays small."""
    problem.check_parameters(np.array([[beta]]))
    every_state = np.arange(2**problem.spins, dtype=np.uint64)[:, None]
    energies = problem.engine(EngineOptions()).measure(every_state, 0).energies[0]
    terrain = enumerated_terrain(energies, beta)
    table = shaped_table("auto", Route([[beta]]), terrain, steps, sweeps, problem.size)
    return Plan(table.rows(), log_z=_enumerated_log_z(energies, beta))


def enumerated_terrain(energies: Floats, beta: float) -> Terrain:
    """σ up to `beta`, from the energy of every state. τ is unknown, and is taken to be constant."""
    excitations = energies - energies.min()
    hottest = HOTTEST * beta / max(beta * excitations.max(), 1)
    count = math.ceil(POINTS_PER_E_FOLD * exact_math.log_of_number(beta / hottest))
    betas = exact_math.geometric_steps(hottest, beta, count)

    weights = exact_math.exp(-betas[:, None] * excitations)
    weights /= weights.sum(axis=1, keepdims=True)
    deviations = excitations - (weights * excitations).sum(axis=1, keepdims=True)
    spread = np.sqrt((weights * deviations**2).sum(axis=1))
    return Terrain(betas, spread, tau=np.ones(count))


def _enumerated_log_z(energies: Floats, beta: float) -> tuple[float, float]:
    """With its error, which is from rounding alone."""
    lowest = float(energies.min())
    log_sum = exact_math.log_of_number(exact_math.exp(-beta * (energies - lowest)).sum())
    largest_term = beta * float(np.abs(energies).max())
    return log_sum - beta * lowest, ROUNDING * (1 + log_sum + largest_term)
