"""A schedule that is known in advance."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pampi.annealing.schedules.protocol import Reached, Step
from pampi.annealing.schedules.route import Route, distances
from pampi.base.arrays import Floats, Integers

ROUNDING = 1e-9  # of a position


class FixedSchedule:
    def __init__(
        self, parameters: Floats, attempts: Integers, size: int, probes: Integers | None = None
    ) -> None:
        self.parameters = parameters
        self.attempts = attempts
        self.size = size
        self.probes = np.zeros_like(attempts) if probes is None else probes
        self.positions = distances(parameters)
        self.end = parameters[-1]
        self.length = float(self.positions[-1])

    @classmethod
    def sharing(cls, parameters: Floats, shares: Floats, sweeps: float, size: int) -> "FixedSchedule":
        """Shares out `sweeps` in whole attempts that add up to the budget exactly."""
        running = np.cumsum(shares)
        totals = np.rint(running / (running[-1] or 1) * round(sweeps * size)).astype(np.int64)
        return cls(parameters, np.diff(totals, prepend=0), size)

    def rows(self) -> Floats:
        """Each step's parameters, then its sweeps."""
        return np.column_stack([self.parameters, self.attempts / self.size])

    def followed_by(self, other: "FixedSchedule") -> "FixedSchedule":
        parameters = np.concatenate([self.parameters, other.parameters])
        return FixedSchedule(parameters, np.concatenate([self.attempts, other.attempts]), self.size)

    def through(self, stops: Sequence[float], fixed: Floats) -> "FixedSchedule":
        """With a step at each of `stops`. The nearest step moves there, unless its position is `fixed`.

        Otherwise a step is split in two, which share its sweeps.
        """
        table, route = self, Route(self.parameters)
        for stop in (stop for stop in stops if 0 < stop < self.length):
            parameters, attempts, positions = table.parameters.copy(), table.attempts, table.positions
            nearest = int(np.abs(positions - stop).argmin())
            is_there = math.isclose(positions[nearest], stop, rel_tol=ROUNDING)
            if is_there or not np.isclose(np.append(fixed, stops), positions[nearest], ROUNDING, 0).any():
                parameters[nearest] = route.at(stop)
            else:
                after = int(positions.searchsorted(stop))
                parameters = np.insert(parameters, after, route.at(stop), axis=0)
                attempts = np.insert(attempts, after, attempts[after] // 2)
                attempts[after + 1] -= attempts[after]
            table = FixedSchedule(parameters, attempts, self.size)
        return table

    def next_step(self, reached: Reached) -> Step | None:
        done = reached.step
        if done == len(self.attempts):
            return None
        return Step(
            parameters=self.parameters[done],
            position=float(self.positions[done]),
            attempts=int(self.attempts[done]),
            is_last=done + 1 == len(self.attempts),
            probe=int(self.probes[done]),
        )

    def foreseen(self, step: int) -> Floats | None:
        return self.parameters[step] if step < len(self.attempts) else None

    def progress(self, reached: Reached) -> float:
        return float(self._work[reached.step] / self._work[-1])

    @cached_property
    def _work(self) -> Floats:
        sweeps = self.attempts / self.size + self.probes + 1  # a step costs about a sweep
        return np.concatenate([[0.0], np.cumsum(sweeps)])
