"""The friction tensor over a region, as a pilot measured it, and paths through it."""

import math
import os
from collections.abc import Mapping
from pathlib import Path as File
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pampi import values
from pampi.analysis.profile import pilot_line
from pampi.annealing.history import Arrays
from pampi.errors import InputError
from pampi.jobs import points as parse
from pampi.jobs.job import Job
from pampi.jobs.settings import DEFAULT_STEPS, DEFAULT_SWEEPS, Settings
from pampi.models.problem import parameter_names
from pampi.models.protocol import Floats
from pampi.observables.moments import quadratic_form
from pampi.paths.geodesic import find_geodesic, path_length
from pampi.paths.tensors import Frames, SmoothTensors
from pampi.schedules.friction import fit_window, integrated
from pampi.schedules.path import Path
from pampi.schedules.shapes import SHAPES, Terrain, shaped_table

FROZEN_SHARE = 0.25  # of a force's variance, still correlated in the window
HORIZON = 20  # a frozen correlation is charged as if it lasted this many probes


class FrictionField:
    """`nodes` holds what was measured at each point of the grid whose sides are `axes`."""

    def __init__(self, job: Job) -> None:
        if not job.pilot or not job.pilot.region:
            raise InputError("it holds no pilot over a region: make one with `pampi pilot --region`")
        self._size = job.size
        self.names, self.axes, self.bounds = (
            parameter_names(job.problem),
            job.grid_axes(),
            np.array(job.pilot.region),
        )
        self.nodes = _measured_nodes(job)
        frames = Frames(self.nodes["covariance"])
        frozen = self.nodes["slope"] / 2
        noise = 4 / math.sqrt(job.pilot.population * job.pilot.runs)
        stuck = np.linalg.eigvalsh(frames.whitened(frozen))[..., -1] > FROZEN_SHARE + noise
        jumps = _hidden_jumps(self.axes, self.nodes, noise)
        self.nodes["ergodic"] = ~stuck & ~jumps.any(axis=(-1, -2))

        full = frames.floored(self.nodes["full"], 1.0)
        charge = (
            2 * HORIZON * job.pilot.window[1] * (frames.floored(frozen, 0.0) * stuck[..., None, None] + jumps)
        )
        tensors = {
            "covariance": frames.floored(self.nodes["covariance"], 1.0),
            "restricted": frames.floored(self.nodes["restricted"], 1.0),
            "full": full,
            "path": full + charge,
        }
        self._smooth = {
            kind: SmoothTensors(self.axes, tensor, frames.scales) for kind, tensor in tensors.items()
        }

    def __repr__(self) -> str:
        return f"<FrictionField over {', '.join(self.names)}>"

    def metric(self, points: ArrayLike, kind: str = "path") -> Floats:
        """The smooth `restricted` or `full` tensor, the `covariance`, or the `path` metric.

        The last is the full tensor plus a heavy charge wherever the pilot lost ergodicity.
        """
        places = np.asarray(points, dtype=np.float64)
        if places.shape[-1:] != (len(self.names),):
            raise InputError(
                f"points of shape {places.shape} have the wrong dimension for {', '.join(self.names)}"
            )
        return self._smooth[values.choice("kind", kind, self._smooth)](places)

    def length(self, points: Any, kind: str = "path") -> float:
        """Of the straight legs through the points."""
        return path_length(lambda places: self.metric(places, kind), self._inside(points, self.bounds))

    def is_ergodic(self, points: Any) -> bool:
        """Whether the legs keep clear of the nodes where the pilot lost ergodicity."""
        line = self._inside(points, self.bounds)
        places = np.linspace(line[:-1], line[1:], 200).reshape(-1, len(self.names))
        nearest = [
            np.abs(values[:, None] - axis).argmin(axis=1)
            for values, axis in zip(places.T, self.axes, strict=True)
        ]
        return bool(self.nodes["ergodic"][tuple(nearest)].all())

    def geodesic(self, start: Any, end: Any, *, bounds: Any = None) -> Floats:
        """The points of the shortest path in the `path` metric."""
        box = self.bounds if bounds is None else parse.region(bounds, self.names)
        self._inside(box.T, self.bounds)
        ends = self._inside([start, end], box, "the measured region" if bounds is None else "the bounds")
        if np.array_equal(*ends):
            raise InputError("the path starts where it ends")
        return find_geodesic(self.metric, ends[0], ends[1], box)

    def schedule(
        self, points: Any, name: str = "auto", *, steps: int = DEFAULT_STEPS, sweeps: float = DEFAULT_SWEEPS
    ) -> Floats:
        """Rows for `anneal`: straight from the origin to the first point, then through the rest.

        The friction schedules travel at constant speed in the restricted tensor.
        """
        values.choice("schedule", name, ("auto", *SHAPES))
        path, asked = Path(self._inside(points, self.bounds)), Settings(steps=steps, sweeps=sweeps)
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
        from pampi.plots.metric import draw_metric

        draw_metric(self, {name: np.asarray(line) for name, line in (paths or {}).items()}, File(file))

    def _inside(self, points: Any, box: Floats, what: str = "the measured region") -> Floats:
        line = parse.waypoints(points, self.names)
        for name, column, (low, high) in zip(self.names, line.T, box, strict=True):
            for value in column[(column < low) | (column > high)]:
                raise InputError(f"{name} = {value:g} is outside {what}, which runs from {low:g} to {high:g}")
        return line


def _measured_nodes(job: Job) -> Arrays:
    assert job.pilot
    first, last = job.pilot.window
    lines = []
    for number in range(len(job.pilot_lines())):
        line = pilot_line(job, number)
        integral = integrated(line["correlation"])
        restricted, slope = fit_window(integral, (first, last))
        lines.append(
            {
                "forces": line["forces"][line["probed"]],
                "covariance": (line["correlation"][:, 0] + line["force_covariance"][line["probed"]]) / 2,
                "restricted": restricted,
                "full": integral[:, first : last + 1].mean(axis=1),
                "slope": slope,
            }
        )
    return {
        name: np.stack([line[name] for line in lines], axis=1).reshape(
            *job.pilot.grid, *lines[0][name].shape[1:]
        )
        for name in lines[0]
    }


def _hidden_jumps(axes: list[Floats], nodes: Arrays, noise: float) -> Floats:
    """Finds first-order lines that pass between nodes, and gives both nodes the variance that they miss.

    A force's slope along its own parameter is its variance. A rise far above the variance at either end
    means that the population changed phase on the way.
    """
    missing = np.zeros_like(nodes["covariance"])
    for i, axis in enumerate(axes):
        force, variance, target = (
            np.moveaxis(array, i, 0)
            for array in (nodes["forces"][..., i], nodes["covariance"][..., i, i], missing[..., i, i])
        )
        stride, larger = axis[1] - axis[0], np.maximum(np.maximum(variance[1:], variance[:-1]), 0)
        rise = np.abs(np.diff(force, axis=0))
        jump = np.where(
            rise > 3 * larger * stride + 2 * noise * np.sqrt(larger) + 0.1 / stride, rise / stride, 0
        )
        target[1:] = jump
        target[:-1] = np.maximum(target[:-1], jump)
    return missing
