"""The six schedules of the paper, as densities of steps and of sweeps along the path."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pampi.arrays import Floats
from pampi.errors import InputError
from pampi.schedules.fixed import FixedSchedule
from pampi.schedules.route import Route

FLOOR = 0.02  # of a density's mean: no stretch of the path is left without steps or sweeps


@dataclass(frozen=True)
class Terrain:
    """The spread σ of the force along a path, and its autocorrelation time τ, at some positions."""

    positions: Floats
    spread: Floats
    tau: Floats


# From σ (proportional to the culling rate), τ and √ζ: steps per unit length, and sweeps per unit length.
Densities = Callable[[Floats, Floats, Floats], tuple[Floats, Floats]]
SHAPES: dict[str, Densities] = {
    "linear": lambda spread, tau, root: (np.ones_like(spread), np.ones_like(spread)),
    "culling": lambda spread, tau, root: (spread, spread),
    "zeta1": lambda spread, tau, root: (root / tau, root),
    "zeta2": lambda spread, tau, root: (spread, root),
    "zeta3": lambda spread, tau, root: (np.ones_like(spread), root),
    "zeta-even": lambda spread, tau, root: (root, root),
}
AUTO_SHAPE = "zeta2"


def shaped_table(
    name: str, path: Route, terrain: Terrain | None, steps: int, sweeps: float, size: int
) -> FixedSchedule:
    """Exactly `steps` steps and `sweeps` sweeps, with a step on every waypoint."""
    if path.length == 0:
        return FixedSchedule.sharing(path.at(np.zeros(steps)), np.ones(steps), sweeps, size)
    check_steps(steps, path)
    terrain = terrain or Terrain(path.positions, np.ones(path.legs + 1), np.ones(path.legs + 1))
    knots = np.union1d(terrain.positions[terrain.positions < path.length], path.positions)
    grid = np.append(np.linspace(knots[:-1], knots[1:], 8, endpoint=False).T, path.length)
    spread, tau = (np.interp(grid, terrain.positions, values) for values in (terrain.spread, terrain.tau))
    spread = np.maximum(spread, FLOOR * running_integral(spread, grid)[-1] / path.length or 1.0)
    densities = SHAPES[AUTO_SHAPE if name == "auto" else name](spread, tau, spread * np.sqrt(2 * tau))
    step_count, sweep_count = (running_integral(density, grid) for density in densities)

    corners = np.interp(path.positions, grid, step_count)
    corner_steps = np.rint(corners / corners[-1] * steps).astype(np.int64) - np.arange(path.legs + 1)
    corner_steps = np.maximum.accumulate(np.clip(corner_steps, 0, steps - path.legs)) + np.arange(
        path.legs + 1
    )
    positions = np.interp(np.interp(np.arange(steps + 1), corner_steps, corners), step_count, grid)
    positions[corner_steps] = path.positions
    even = densities[0] is densities[1] or name == "linear"
    shares = np.ones(steps) if even else np.diff(np.interp(positions, grid, sweep_count))
    return FixedSchedule.sharing(path.at(positions[1:]), shares, sweeps, size)


def check_steps(steps: int, path: Route) -> None:
    if steps < path.legs:
        raise InputError(f"a path of {path.legs} legs needs at least as many steps, not {steps}")


def running_integral(density: Floats, grid: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(grid))])
