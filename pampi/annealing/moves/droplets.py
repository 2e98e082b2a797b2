"""Learned droplets: fixed sets of spins, each of which is flipped as a whole with Metropolis' rule.

A cold glass has many groups of spins that are cheap to turn together, and that single flips cannot turn. To
flip a fixed set twice restores the state, so the move is exact for any set. The sets come from a rehearsal
that is no part of the run, and so cannot bias it. `droplet_learning.py` finds them.
"""

from dataclasses import replace

import numpy as np

from pampi.annealing.moves.droplet_learning import Learner, droplet_attempts
from pampi.annealing.moves.protocol import Move, Rehearsal
from pampi.base.arrays import Arrays, Floats
from pampi.base.errors import InputError
from pampi.engines.droplets import Rims
from pampi.engines.interactions import SpinSets
from pampi.engines.protocol import Engine, Sweeps
from pampi.problems.protocol import Problem


class Droplets(Move):
    """Its data is a *library*: the `parameters` of some stages along the path, and the droplets of each."""

    is_learned = True

    def __init__(self, problem: Problem, engine: Engine) -> None:
        if not problem.has_ising_spins:
            raise InputError(
                "droplets need a problem of spins or bits, and not q states or a model's own sweeps"
            )
        super().__init__(problem, engine)
        self._in_use: tuple[int, Rims] | None = None  # a stage, and its droplets

    @classmethod
    def make_data(cls, problem: Problem, engine: Engine, rehearsal: Rehearsal) -> Arrays:
        learner = Learner(problem, engine, rehearsal.group)
        rehearsal.anneal(learner, learner.visit)
        return learner.library()

    def times(self, sweeps: Sweeps) -> int:
        return 0  # they need no pass of their own

    def joining(self, sweeps: Sweeps) -> Sweeps:
        stage = self._nearest_stage(sweeps.parameters)
        first, end = self.data["first_droplets"][stage : stage + 2]
        if first == end:
            return sweeps
        if not self._in_use or self._in_use[0] != stage:
            sets = SpinSets(self.data["starts"], self.data["sites"]).taken(np.arange(first, end))
            self._in_use = stage, Rims(self.engine.parts, sets)
        return replace(sweeps, droplets=droplet_attempts(self._in_use[1], sweeps))

    def _nearest_stage(self, parameters: Floats) -> int:
        return int(np.abs(self.data["parameters"] - parameters).sum(axis=1).argmin())
