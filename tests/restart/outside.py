"""A kind of problem, a move and an observable from outside the package.

As a script, this starts a run with them, stops it and resumes it.

The problem is a row of independent clocks: each has a hand at 0 to 7, and an energy equal to its hand.
"""

import sys
from contextlib import suppress

import numpy as np

import pampi
from pampi.annealing.moves import MOVES, Move
from pampi.annealing.observables import OBSERVABLES
from pampi.annealing.observables.means import Means
from pampi.base.arrays import BLOCK
from pampi.engines.protocol import Engine, Measured
from pampi.problems.protocol import Problem, ProblemRecord
from pampi.running.storage.problems import KINDS

HOURS = 8
SETTINGS = {"population": 2000, "beta": 0.5, "steps": 4, "sweeps": 0, "schedule": "linear", "seed": 1}


def blocks_of(rows, first_block, stream):
    for start in range(0, len(rows), BLOCK):
        yield rows[start : start + BLOCK], stream.child(first_block + start // BLOCK).generator()


class ClockEngine(Engine):
    """Has no update of its own, so only the move below renews the states."""

    terms = 1

    def __init__(self, problem):
        self.size = self.words = problem.size
        self.log_states = problem.log_states

    def draw(self, target, first_block, stream):
        for block, rng in blocks_of(target, first_block, stream):
            block[:] = rng.integers(HOURS, size=block.shape)

    def advance(self, source, parents, target, first_block, sweeps):
        target[:] = source[parents]
        return Measured(target.sum(axis=1, dtype=np.float64)[None])


class Clocks(Problem):
    kind = "clocks"
    description = "clocks"

    def __init__(self, count):
        self.count = count

    @property
    def size(self):
        return self.count

    @property
    def log_states(self):
        return self.count * np.log(HOURS)

    def engine(self, options):
        return ClockEngine(self)

    def states(self, rows):
        return rows.astype(np.int64)

    def fingerprint(self):
        return f"{self.count} clocks"

    def record(self):
        return ProblemRecord({}, {"count": np.array(self.count)})

    @classmethod
    def from_record(cls, record):
        return cls(int(record.arrays["count"]))


class Redraw(Move):
    """Draws the first clock afresh from its exact distribution."""

    def __init__(self, problem, engine):
        if not isinstance(problem, Clocks):
            raise pampi.InputError("redraw applies to clocks alone")
        super().__init__(problem, engine)

    def apply(self, population, sweeps):
        weights = np.exp(-sweeps.parameters[0] * np.arange(HOURS))
        for block, rng in blocks_of(population.rows, population.first_block, sweeps.stream.child("redraw")):
            block[:, 0] = rng.choice(HOURS, size=len(block), p=weights / weights.sum())


class Midnight(Means):
    """The chance that the first clock shows 0."""

    columns = ("midnight",)
    headline = ("midnight", "midnight_err")

    def values(self, sample):
        return [(sample.population.rows[:, 0] == 0).astype(np.float64)]


PARTS = [(KINDS, "clocks", Clocks), (MOVES, "redraw", Redraw), (OBSERVABLES, "midnight", Midnight)]


def anneal(**options):
    return pampi.anneal(Clocks(3), **SETTINGS | {"moves": "flips,redraw", "keep_population": True} | options)


if __name__ == "__main__":
    from mpi4py import MPI

    for registry, name, part in PARTS:
        registry[name] = part
    with suppress(pampi.Stopped):
        anneal(output=sys.argv[1], comm=MPI.COMM_WORLD, max_time=0)
    assert not pampi.load(sys.argv[1]).complete
    pampi.resume(sys.argv[1], comm=MPI.COMM_WORLD)
