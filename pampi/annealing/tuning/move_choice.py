"""`--moves auto`: measures whether a cluster move would repay its cost.

A small anneal with single flips shows how much there is to gain, and a survey shows which move can gain it.
A small anneal with the move itself would not tell: on a hard problem both end with a single family.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pampi.annealing.history import Run, Stopwatch
from pampi.annealing.loop import Annealer, Recipe
from pampi.annealing.moves import FLIPS, make_dynamics
from pampi.annealing.moves.houdayer import HOT_BELOW
from pampi.annealing.observables.families import Families
from pampi.annealing.observables.thermodynamics import Thermodynamics
from pampi.annealing.params import TRIALS
from pampi.annealing.schedules.adaptive import FixedCulling, culling_for
from pampi.annealing.schedules.fixed import FixedSchedule
from pampi.annealing.schedules.route import Route
from pampi.base.arrays import Floats, Rows
from pampi.base.comm import Group
from pampi.base.streams import Stream
from pampi.engines.packing import unpack
from pampi.engines.protocol import Engine, Sweeps
from pampi.problems.protocol import Problem

QUENCHED_REPLICAS = 128
STATES_JUDGED = 8  # for their frustration
FIRST_STIFFNESS, RUNG_RATIO, RUNGS = 0.1, 1.6, 15
SWEEPS_PER_RUNG = 2
FREEZING_RUNG = 8  # at a stiffness of 4.3, about where a sparse glass loses its families


@dataclass(frozen=True)
class IntendedRun:
    """The run that moves are wanted for."""

    path: Route
    population: int
    steps: int
    sweeps: float
    is_resampled: bool  # in every step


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
    is_easy: bool = False  # then droplets have too little to gain as well


@dataclass(frozen=True)
class ClusterSurvey:
    frustration: float = 1.0
    """The share of all couplings' weight that the best state found leaves unsatisfied."""
    pair_reach: float = 0.0
    """The share of the spins that a pair move changes, not counting an exchange or inversion of all.

    A Gaussian glass has 0.2 on a square lattice, and 0.025 on a cubic one.
    """

    @property
    def is_unfrustrated(self) -> bool:
        return self.frustration <= TRIALS.most_frustration


def choose_moves(
    problem: Problem, engine: Engine, plan: IntendedRun, before_step: Callable[[], None] = lambda: None
) -> Choice:
    """`before_step` may raise, to stop the trial."""
    if not may_have_clusters(problem, engine):
        return Choice(FLIPS, "clusters help only on a sparse graph of pairs")
    if plan.path.length == 0 or plan.sweeps == 0:
        return Choice(FLIPS, "there is nothing to anneal")
    return weigh_moves(engine, plan, _trial(problem, engine, plan, before_step))


def weigh_moves(engine: Engine, plan: IntendedRun, hardness: Hardness) -> Choice:
    facts = f"single flips have rho = {hardness.rho:.3g}{' or more' if hardness.is_lower_bound else ''}"
    if hardness.rho < TRIALS.easy_rho:
        return Choice(FLIPS, f"{facts}, which leaves too little to gain", is_easy=True)
    found = survey(engine, plan.path.points[-1])
    if found.is_unfrustrated:
        facts += f", and {found.frustration:.1%} of the coupling is frustrated"
        pays = hardness.is_lower_bound or hardness.rho > TRIALS.swendsen_wang_cost * hardness.least_rho
        return Choice((*FLIPS, "swendsen-wang") if pays else FLIPS, facts)
    if not plan.is_resampled:
        return Choice(FLIPS, "the problem is frustrated, and pair moves need resampling in every step")
    facts += f", and a pair move changes {found.pair_reach:.1%} of the spins"
    return Choice((*FLIPS, "houdayer") if _pairs_pay(hardness, found) else FLIPS, facts)


def _pairs_pay(hardness: Hardness, found: ClusterSurvey) -> bool:
    is_hard = hardness.is_lower_bound or hardness.rho * math.sqrt(found.pair_reach) > TRIALS.pair_threshold
    return is_hard and found.pair_reach >= TRIALS.least_reach


def _trial(problem: Problem, engine: Engine, plan: IntendedRun, before_step: Callable[[], None]) -> Hardness:
    """A first anneal, with one sweep in each step, only finds the steps."""
    culling = min(max(TRIALS.culling, culling_for(engine.size, 2 * plan.steps)), 0.9)
    recipe = Recipe(
        problem=problem,
        engine=engine,
        population=TRIALS.replicas,
        schedule=FixedCulling(plan.path, culling, attempts=engine.size),
        dynamics=make_dynamics(FLIPS, problem, engine, {}),
        observables=[Thermodynamics, Families],
    )
    parameters = _anneal(recipe, before_step).steps["parameters"][1:]
    affordable = max(
        TRIALS.share_of_work * plan.sweeps * plan.population / TRIALS.replicas, TRIALS.least_sweeps
    )
    sweeps = min(plan.sweeps, affordable, TRIALS.most_sweeps)
    schedule = FixedSchedule.sharing(parameters, np.ones(len(parameters)), sweeps, engine.size)
    run = _anneal(replace(recipe, schedule=schedule), before_step)
    return Hardness.of(run, run.steps.latest["rho_t"], TRIALS.replicas)


def _anneal(recipe: Recipe, before_step: Callable[[], None]) -> Run:
    annealer = Annealer(recipe, Run(seed=0, number=0), Stream("trial"), Stopwatch())
    annealer.anneal(annealer.start(Group()), lambda population, step: before_step())
    return annealer.run


def may_have_clusters(problem: Problem, engine: Engine) -> bool:
    return problem.is_pairwise and 0 < engine.clusters.bonds <= TRIALS.most_bonds_per_spin * engine.size


def survey(engine: Engine, end: Floats) -> ClusterSurvey:
    """The quench follows the line through the parameters `end`, to well beyond freezing."""
    clusters = engine.clusters
    end_stiffness = clusters.stiffness(end)
    if not 0 < end_stiffness < math.inf:
        return ClusterSurvey()
    rows = np.empty((QUENCHED_REPLICAS, engine.words), np.uint64)
    engine.draw(rows, 0, Stream("survey"))
    stiffness, pair_reach = FIRST_STIFFNESS, 0.0
    for rung in range(RUNGS):
        parameters, stream = end * math.sqrt(stiffness / end_stiffness), Stream("survey", rung)
        clusters.flip([rows], 0, parameters, stream)
        sweeps = Sweeps(parameters, SWEEPS_PER_RUNG * engine.size, 0, QUENCHED_REPLICAS, stream)
        engine.sweep_in_place(rows, sweeps)
        if rung == FREEZING_RUNG and end_stiffness >= HOT_BELOW:
            pair_reach = _pair_reach(engine, rows, parameters, stream.child("pairs"))
        stiffness *= RUNG_RATIO
    frustration = min(clusters.unsatisfied_share(row, end) for row in rows[:STATES_JUDGED])
    return ClusterSurvey(frustration, pair_reach)


def _pair_reach(engine: Engine, rows: Rows, parameters: Floats, stream: Stream) -> float:
    first, second = np.split(rows, 2)
    moved = first.copy()
    engine.clusters.flip([moved, second.copy()], 0, parameters, stream)
    changed = np.array([unpack(moved ^ parent, engine.size).sum(axis=1) for parent in (first, second)])
    return float(np.minimum(changed, engine.size - changed).min(axis=0).mean()) / engine.size
