"""The ways in which a task spends its work.

Every recipe anneals some replicas and recombines them. It can start from random states, or reheat copies of a
good one: that melts it in part, and recombination collects whatever any copy has gained.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pampi import exact_math
from pampi.arrays import Rows
from pampi.engines.protocol import Engine
from pampi.solving.effort import Effort
from pampi.solving.landscape import Landscape
from pampi.solving.panel import REPLICAS, affords_panel, anneal_panel
from pampi.solving.rows import random_rows
from pampi.solving.survey import Survey

SINGLE_STEPS = 24
SHORT_ANNEAL = 50  # sweeps


@dataclass(frozen=True)
class Recipe:
    families: int
    """Of the panel. With 0 there is no panel, and states are annealed one at a time."""
    pool: int
    """The most states that are recombined."""
    annealing: float
    """The share of the work. The rest is for recombination."""
    reheating: tuple[float, float]
    """The range of temperatures to reheat to, against the one at which freezing starts."""
    warmth: float = 1.0
    """The last temperature, against the one at which freezing ends."""

    def is_affordable(self, landscape: Landscape, work: int) -> bool:
        return not self.families or affords_panel(landscape, int(self.annealing * work))


SINGLE = "single"
RECIPES = {
    # Short anneals into many valleys, and much recombination. Best on lattices.
    "wide": Recipe(families=64, pool=64, annealing=0.4, reheating=(0.75, 1.05), warmth=1.4),
    # One long population anneal. Best on random graphs.
    "deep": Recipe(families=1, pool=16, annealing=0.9, reheating=(0.6, 0.9)),
    # For dense problems, and for those too large for a panel in the time.
    SINGLE: Recipe(families=0, pool=16, annealing=0.6, reheating=(0.65, 1.0)),
}


@dataclass(frozen=True)
class Cook:
    """Follows a recipe until the task's work is done."""

    recipe: Recipe
    effort: Effort
    survey: Survey
    engine: Callable[[], Engine]

    def start_afresh(self) -> None:
        """The result is independent of all others."""
        effort = self.effort
        self._anneal_and_recombine(
            lambda count: random_rows(count, effort.landscape.size, effort.new_stream()), self.survey.hot
        )
        self._reheat()

    def refine(self, parents: Rows) -> None:
        self.effort.note(parents)
        self.effort.recombine(parents, self.effort.work_left // 3)
        self._reheat()

    def _reheat(self) -> None:
        effort, (low, high) = self.effort, self.recipe.reheating
        while effort.work_left > SHORT_ANNEAL * self.survey.single_sweep_work:
            hot = self.survey.hot * (low + (high - low) * effort.new_stream().uniform())
            self._anneal_and_recombine(lambda count: np.repeat(effort.best.rows, count, axis=0), hot)

    def _anneal_and_recombine(self, starts: Callable[[int], Rows], hot: float) -> None:
        effort, recipe = self.effort, self.recipe
        if not recipe.is_affordable(effort.landscape, effort.work_left):
            recipe = RECIPES[SINGLE]
        work, cold = int(recipe.annealing * effort.work_left), recipe.warmth * self.survey.cold
        if recipe.families:
            rows = anneal_panel(effort, self.engine(), starts(REPLICAS), hot, cold, work, recipe.families)
        else:
            sweeps = work // self.survey.single_sweep_work
            count = min(max(sweeps // SHORT_ANNEAL, 1), recipe.pool)
            rows = self._anneal_singly(starts(count), hot, cold, max(sweeps // count, 4))
        effort.note(rows[: recipe.pool])
        if effort.best.lowest > effort.meter.goal and not effort.meter.halted:
            effort.recombine(np.concatenate([effort.best.rows, rows[: recipe.pool]]), effort.work_left)

    def _anneal_singly(self, rows: Rows, hot: float, cold: float, sweeps: int) -> Rows:
        effort, steps = self.effort, min(sweeps, SINGLE_STEPS)
        temperatures = exact_math.geometric_steps(hot, cold, steps)
        return effort.landscape.anneal_singly(
            rows, temperatures, sweeps // steps, effort.new_stream(), effort.meter
        )[0]
