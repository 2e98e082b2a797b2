"""The friction tensor over a region, as a pilot measured it, and paths through it."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pampi.annealing.friction.geodesic import Metric, Obstacles, path_length
from pampi.annealing.friction.nodes import frozen_covariance, measured_nodes
from pampi.annealing.friction.tensors import Blend, Frames, SmoothTensors
from pampi.annealing.job.job import Job
from pampi.annealing.job.settings import DEFAULT_STEPS, DEFAULT_SWEEPS, Settings
from pampi.annealing.schedules import route
from pampi.annealing.schedules.route import Route
from pampi.annealing.schedules.zeta_shapes import SHAPES, Terrain, shaped_table
from pampi.base import values
from pampi.base.arrays import Floats
from pampi.base.errors import InputError, check_matplotlib
from pampi.base.exact_math import quadratic_form

HORIZON = 20  # a frozen correlation is charged as if it lasted this many probes


class FrictionField:
    """The friction tensor within `bounds`, which has a row of (low, high) for each of `names`.

    `nodes` holds what was measured on the grid whose sides are `axes`: `log_z`, the `forces`, their
    `covariance`, the `full` and `restricted` tensors, the `slope` of the integrated correlation, and
    whether the pilot was `ergodic`.
    """

    def __init__(self, job: Job) -> None:
        if not job.pilot or not job.pilot.region:
            raise InputError("it holds no pilot over a region: make one with `pampi pilot --region`")
        self._size = job.size
        self.names = job.problem.names
        self.axes = job.grid_axes()
        self.bounds = np.array(job.pilot.region)
        self.nodes = measured_nodes(job)

        frames = Frames(self.nodes["covariance"])
        frozen = frozen_covariance(job, self.nodes, frames)
        self.nodes["ergodic"] = np.asarray(~frozen.any(axis=(-1, -2)))
        self._obstacles = Obstacles(self.axes, ~self.nodes["ergodic"])

        smooth: dict[str, Metric] = {
            kind: SmoothTensors(self.axes, frames.floored(self.nodes[kind], 1.0), frames.scales)
            for kind in ("covariance", "restricted", "full")
        }
        # Added after the smoothing, which works on logarithms and would level a wall that is one node thick.
        charge = Blend(self.axes, 2 * HORIZON * job.pilot.window[1] * frozen)
        self._smooth = smooth | {"path": partial(_sum, smooth["full"], charge)}

    def __repr__(self) -> str:
        return f"<FrictionField over {', '.join(self.names)}>"

    def metric(self, points: ArrayLike, kind: str = "path") -> Floats:
        """The smooth `restricted` or `full` tensor, the `covariance`, or the `path` metric.

        The last is the full tensor plus a heavy charge wherever the pilot lost ergodicity. A point outside
        the region gets the value at the nearest point inside.
        """
        try:
            places = np.asarray(points, dtype=np.float64)
        except (TypeError, ValueError):
            places = np.array(np.nan)
        if not np.isfinite(places).all():
            raise InputError("points must be an array of finite numbers")
        if places.shape[-1:] != (len(self.names),):
            raise InputError(
                f"points of shape {places.shape} have the wrong dimension for {', '.join(self.names)}"
            )
        return self._smooth[values.choice("kind", kind, self._smooth)](places)

    def length(self, points: Any, kind: str = "path") -> float:
        """Of the straight legs through the points."""
        return path_length(partial(self.metric, kind=kind), self._inside(points, self.bounds))

    def is_ergodic(self, points: Any) -> bool:
        """Whether the legs keep out of the cells around the nodes where the pilot lost ergodicity."""
        return self._obstacles.is_clear(self._inside(points, self.bounds))

    def geodesic(self, start: Any, end: Any, *, bounds: Any = None) -> Floats:
        """The points of the shortest path in the `path` metric: an ergodic path, if there is one."""
        box = self.bounds if bounds is None else route.region(bounds, self.names)
        self._inside(box.T, self.bounds)
        ends = self._inside([start, end], box, "the measured region" if bounds is None else "the bounds")
        if np.allclose(ends[0], ends[1], rtol=0, atol=1e-12 * np.ptp(box, axis=1)):
            raise InputError("the path starts where it ends")
        return self._obstacles.geodesic(self._smooth["path"], ends[0], ends[1], box)

    def schedule(
        self, points: Any, name: str = "auto", *, steps: int = DEFAULT_STEPS, sweeps: float = DEFAULT_SWEEPS
    ) -> Floats:
        """Rows for `anneal`: straight from the origin to the first point, then through the rest.

        The friction schedules travel at constant speed in the restricted tensor.
        """
        values.choice("schedule", name, ("auto", *SHAPES))
        path, asked = Route(self._inside(points, self.bounds)), Settings(steps=steps, sweeps=sweeps)
        assert asked.steps and asked.sweeps is not None
        if path.length == 0:
            raise InputError("the path never leaves the origin")
        edges = np.union1d(np.linspace(0, path.length, 400), path.positions)
        positions = (edges[1:] + edges[:-1]) / 2
        variance, zeta = (
            quadratic_form(path.direction(positions), self.metric(path.at(positions), kind))
            for kind in ("covariance", "restricted")
        )
        terrain = Terrain(positions, np.sqrt(variance), zeta / (2 * variance))
        return shaped_table(name, path, terrain, asked.steps, asked.sweeps, self._size).rows()

    def plot(self, file: str | os.PathLike[str], paths: Mapping[str, ArrayLike] | None = None) -> None:
        """Draws the metric, with any named paths on it."""
        check_matplotlib()
        from pampi.annealing.friction.figures import draw_metric

        lines = {str(name): route.waypoints(line, self.names) for name, line in (paths or {}).items()}
        draw_metric(self, lines, Path(file))

    def _inside(self, points: Any, box: Floats, what: str = "the measured region") -> Floats:
        line = route.waypoints(points, self.names)
        for name, column, (low, high) in zip(self.names, line.T, box, strict=True):
            for value in column[(column < low) | (column > high)]:
                raise InputError(f"{name} = {value:g} is outside {what}, {low:g} to {high:g}")
        return line


def _sum(first: Metric, second: Metric, points: Floats) -> Floats:
    return first(points) + second(points)
