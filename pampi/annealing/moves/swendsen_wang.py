"""Swendsen–Wang: joins satisfied bonds with probability 1 − exp(−2β|J|), and flips clusters at random.

It is exact for couplings of any sign, and with fields. It helps only where there is little frustration.
Elsewhere one cluster takes in nearly every spin, long before single flips slow down.
"""

from pampi.annealing.moves.protocol import ClusterMove
from pampi.annealing.population.population import Population
from pampi.base.arrays import Floats
from pampi.engines.protocol import Sweeps
from pampi.problems.protocol import Problem

SPACING = 6


class SwendsenWang(ClusterMove):
    title = "the Swendsen–Wang move"
    further_problems = ", or a Potts ferromagnet without fields"

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        return problem.has_clusters

    def spacing(self, parameters: Floats) -> int:
        return SPACING

    def apply(self, population: Population, sweeps: Sweeps) -> None:
        stream = sweeps.stream.child("swendsen-wang")
        self.engine.update_clusters(population.rows, population.first_block, sweeps.parameters, stream)
