"""Single flips: the step's attempts, by the engine's own update."""

from pampi.engines.protocol import Sweeps
from pampi.moves.protocol import Move
from pampi.population.population import Population


class Flips(Move):
    def apply(self, population: Population, sweeps: Sweeps) -> None:
        population.advance(self.engine, sweeps)
