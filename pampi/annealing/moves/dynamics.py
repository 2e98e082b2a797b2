"""The moves of one step, together: single flips, with any other moves spread among them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pampi.annealing.moves.protocol import Move
from pampi.annealing.population.population import Population
from pampi.base.arrays import Floats
from pampi.base.streams import Stream
from pampi.engines.protocol import Sweeps


class Flips(Move):
    def apply(self, population: Population, sweeps: Sweeps) -> None:
        population.advance(self.engine, sweeps)


@dataclass(frozen=True)
class Dynamics:
    flips: Move
    others: Sequence[Move] = ()

    @property
    def mixes_replicas(self) -> bool:
        return any(move.mixes_replicas for move in self.others)

    def apply(self, population: Population, sweeps: Sweeps) -> None:
        """In rounds that each end with flips, because their pass over the replicas also measures them."""
        times = [move.times(sweeps) for move in self.others]
        rounds = max([1, *times])
        for number in range(rounds):
            part = sweeps if rounds == 1 else _part_of(sweeps, number, rounds)
            for move, count in zip(self.others, times, strict=True):
                if (number + 1) * count // rounds > number * count // rounds:  # spreads them evenly
                    move.apply(population, part)
            for move in self.others:
                part = move.joining(part)
            self.flips.apply(population, part)

    def with_fixed_partners(self, population: Population, stream: Stream) -> tuple["Dynamics", Floats]:
        """For a probe. With it come the energies of each replica and its partners, added up."""
        others, energies = [], population.measured.energies
        for move in self.others:
            fixed, of_partners = move.with_fixed_partners(population, stream)
            others.append(fixed)
            energies = energies + of_partners
        return replace(self, others=others), energies


def _part_of(sweeps: Sweeps, number: int, parts: int) -> Sweeps:
    start, end = (sweeps.attempts * edge // parts for edge in (number, number + 1))
    return replace(
        sweeps,
        attempts=end - start,
        earlier_attempts=sweeps.earlier_attempts + start,
        stream=sweeps.stream.child("round", number),
    )
