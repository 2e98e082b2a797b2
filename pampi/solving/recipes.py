"""The ways in which a task spends its work.

Every recipe anneals some replicas and recombines them. It can start from random states, or reheat copies of a
good one: that melts it in part, and recombination collects whatever any copy has gained.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pampi.base import exact_math
from pampi.base.arrays import Rows
from pampi.engines.protocol import Engine
from pampi.solving.effort import Effort
from pampi.solving.panel import REPLICAS, affords_panel, anneal_panel
from pampi.solving.params import SEARCH
from pampi.solving.survey import Survey


@dataclass(frozen=True)
class SearchRecipe:
    name: str
    annealing: float
    """The share of the work. The rest is for recombination."""
    families: int
    pool: int
    """The most states that are recombined."""
    least_sweeps: int
    """If a panel would get fewer, states are annealed one at a time instead."""
    singles: int
    """The most states that are annealed in that way."""
    reheating: tuple[float, float]
    """The range of temperatures to reheat to, against the one at which freezing starts."""
    growth: float
    """How much longer its tasks get from one generation to the next."""


RECIPES = {
    # Short anneals into many valleys, and much recombination. Best on lattices.
    "wide": SearchRecipe(
        name="wide",
        annealing=0.4,
        families=64,
        pool=64,
        least_sweeps=30,
        singles=24,
        reheating=(0.75, 1.05),
        growth=1.4,
    ),
    # A few long population anneals. Best on random graphs.
    "deep": SearchRecipe(
        name="deep",
        annealing=0.9,
        families=8,
        pool=16,
        least_sweeps=100,
        singles=3,
        reheating=(0.7, 1.0),
        growth=1.8,
    ),
}


@dataclass(frozen=True)
class TaskRunner:
    """Follows a recipe until the task's work is done."""

    recipe: SearchRecipe
    effort: Effort
    survey: Survey
    engine: Callable[[], Engine]

    def start_afresh(self) -> None:
        """The result is independent of all others."""
        effort = self.effort
        self._anneal_and_recombine(
            lambda count: effort.landscape.random_states(count, effort.new_stream()), self.survey.hot
        )
        self._reheat()

    def refine(self, parents: Rows) -> None:
        self.effort.note(parents)
        self.effort.recombine(parents, self.effort.work_left // 3)
        self._reheat()

    def _reheat(self) -> None:
        effort, (low, high) = self.effort, self.recipe.reheating
        while effort.work_left > SEARCH.short_anneal * self.survey.single_sweep_work:
            hot = self.survey.hot * (low + (high - low) * effort.new_stream().uniform())
            self._anneal_and_recombine(lambda count: np.repeat(effort.best.rows, count, axis=0), hot)

    def _anneal_and_recombine(self, starts: Callable[[int], Rows], hot: float) -> None:
        effort, recipe = self.effort, self.recipe
        walking = int(getattr(effort.landscape.walking, recipe.name, 0) * effort.work_left)
        work = int(recipe.annealing * (effort.work_left - walking))
        cold = SEARCH.last_warmth * self.survey.cold
        if affords_panel(effort.landscape, work, recipe.least_sweeps):
            rows = anneal_panel(effort, self.engine(), starts(REPLICAS), hot, cold, work, recipe.families)
        else:
            sweeps = work // self.survey.single_sweep_work
            count = min(max(sweeps // SEARCH.short_anneal, 1), recipe.singles, effort.landscape.most_singles)
            rows = self._anneal_singly(starts(count), hot, cold, max(sweeps // count, 4))
        effort.note(rows[: recipe.pool])
        if effort.best.lowest > effort.meter.goal and not effort.meter.halted:
            effort.recombine(
                np.concatenate([effort.best.rows, rows[: recipe.pool]]), max(effort.work_left - walking, 0)
            )
            effort.walk(effort.best.rows[0], min(walking, effort.work_left))

    def _anneal_singly(self, rows: Rows, hot: float, cold: float, sweeps: int) -> Rows:
        effort, steps = self.effort, min(sweeps, SEARCH.single_steps)
        temperatures = exact_math.geometric_steps(hot, cold, steps)
        return effort.landscape.anneal_for_best(
            rows, temperatures, sweeps // steps, effort.new_stream(), effort.meter
        )
