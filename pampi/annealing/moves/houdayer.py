"""Houdayer's pair move: two replicas exchange clusters of the sites at which they differ.

To exchange such a cluster is to flip it in both. Clusters of sites at which they agree can be flipped in both
as well. Here all are cut smaller, as Jörg proposed: a bond holds a cluster together only if both replicas
satisfy it, and then with probability 1 − exp(−4β|J|). That is a Swendsen–Wang update of the pair.

The two replicas must have equal weights, and be chosen without a look at their spins.
"""

from copy import copy

import numpy as np

from pampi.annealing.moves.protocol import ClusterMove, Move
from pampi.annealing.population.islands import Couples
from pampi.annealing.population.population import Population
from pampi.base.arrays import Floats
from pampi.base.streams import Stream
from pampi.engines.protocol import Sweeps

SPACING, SPACING_WHEN_HOT = 3, 16
HOT_BELOW = 1.5  # in stiffness. Single flips mix well there


class Houdayer(ClusterMove):
    title = "Houdayer's move"
    mixes_replicas = True
    _fixed_couples: Couples | None = None

    def spacing(self, parameters: Floats) -> int:
        return SPACING_WHEN_HOT if self.engine.clusters.stiffness(parameters) < HOT_BELOW else SPACING

    def apply(self, population: Population, sweeps: Sweeps) -> None:
        stream = sweeps.stream.child("houdayer")
        couples = self._fixed_couples or Couples(population, stream.child("partners"))
        room = population.scratch(2 * couples.count)
        layers = room[: couples.count], room[couples.count :]
        couples.fetch(population.rows, layers)
        self.engine.clusters.flip(layers, couples.first_block, sweeps.parameters, stream)
        couples.give_back(population.rows, layers)

    def with_fixed_partners(self, population: Population, stream: Stream) -> tuple[Move, Floats]:
        fixed = copy(self)
        couples = fixed._fixed_couples = Couples(population, stream)
        energies = population.measured.energies.copy()  # a replica with no partner keeps its own
        for term in energies:
            first, second = np.empty((2, couples.count))
            couples.fetch(term, (first, second))
            couples.give_back(term, (second, first))
        return fixed, energies
