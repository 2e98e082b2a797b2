"""What a pilot measured at each node of its grid, and where it lost ergodicity."""

import math
from typing import Any

import numpy as np

from pampi.annealing.friction.correlations import fit_window, integrated
from pampi.annealing.friction.profile import pilot_line
from pampi.annealing.friction.tensors import Frames
from pampi.annealing.job.job import Job
from pampi.base.arrays import Arrays, Floats

FROZEN_SHARE = 0.25  # of a force's variance, still correlated in the window
JUMP_FACTOR = 3  # times the change in a force that the covariances at two nodes account for
WITNESSES = 512  # the most nodes that each node is compared with


def measured_nodes(job: Job) -> Arrays:
    """Arrays whose leading axes are the grid's."""
    assert job.pilot
    first, last = job.pilot.window
    lines = []
    for number in range(len(job.pilot_lines())):
        line = pilot_line(job, number)
        integral = integrated(line["correlation"])
        restricted, slope = fit_window(integral, (first, last))
        lines.append(
            {
                "log_z": line["log_z"][line["probed"]],
                "forces": line["forces"][line["probed"]],
                "covariance": (line["correlation"][:, 0] + line["force_covariance"][line["probed"]]) / 2,
                "restricted": restricted,
                "full": integral[:, first : last + 1].mean(axis=1),
                "slope": slope,
            }
        )
    nodes = {
        name: np.stack([line[name] for line in lines], axis=1).reshape(*job.pilot.grid, *example.shape[1:])
        for name, example in lines[0].items()
    }
    _excuse_origin(job, nodes)
    return nodes


def frozen_covariance(job: Job, nodes: Arrays, frames: Frames) -> Floats:
    """The covariance of the forces that sweeps did not renew. It is zero where the pilot was ergodic."""
    assert job.pilot
    noise = 4 / math.sqrt(job.pilot.population * job.pilot.runs)
    lasting = nodes["slope"] / 2
    stuck = np.linalg.eigvalsh(frames.whitened(lasting))[..., -1] > FROZEN_SHARE + noise
    phases = _Phases(job.grid_axes(), nodes, noise)
    return frames.floored(lasting, 0.0) * stuck[..., None, None] + phases.borders() + phases.metastable()


def _excuse_origin(job: Job, nodes: Arrays) -> None:
    """In version 0.1, a sweep at λ = 0 only inverted the state. That is no obstacle, as runs start there."""
    settings, is_undamped = job.settings, job.launches[0].pampi.startswith("0.1.")
    if (
        job.problem.has_magnetisation
        and is_undamped
        and (settings.order, settings.update) == ("sequential", "metropolis")
    ):
        origin = np.ix_(*(np.abs(axis) < 1e-9 * (axis[1] - axis[0]) for axis in job.grid_axes()))
        nodes["full"][origin] = nodes["restricted"][origin] = nodes["covariance"][origin]
        nodes["slope"][origin] = 0


class _Phases:
    """Finds the phases that a node's own probe cannot see, by comparing nodes."""

    def __init__(self, axes: list[Floats], nodes: Arrays, noise: float) -> None:
        self._noise, self._forces, self._log_z = noise, nodes["forces"], nodes["log_z"]
        self._points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        self._strides = np.array([axis[1] - axis[0] for axis in axes])
        self._spreads = np.sqrt(np.maximum(np.einsum("...ii->...i", nodes["covariance"]), 0))

    def borders(self) -> Floats:
        """Where a first-order line passes between two nodes, both get the covariance of the two phases."""
        missing = np.zeros((*self._forces.shape, len(self._strides)))
        for axis in range(len(self._strides)):
            below, above = ((slice(None),) * axis + (part,) for part in (slice(-1), slice(1, None)))
            mixture = self._mixture(below, above, np.maximum(self._spreads[below], self._spreads[above]))
            missing[below] += mixture
            missing[above] += mixture
        return missing

    def metastable(self) -> Floats:
        """ln Z lies above each of its tangent planes. A node below another phase's has missed that phase."""
        missing = np.zeros((*self._forces.shape, len(self._strides)))
        count = self._log_z.size
        for number in np.linspace(0, count - 1, min(count, WITNESSES)).astype(int):
            other = np.unravel_index(number, self._log_z.shape)
            offsets = self._points - self._points[other]
            plane = self._log_z[other] + offsets @ self._forces[other]
            margin = 1 + self._noise * np.abs(offsets) @ self._spreads[other]
            below = (self._log_z < plane - margin) & ~missing.any(axis=(-1, -2))
            # A line that flipped late keeps a low ln Z, so the forces must differ too. The node's own spread
            # is no excuse: it is large while the population turns over.
            missing[below] = self._mixture(below, other, self._spreads[other])
        return missing

    def _mixture(self, these: Any, those: Any, spread: Floats) -> Floats:
        """The covariance of an even mixture of two nodes if they are in different phases, or else zero.

        ∂Xⱼ/∂λᵢ is a covariance, so it is at most σᵢσⱼ. A far larger change means a change of phase.
        """
        change = self._forces[these] - self._forces[those]
        reach = (spread * np.abs(self._points[these] - self._points[those])).sum(axis=-1, keepdims=True)
        # The last part lets a jump pass that moves ln Z by less than 0.1 over a cell.
        explained = spread * (JUMP_FACTOR * reach + 2 * self._noise) + 0.1 / self._strides
        change *= (np.abs(change) > explained).any(axis=-1, keepdims=True)
        return np.asarray(change[..., :, None] * change[..., None, :] / 4)
