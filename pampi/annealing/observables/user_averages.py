"""A user's own observables: the thermal averages of their functions, in a table of their own."""

from functools import partial

import numpy as np

from pampi.annealing.observables.means import Means, place_of, pooled_means
from pampi.annealing.observables.pooling import Pool
from pampi.annealing.observables.protocol import Sample, Setup
from pampi.base.arrays import BLOCK, Arrays, Floats, JsonObject, Row


class OwnObservables(Means):
    table = "observables"

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._entries: dict[str, slice] = {}  # where each function's numbers stand among all
        self._width = 0
        for function in setup.wishes.functions:
            self._entries[function.outline.name] = slice(self._width, self._width + function.width)
            self._width += function.width

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return bool(setup.wishes.functions)

    def is_due(self, sample: Sample) -> bool:
        return self.setup.is_point(sample)

    def values(self, sample: Sample) -> Floats:
        return sample.population.group.together(partial(self._local_values, sample))

    def name_of(self, index: int) -> str:
        return next(name for name, entries in self._entries.items() if index < entries.stop)

    def named(self, numbers: Floats) -> Row:
        outlines = (function.outline for function in self.setup.wishes.functions)
        return {
            outline.name: numbers[self._entries[outline.name]].reshape(outline.shape) for outline in outlines
        }

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        return pooled_means(pool, sorted(name for name in pool.names if f"{name}_err" in pool))

    @classmethod
    def headlines(cls, row: Arrays) -> JsonObject:
        return {name: row[name] for name in sorted(row) if name != "step"}

    def _local_values(self, sample: Sample) -> Floats:
        """A block at a time. So the memory is small, and a function gets the same batches on any ranks."""
        rows, place = sample.population.rows, place_of(sample)
        found = np.empty((self._width, len(rows)))
        for start in range(0, len(rows), BLOCK):
            block = slice(start, start + BLOCK)
            states = self.setup.problem.states(rows[block])
            for function in self.setup.wishes.functions:
                found[self._entries[function.outline.name], block] = function.values(states.copy(), place)
        return found
