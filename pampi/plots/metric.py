"""The metric over a plane of parameters, with paths on it."""

import itertools
from pathlib import Path
from typing import Protocol

import numpy as np

from pampi.arrays import Arrays, Floats
from pampi.plots.canvas import panels, save, verbatim

COLOURS = ("white", "orangered", "cyan", "magenta")


class Metric(Protocol):
    """What is drawn: a metric within bounds, and the grid of nodes where it was measured."""

    names: tuple[str, ...]
    bounds: Floats
    axes: list[Floats]
    nodes: Arrays

    def metric(self, points: Floats) -> Floats: ...


def draw_metric(field: Metric, paths: dict[str, Floats], file: Path) -> None:
    """With three parameters, each panel cuts the third at its middle, and paths are projected."""
    planes = list(itertools.combinations(range(len(field.names)), 2))
    figure, all_axes = panels(len(planes), 3, (6.4, 4.8))
    for (i, j), axes in zip(planes, all_axes, strict=True):
        x, y = np.meshgrid(*np.linspace(field.bounds[[i, j], 0], field.bounds[[i, j], 1], 150).T)
        points = np.tile([axis[len(axis) // 2] for axis in field.axes], (*x.shape, 1))
        points[..., i], points[..., j] = x, y
        size = np.linalg.slogdet(field.metric(points))[1] / (len(field.names) * np.log(10))
        figure.colorbar(axes.contourf(x, y, size, 24), label=f"log₁₀ det(metric) / {len(field.names)}")
        middle = tuple(slice(None) if k in (i, j) else len(axis) // 2 for k, axis in enumerate(field.axes))
        across, up = np.nonzero(~field.nodes["ergodic"][middle])
        if len(across):
            axes.plot(field.axes[i][across], field.axes[j][up], "kx", markersize=5, label="ergodicity lost")
        for (name, line), colour in zip(paths.items(), itertools.cycle(COLOURS)):
            axes.plot(line[:, i], line[:, j], color=colour, linewidth=2, label=verbatim(name), clip_on=False)
        axes.set(xlabel=verbatim(field.names[i]), ylabel=verbatim(field.names[j]))
        if len(across) or paths:
            axes.legend(fontsize=8, facecolor="0.75")
    save(figure, file)
