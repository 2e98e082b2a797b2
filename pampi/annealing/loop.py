"""The annealing loop: reweight; resample; move and measure."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pampi.annealing.history import Run
from pampi.annealing.probe import probe
from pampi.annealing.reweighting import reweight
from pampi.annealing.selection import Selected, selection_for
from pampi.annealing.stopwatch import Stopwatch
from pampi.arrays import Floats
from pampi.comm import Group
from pampi.engines.protocol import Engine, Sweeps
from pampi.errors import DiedOut, InputError
from pampi.exact_math import log_of_number
from pampi.moves import Dynamics
from pampi.observables import Observable
from pampi.observables.census import Census
from pampi.observables.functions import UserFunction
from pampi.observables.jackknife import branch_count, cuts_of
from pampi.observables.protocol import STEPS, Setup
from pampi.observables.sample import Sample, Standing
from pampi.population.families import FamilyRuns
from pampi.population.islands import island_count
from pampi.population.population import Population
from pampi.problems.protocol import Problem
from pampi.schedules.steps import Schedule, Step
from pampi.streams import Stream

FORBIDDING = 1e4  # an energy whose weight is exactly 0

Observer = Callable[[Population, Step], None]
"""Called before each step, when the run and the population agree. It may raise to stop the run."""


def energy_mixture(end: Floats) -> Floats:
    """The reported energy is λ·H at the end of the path, per unit of the first parameter."""
    return np.ones(1) if len(end) == 1 else end / (abs(end[0]) or 1.0)


@dataclass(frozen=True)
class Recipe:
    problem: Problem
    engine: Engine
    target: int  # R
    schedule: Schedule
    resampling: str
    dynamics: Dynamics
    observables: Sequence[type[Observable]]
    points: int | list[float]  # about how often to measure what is too costly for every step, or where
    functions: Sequence[UserFunction] = ()  # a user's own observables

    @property
    def ancestors(self) -> int:
        """The families at the start: one for each replica, or for each island where moves mix replicas."""
        return island_count(self.target) if self.dynamics.mixes_replicas else self.target


class Annealer:
    def __init__(self, recipe: Recipe, run: Run, stream: Stream, stopwatch: Stopwatch) -> None:
        self.recipe = recipe
        self.run = run
        self._stream = stream
        self._stopwatch = stopwatch
        self._selection = selection_for(recipe.resampling, recipe.target, stopwatch)
        setup = Setup(
            problem=recipe.problem,
            engine=recipe.engine,
            target=recipe.target,
            ancestors=recipe.ancestors,
            mixture=energy_mixture(recipe.schedule.end),
            length=recipe.schedule.length,
            points=recipe.points,
            best=run.best,
            functions=recipe.functions,
        )
        self._census = Census(recipe.observables, setup)

    def start(self, group: Group) -> Population:
        """Draws the first population, where every parameter is 0 and ln Z is known."""
        engine, target, ancestors = self.recipe.engine, self.recipe.target, self.recipe.ancestors
        population = Population(group, target, engine.words)
        population.found_families(ancestors)
        engine.draw(population.rows, population.first_block, self._stream.child("draw"))
        population.measure(engine)
        log_share, influences = self._drop_forbidden(population)
        selected = Selected(self._selection.start(population), influences)
        standing = Standing(
            step=0,
            parameters=np.zeros(engine.terms),
            position=0.0,
            attempts=0,
            log_z=engine.log_states + log_share,
            log_z_influences=selected.log_z_influences,
            log_size_factor=0.0,
            population=target,
            culling=0.0,
        )
        self._measure(population, selected, standing, before=0.0, is_last=False)
        return population

    def _drop_forbidden(self, population: Population) -> tuple[float, Floats]:
        """States of infinite energy have no weight at any β > 0.

        Returns ln of the share of all other states, and the effect on it of each lineage.
        """
        recipe, is_forbidden = self.recipe, np.isinf(population.measured.energies).any(axis=0)
        (count,) = population.group.sum(np.array([is_forbidden.sum()], np.int64))
        none = np.zeros(branch_count(recipe.ancestors))
        if not count:
            return 0.0, none
        if count == population.size:
            raise InputError(f"all {count} states that were drawn have an infinite energy: use more replicas")
        population.measured.energies[:] = np.where(is_forbidden, FORBIDDING, 0.0)
        reweighting = reweight(population, np.ones(recipe.engine.terms), recipe.ancestors, len(none))
        resampling = selection_for("systematic", recipe.target, self._stopwatch)
        selected = resampling.apply(population, reweighting, none[None], self._stream.child("forbidden"))
        population.measure(recipe.engine)
        return reweighting.log_mean, selected.log_z_influences

    def anneal(self, population: Population, observer: Observer) -> None:
        while step := self.recipe.schedule.next_step(self.run.reached):
            observer(population, step)
            self._stopwatch.charge("other")
            self._take(step, population)
        self.run.finish()

    def write_off(self) -> None:
        """Ends a run whose population has died out. In all its remaining steps, its weight is 0."""
        while step := self.recipe.schedule.next_step(self.run.reached):
            last = self.run.standing
            standing = last._replace(
                step=last.step + 1,
                parameters=step.parameters,
                position=step.position,
                attempts=last.attempts + step.attempts,
                log_size_factor=-math.inf,
                population=0,
                culling=1.0,
            )
            unknown = np.full_like(self.run.reached.force_covariance, np.nan)
            self.run.add(
                standing, {STEPS: {"best_energy": self.run.best.energy, "force_covariance": unknown}}
            )
        self.run.finish()

    def _take(self, step: Step, population: Population) -> None:
        last, target = self.run.standing, self.recipe.target
        stream = self._stream.child(last.step + 1)

        change, branches = step.parameters - last.parameters, len(last.log_z_influences)
        reweighting = reweight(population, change, self.recipe.ancestors, branches)
        self._stopwatch.charge("resampling")
        selected = self._selection.apply(
            population, reweighting, self.run.steps["log_z_influences"], stream.child("resample")
        )
        if not population.size:
            raise DiedOut.at(step.parameters, target)
        standing = Standing(
            step=last.step + 1,
            parameters=step.parameters,
            position=step.position,
            attempts=last.attempts + step.attempts + step.probe * self.recipe.engine.size,
            log_z=last.log_z + reweighting.log_mean,
            log_z_influences=selected.log_z_influences,
            log_size_factor=last.log_size_factor + log_of_number(population.size / target),
            population=population.size,
            culling=selected.culling,
        )
        del reweighting  # lowers the peak of memory
        self._move(
            population, step, Sweeps(step.parameters, step.attempts, last.attempts, population.size, stream)
        )
        self._measure(population, selected, standing, last.position, step.is_last)

    def _move(self, population: Population, step: Step, sweeps: Sweeps) -> None:
        engine, dynamics = self.recipe.engine, self.recipe.dynamics
        measuring_before = engine.measuring_seconds
        dynamics.apply(population, sweeps)
        if step.probe:
            correlation = probe(population, dynamics, sweeps, engine.size, step.probe)
            self.run.probes.append({"step": len(self.run.steps), "correlation": correlation})
        self._stopwatch.charge("sweeps")
        self._stopwatch.move(engine.measuring_seconds - measuring_before, "sweeps", "measurement")

    def _measure(
        self, population: Population, selected: Selected, standing: Standing, before: float, is_last: bool
    ) -> None:
        cuts = cuts_of(population, self.recipe.ancestors)
        families = FamilyRuns(population.families)
        sample = Sample(
            population, selected.weights, cuts, families, standing, before, is_last, selected.arrived
        )
        self.run.add(standing, self._census.take(sample))
        self._stopwatch.charge("measurement")
