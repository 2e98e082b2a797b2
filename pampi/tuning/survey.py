"""What clusters can do for a problem, from a quick quench of a few replicas."""

import math
from dataclasses import dataclass

import numpy as np

from pampi.arrays import Floats, Rows
from pampi.engines.protocol import Engine, Sweeps
from pampi.engines.rows import unpack
from pampi.moves.houdayer import HOT_BELOW
from pampi.problems.protocol import Problem
from pampi.streams import Stream

REPLICAS = 128
STATES_JUDGED = 8  # for their frustration
FIRST_STIFFNESS, RUNG_RATIO, RUNGS = 0.1, 1.6, 15
SWEEPS_PER_RUNG = 2
FREEZING_RUNG = 8  # at a stiffness of 4.3, about where a sparse glass loses its families

MOST_BONDS_PER_SPIN = 12  # in a denser graph, one cluster takes in nearly every spin
MOST_FRUSTRATION = 0.03  # a Gaussian glass has 0.09 on a square lattice


@dataclass(frozen=True)
class Survey:
    frustration: float = 1.0
    """The share of all couplings' weight that the best state found leaves unsatisfied."""
    pair_reach: float = 0.0
    """The share of the spins that a pair move changes, not counting an exchange or inversion of all.

    A Gaussian glass has 0.2 on a square lattice, and 0.025 on a cubic one.
    """

    @property
    def is_unfrustrated(self) -> bool:
        return self.frustration <= MOST_FRUSTRATION


def may_have_clusters(problem: Problem, engine: Engine) -> bool:
    return problem.is_pairwise and 0 < engine.clusters.bonds <= MOST_BONDS_PER_SPIN * engine.size


def survey(engine: Engine, end: Floats) -> Survey:
    """The quench follows the line through the parameters `end`, to well beyond freezing."""
    clusters = engine.clusters
    end_stiffness = clusters.stiffness(end)
    if not 0 < end_stiffness < math.inf:
        return Survey()
    rows, same = np.empty((REPLICAS, engine.words), np.uint64), np.arange(REPLICAS)
    engine.draw(rows, 0, Stream("survey"))
    stiffness, pair_reach = FIRST_STIFFNESS, 0.0
    for rung in range(RUNGS):
        parameters, stream = end * math.sqrt(stiffness / end_stiffness), Stream("survey", rung)
        clusters.flip([rows], 0, parameters, stream)
        engine.advance(
            rows, same, rows, 0, Sweeps(parameters, SWEEPS_PER_RUNG * engine.size, 0, REPLICAS, stream)
        )
        if rung == FREEZING_RUNG and end_stiffness >= HOT_BELOW:
            pair_reach = _pair_reach(engine, rows, parameters, stream.child("pairs"))
        stiffness *= RUNG_RATIO
    frustration = min(clusters.unsatisfied_share(row, end) for row in rows[:STATES_JUDGED])
    return Survey(frustration, pair_reach)


def _pair_reach(engine: Engine, rows: Rows, parameters: Floats, stream: Stream) -> float:
    first, second = np.split(rows, 2)
    moved = first.copy()
    engine.clusters.flip([moved, second.copy()], 0, parameters, stream)
    changed = np.array([unpack(moved ^ parent, engine.size).sum(axis=1) for parent in (first, second)])
    return float(np.minimum(changed, engine.size - changed).min(axis=0).mean()) / engine.size
