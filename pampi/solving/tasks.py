"""A task is a recipe and a whole number of rounds of work. What it finds depends on nothing else."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pampi._native.optimiser import Meter
from pampi.base.arrays import Rows
from pampi.base.streams import Stream
from pampi.engines.protocol import Engine
from pampi.solving.effort import Effort
from pampi.solving.findings import Findings
from pampi.solving.landscapes.protocol import Landscape
from pampi.solving.params import SEARCH
from pampi.solving.recipes import RECIPES, TaskRunner
from pampi.solving.survey import Survey, survey

OPENING, FRESH, REFINING = "opening", "fresh", "refining"  # the stages
BLIND_TEMPERATURES = np.linspace(0.6, 0, 7)  # against the mean local field
NO_LIMIT = 2**60


@dataclass(frozen=True)
class Task:
    generation: int
    number: int
    stage: str
    recipe: str
    rounds: int
    parents: Rows
    known: Findings
    survey: Survey | None  # the opening makes it


@dataclass(frozen=True)
class Outcome:
    number: int
    stage: str
    recipe: str
    rounds: int
    is_whole: bool
    """False if the task was halted."""
    best: Findings
    listed: Findings
    survey: Survey
    seconds: float
    """On the search's clock, when the task came upon its best state."""
    rounds_to_best: int | None = None
    """Of the task's own. Files from version 0.1 lack it."""


class Worker:
    """Performs tasks on any number of threads."""

    def __init__(self, landscape: Landscape, seed: int, keep: int, clock: Callable[[], float]) -> None:
        self._landscape, self._seed, self._keep, self._clock = landscape, seed, keep, clock
        self._own = threading.local()

    def perform(self, task: Task, meter: Meter) -> Outcome:
        stream = Stream("solve", self._seed, task.generation, task.number)
        effort = Effort(self._landscape, stream, meter, task.known, self._keep, self._clock)
        if task.survey is None:
            surveyed = _open(effort, task.parents)
        else:
            surveyed = task.survey
            meter.limit = task.rounds * surveyed.round_work
            runner = TaskRunner(RECIPES[task.recipe], effort, surveyed, self._engine)
            if task.stage == REFINING:
                runner.refine(task.parents)
            else:
                runner.start_afresh()
        effort.list_neighbours()
        is_whole = not meter.halted
        rounds = task.rounds
        if not is_whole or effort.best.lowest <= meter.goal:
            rounds = min(rounds, meter.work // surveyed.round_work + 1)
        return Outcome(
            number=task.number,
            stage=task.stage,
            recipe=task.recipe,
            rounds=rounds,
            is_whole=is_whole,
            best=effort.best,
            listed=effort.listed,
            survey=surveyed,
            seconds=effort.seconds,
            rounds_to_best=min(rounds, effort.work_to_best // surveyed.round_work + 1),
        )

    def _engine(self) -> Engine:
        if not hasattr(self._own, "engine"):
            self._own.engine = self._landscape.engine()
        return self._own.engine


def _open(effort: Effort, starts: Rows) -> Survey:
    """Blind anneals come first, so that even a short search of a large problem has a fair answer."""
    landscape = effort.landscape
    if len(starts):
        effort.note(starts)
    temperatures = BLIND_TEMPERATURES * landscape.strengths.mean()
    for sweeps in SEARCH.blind_sweeps:
        rows = landscape.random_states(1, effort.new_stream())
        rows = landscape.anneal_for_best(rows, temperatures, sweeps, effort.new_stream(), effort.meter)
        effort.note(rows)
    if landscape.energies(landmarks := landscape.landmarks()).min() < effort.best.lowest:
        effort.note(landmarks)
    effort.recombine(effort.best.rows, NO_LIMIT)
    effort.walk(effort.best.rows[0], 2 * effort.meter.work)
    if effort.keep == 1 and effort.best.lowest <= effort.meter.goal:
        effort.meter.halted = True  # the survey would take most of the time, and nothing needs it
    surveyed, rows = survey(landscape, effort.new_stream(), effort.meter)
    effort.note(rows)
    effort.recombine(np.concatenate([effort.best.rows, rows]), surveyed.round_work)
    return surveyed
