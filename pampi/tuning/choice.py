"""`--moves auto`: measures whether a cluster move would repay its cost.

A small anneal with single flips shows how much there is to gain, and a survey shows which move can gain it.
A small anneal with the move itself would not tell: on a hard problem both end with a single family.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pampi.annealing.history import Run
from pampi.annealing.loop import Annealer, Recipe
from pampi.annealing.stopwatch import Stopwatch
from pampi.comm import Group
from pampi.engines.protocol import Engine
from pampi.moves import make_dynamics
from pampi.observables.families import Families
from pampi.observables.thermodynamics import Thermodynamics
from pampi.problems.protocol import Problem
from pampi.schedules.adaptive import FixedCulling, culling_for
from pampi.schedules.fixed import FixedSchedule
from pampi.schedules.route import Route
from pampi.streams import Stream
from pampi.tuning.survey import Survey, may_have_clusters, survey

FLIPS = ("flips",)
REPLICAS = 512
CULLING = 0.2  # in each step of the trial, unless the run's own steps are longer
SHARE_OF_WORK = 0.06  # of the run's, that the trial may take
LEAST_SWEEPS = 300  # the pilot costs far more than these
MOST_SWEEPS = 10_000  # one rank makes the trial, while the others wait

# These were set on generated lattices, Chimera graphs and random graphs.
EASY_RHO = 40  # below this, no move lowers ρ by as much as it costs
SWENDSEN_WANG_COST = 2.6  # of a run with it, in runs without
PAIR_THRESHOLD = 20  # for ρ√reach
WIDE_REACH, LEAST_REACH = 0.04, 0.01
LEAST_SPINS_REACHED = 32


@dataclass(frozen=True)
class Plan:
    """The run that moves are wanted for."""

    path: Route
    population: int
    steps: int
    sweeps: float
    is_resampled: bool


@dataclass(frozen=True)
class Hardness:
    """Of an anneal with single flips."""

    rho: float
    least_rho: float  # what the size of the steps would leave, however well the moves mixed
    is_lower_bound: bool

    @classmethod
    def of(cls, run: Run, rho: float, population: int) -> "Hardness":
        from_steps = np.nansum(run.log_weight_variances)
        return cls(rho, 10 + 1.5 * float(from_steps), is_lower_bound=2 * rho > population)


@dataclass(frozen=True)
class Choice:
    moves: tuple[str, ...]
    reason: str


def choose_moves(
    problem: Problem, engine: Engine, plan: Plan, before_step: Callable[[], None] = lambda: None
) -> Choice:
    """`before_step` may raise, to stop the trial."""
    if not may_have_clusters(problem, engine):
        return Choice(FLIPS, "clusters help only on a sparse graph of pairs")
    if plan.path.length == 0 or plan.sweeps == 0:
        return Choice(FLIPS, "there is nothing to anneal")
    return weigh_moves(engine, plan, _trial(problem, engine, plan, before_step))


def weigh_moves(engine: Engine, plan: Plan, hardness: Hardness) -> Choice:
    facts = f"single flips have rho = {hardness.rho:.3g}{' or more' if hardness.is_lower_bound else ''}"
    if hardness.rho < EASY_RHO:
        return Choice(FLIPS, f"{facts}, which leaves too little to gain")
    found = survey(engine, plan.path.points[-1])
    if found.is_unfrustrated:
        facts += f", and {found.frustration:.1%} of the coupling is frustrated"
        pays = hardness.is_lower_bound or hardness.rho > SWENDSEN_WANG_COST * hardness.least_rho
        return Choice((*FLIPS, "swendsen-wang") if pays else FLIPS, facts)
    if not plan.is_resampled:
        return Choice(FLIPS, "the problem is frustrated, and pair moves need resampling")
    facts += f", and a pair move changes {found.pair_reach:.1%} of the spins"
    return Choice((*FLIPS, "houdayer") if _pairs_pay(hardness, found, engine.size) else FLIPS, facts)


def _pairs_pay(hardness: Hardness, found: Survey, spins: int) -> bool:
    if found.pair_reach >= WIDE_REACH:
        return hardness.is_lower_bound or hardness.rho * math.sqrt(found.pair_reach) > PAIR_THRESHOLD
    # A move that changes little pays only in a large system, where many small clusters add up.
    is_enough = found.pair_reach >= LEAST_REACH and found.pair_reach * spins >= LEAST_SPINS_REACHED
    return hardness.is_lower_bound and is_enough


def _trial(problem: Problem, engine: Engine, plan: Plan, before_step: Callable[[], None]) -> Hardness:
    """A first anneal, with one sweep in each step, only finds the steps."""
    culling = min(max(CULLING, culling_for(engine.size, 2 * plan.steps)), 0.9)
    recipe = Recipe(
        problem=problem,
        engine=engine,
        target=REPLICAS,
        schedule=FixedCulling(plan.path, culling, attempts=engine.size),
        resampling="systematic",
        dynamics=make_dynamics(FLIPS, problem, engine),
        observables=[Thermodynamics, Families],
        points=0,
    )
    parameters = _anneal(recipe, before_step).steps["parameters"][1:]
    affordable = max(SHARE_OF_WORK * plan.sweeps * plan.population / REPLICAS, LEAST_SWEEPS)
    sweeps = min(plan.sweeps, affordable, MOST_SWEEPS)
    schedule = FixedSchedule.sharing(parameters, np.ones(len(parameters)), sweeps, engine.size)
    run = _anneal(replace(recipe, schedule=schedule), before_step)
    return Hardness.of(run, run.steps.latest["rho_t"], REPLICAS)


def _anneal(recipe: Recipe, before_step: Callable[[], None]) -> Run:
    annealer = Annealer(recipe, Run(seed=0, number=0), Stream("trial"), Stopwatch())
    annealer.anneal(annealer.start(Group()), lambda population, step: before_step())
    return annealer.run
