"""The six schedules of the paper, as densities of steps and of sweeps along the path."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pampi.annealing.schedules.fixed import FixedSchedule
from pampi.annealing.schedules.route import Route
from pampi.base.arrays import Floats, Integers
from pampi.base.errors import InputError

FLOOR = 0.02  # of the spread's mean: no stretch of the path is left without steps or sweeps
LEAST_KEPT = 0.25  # of the sweeps that ζ₂ gives a step, when slow modes take the rest
LEAST_LENGTH = 1e-300  # of a path that can be cut into steps
POINTS_BETWEEN_KNOTS = 8  # of the grid that densities are integrated on


@dataclass(frozen=True)
class Terrain:
    """The spread σ of the force along a path, and its autocorrelation time τ, at some positions."""

    positions: Floats
    spread: Floats
    tau: Floats
    slow: Floats | None = None  # what slow modes add to τ, for each sweep that the run has
    frozen_from: float = math.inf  # the position past which no spin flips


class Ground(NamedTuple):
    """The terrain on a grid. The culling per unit length is proportional to the spread."""

    grid: Floats
    spread: Floats
    tau: Floats
    slow_tau: Floats  # what the modes that the restricted τ leaves out add to it, within the run's sweeps

    @property
    def level(self) -> Floats:
        return np.ones_like(self.spread)

    @property
    def root_friction(self) -> Floats:
        return self.spread * np.sqrt(2 * self.tau)

    @property
    def root_friction_with_slow_modes(self) -> Floats:
        """Every place keeps a share of what it had without them, as a pilot can overlook what it is for."""
        plain, with_slow = self.root_friction, self.spread * np.sqrt(2 * (self.tau + self.slow_tau))
        growth = running_integral(with_slow, self.grid)[-1] / running_integral(plain, self.grid)[-1]
        return np.maximum(with_slow, LEAST_KEPT * growth * plain)


Density = Callable[[Ground], Floats]


class Shape(NamedTuple):
    """Steps and sweeps per unit length. With no density of sweeps, all steps get the same number."""

    steps: Density
    sweeps: Density | None = None
    share_when_frozen: float = 1.0  # of its sweeps, that a step keeps where no spin flips


SHAPES = {
    "linear": Shape(steps=lambda ground: ground.level),
    "culling": Shape(steps=lambda ground: ground.spread),
    "zeta1": Shape(
        steps=lambda ground: ground.root_friction / ground.tau, sweeps=lambda ground: ground.root_friction
    ),
    "zeta2": Shape(steps=lambda ground: ground.spread, sweeps=lambda ground: ground.root_friction),
    "zeta3": Shape(steps=lambda ground: ground.level, sweeps=lambda ground: ground.root_friction),
    "zeta-even": Shape(steps=lambda ground: ground.root_friction),
}
AUTO_SHAPE = SHAPES["zeta2"]._replace(
    sweeps=lambda ground: ground.root_friction_with_slow_modes, share_when_frozen=0.02
)


def shaped_table(
    name: str, path: Route, terrain: Terrain | None, steps: int, sweeps: float, size: int
) -> FixedSchedule:
    """Exactly `steps` steps and `sweeps` sweeps, with a step on every waypoint."""
    if path.length < LEAST_LENGTH:
        return FixedSchedule.sharing(path.at(np.full(steps, path.length)), np.ones(steps), sweeps, size)
    check_steps(steps, path)
    shape = AUTO_SHAPE if name == "auto" else SHAPES[name]
    terrain = terrain or Terrain(path.positions, np.ones_like(path.positions), np.ones_like(path.positions))
    grid = _grid(path, terrain)
    ground = _ground(terrain, grid, sweeps)

    positions = _step_positions(path, grid, running_integral(shape.steps(ground), grid), steps)
    shares = np.ones(steps)
    if shape.sweeps:
        sweeps_so_far = np.interp(positions, grid, running_integral(shape.sweeps(ground), grid))
        shares = np.diff(sweeps_so_far)
    starts, ends = positions[:-1], positions[1:]
    shares[starts >= terrain.frozen_from] *= shape.share_when_frozen
    return FixedSchedule.sharing(path.at(ends), shares, sweeps, size)


def check_steps(steps: int, path: Route) -> None:
    if steps < path.legs:
        raise InputError(f"a path of {path.legs} legs needs at least as many steps, not {steps}")


def running_integral(density: Floats, grid: Floats) -> Floats:
    trapezoids = (density[1:] + density[:-1]) / 2 * np.diff(grid)
    return np.concatenate([[0.0], np.cumsum(trapezoids)])


def _grid(path: Route, terrain: Terrain) -> Floats:
    knots = np.union1d(terrain.positions[terrain.positions < path.length], path.positions)
    between = np.linspace(knots[:-1], knots[1:], POINTS_BETWEEN_KNOTS, endpoint=False, axis=1)
    return np.append(between, path.length)


def _ground(terrain: Terrain, grid: Floats, sweeps: float) -> Ground:
    spread = np.interp(grid, terrain.positions, terrain.spread)
    floor = FLOOR * running_integral(spread, grid)[-1] / grid[-1]
    if floor == 0:  # all states have one energy
        floor = 1.0
    slow = np.zeros_like(grid) if terrain.slow is None else np.interp(grid, terrain.positions, terrain.slow)
    tau = np.interp(grid, terrain.positions, terrain.tau)
    return Ground(grid, np.maximum(spread, floor), tau, sweeps * slow)


def _step_positions(path: Route, grid: Floats, progress: Floats, steps: int) -> Floats:
    """The origin and each step's end. Within a leg, every step makes the same `progress`."""
    at_waypoints = np.interp(path.positions, grid, progress)
    waypoint_steps = _distinct_steps(np.rint(at_waypoints / at_waypoints[-1] * steps).astype(np.int64))
    at_steps = np.interp(np.arange(steps + 1), waypoint_steps, at_waypoints)
    positions = np.interp(at_steps, progress, grid)
    positions[waypoint_steps] = path.positions  # exactly, whatever the rounding
    return positions


def _distinct_steps(wanted: Integers) -> Integers:
    """Moves the step numbers of the waypoints apart, so that each leg has a step. The last one stays."""
    legs_so_far = np.arange(len(wanted))
    spare = wanted - legs_so_far  # steps beyond one for each leg
    return np.maximum.accumulate(np.clip(spare, 0, spare[-1])) + legs_so_far
