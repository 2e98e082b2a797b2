"""One page for a search: how the best objective improved, and the states that it lists."""

import textwrap
from pathlib import Path

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter

from pampi.base.errors import InputError
from pampi.running.canvas import panels, save, verbatim
from pampi.solving.job import SearchJob
from pampi.solving.solution import Solution


def draw_search(job: SearchJob, path: Path) -> None:
    solution = Solution(job)
    objectives = [each["objective"] for each in solution.states]
    if solution.broken:
        raise InputError("the search has found no feasible state, so there is nothing to draw")
    if not objectives:
        raise InputError("the job has not got far enough to be drawn")
    figure, all_axes = panels(2 if len(objectives) > 1 else 1, 2, (6.0, 4.0))

    axes, history = all_axes[0], solution.improvements
    seconds = np.append(np.maximum.accumulate(history["seconds"]), solution.seconds)
    best = np.append(history["objective"], solution.best_objective)
    axes.step(seconds, best, "o-", where="post", markevery=slice(-1))
    if job.budget.target is not None:
        axes.axhline(job.budget.target, color="grey", linestyle=":", label="target")
        axes.legend()
    axes.set(xscale="log", xlabel="seconds", ylabel="best objective")
    axes.xaxis.set(
        major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:g}", minor_formatter=NullFormatter()
    )
    if len(objectives) > 1:
        all_axes[1].plot(range(1, len(objectives) + 1), objectives, ".")
        all_axes[1].set(xlabel="place in the list", ylabel="objective")
        all_axes[1].locator_params(axis="x", integer=True)
    for axes in all_axes:
        axes.ticklabel_format(axis="y", useOffset=False)
    figure.suptitle(verbatim(textwrap.shorten(job.problem.description, 80)), fontsize=10)
    save(figure, path)
