"""The annealing loop.

A population of about R replicas starts where all parameters λ are 0, so that it can be drawn exactly, and
ln Z is known. A step from λ to λ′ then does this:

1. Reweight. Replica r has the weight aᵣ = exp(−(λ′ − λ)·Hʳ). Their mean Q estimates Z(λ′)/Z(λ), so ln Z grows
   by ln Q.
2. Resample. Replica r gets R·aᵣ/Σa copies on average, so the population is again an unweighted sample. While
   the weights are still even enough, the replicas may carry them on instead.
3. Move. Each replica is swept at λ′, which makes the copies differ and leaves exp(−λ′·H) as it is.
4. Measure.

The next step's weights are summed together with the measurements, wherever that step is known in advance. So
a step needs three collectives: a scan of the copy numbers, a scan of some bounds, and one sum.

The schedule gives the steps. Everything else is handed in as a `Recipe`.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pampi._native.sums import local_bounds
from pampi.annealing.friction.correlations import probe
from pampi.annealing.history import Run, Stopwatch
from pampi.annealing.moves import Dynamics
from pampi.annealing.observables import OBSERVABLES, Observable
from pampi.annealing.observables.jackknife import branch_count, cuts_of
from pampi.annealing.observables.protocol import STEPS, RunState, Sample, Setup, Wishes
from pampi.annealing.population.families import FamilyRuns
from pampi.annealing.population.islands import island_count
from pampi.annealing.population.population import UNIFORM, Population, Weights
from pampi.annealing.population.sums import Tally, add_up
from pampi.annealing.resampling import Selected, carry_weights, resample
from pampi.annealing.resampling_schemes import SCHEMES, systematic
from pampi.annealing.reweighting import Reweighting, Weighing
from pampi.annealing.schedules.protocol import Schedule, Step
from pampi.base.arrays import Floats, Row
from pampi.base.comm import Group
from pampi.base.errors import DiedOut, InputError
from pampi.base.exact_math import log_of_number
from pampi.base.streams import Stream
from pampi.engines.protocol import Engine, Sweeps
from pampi.problems.protocol import Problem

FORBIDDING = 1e4  # an energy whose weight is exactly 0
GROWN_AT = 0.5  # of the work. By then a glass begins to freeze, and replicas that come later add little

Observer = Callable[[Population, Step], None]
"""Called before each step, when the run and the population agree. It may raise to stop the run."""


def energy_mixture(end: Floats) -> Floats:
    """The reported energy is λ·H at the end of the path, per unit of the first parameter."""
    return np.ones(1) if len(end) == 1 else end / (abs(end[0]) or 1.0)


@dataclass(frozen=True)
class Recipe:
    """The defaults are those of a pilot."""

    problem: Problem
    engine: Engine
    population: int  # R
    schedule: Schedule
    dynamics: Dynamics
    observables: Iterable[type[Observable]] = field(default_factory=OBSERVABLES.values)
    wishes: Wishes = Wishes()
    resampling: str = "systematic"
    resample_below: float = 1.0  # the effective share of the weights
    grow_from: float = 1.0  # the share of R that a run starts with

    def size_at(self, progress: float) -> int:
        """A population that grows does so evenly, over the first part of the run's work."""
        share = self.grow_from + (1 - self.grow_from) * progress / GROWN_AT
        return max(round(min(share, 1.0) * self.population), 1)

    def _next_size(self, run: Run) -> int:
        """It never shrinks, though the progress falls when a run is carried on to another β."""
        reached = min(run.run_state.population, self.population)
        return max(self.size_at(self.schedule.progress(run.reached)), reached)

    @cached_property
    def first_population(self) -> int:
        return self.size_at(0.0)

    @cached_property
    def ancestors(self) -> int:
        """The families at the start: one for each replica, or for each island where moves mix replicas."""
        return island_count(self.first_population) if self.dynamics.mixes_replicas else self.first_population

    def next_step(self, run: Run) -> Step | None:
        """The schedule's, with the run's size and rule. If any step is resampled, the last one is."""
        if not (step := self.schedule.next_step(run.reached)):
            return None
        size = self._next_size(run) if self.grow_from < 1 and not step.is_last else self.population
        rule = 1.0 if step.is_last else self.resample_below
        return step._replace(
            population=step.population or size,
            resample_below=min(step.resample_below, rule if SCHEMES[self.resampling] else 0.0),
        )


class Annealer:
    """Any `polls` are taken with each step's measurements, for whatever else the ranks must agree on."""

    def __init__(
        self,
        recipe: Recipe,
        run: Run,
        stream: Stream,
        stopwatch: Stopwatch,
        polls: Sequence[Tally[Sample, None]] = (),
    ) -> None:
        self.recipe = recipe
        self.run = run
        self._stream = stream
        self._stopwatch = stopwatch
        self._polls = polls
        self._next_weights: Reweighting | None = None
        # The error of ln Z comes from its parts in so many branches. A stored run keeps its own number.
        is_new = not len(run.steps)
        self._branches = branch_count(recipe.ancestors) if is_new else len(run.run_state.log_z_influences)
        setup = Setup(
            problem=recipe.problem,
            engine=recipe.engine,
            target=recipe.population,
            ancestors=recipe.ancestors,
            has_islands=recipe.ancestors < recipe.first_population,
            mixture=energy_mixture(recipe.schedule.end),
            length=recipe.schedule.length,
            best=run.best,
            wishes=recipe.wishes,
        )
        self._observables = [kind(setup) for kind in recipe.observables if kind.applies(setup)]

    def anneal(self, population: Population, observer: Observer) -> None:
        while step := self.recipe.next_step(self.run):
            observer(population, step)
            self._stopwatch.charge("other")
            self._follow_shares(population)
            self._take(step, population)
        self.run.finish()

    def _take(self, step: Step, population: Population) -> None:
        last = self.run.run_state
        stream = self._stream.child(last.step + 1)

        weights = self._reweight(population, step.parameters - last.parameters)
        selected = self._resample(population, weights, step, stream.child("resample"))
        reached = self._state_after(step, weights, selected, population.size)  # here ln Z grows by ln Q
        del weights  # lowers the peak of memory
        self._move(
            population, step, Sweeps(step.parameters, step.attempts, last.attempts, population.size, stream)
        )
        self._measure(population, selected, reached, last.position, step.is_last)

    def start(self, group: Group) -> Population:
        """Draws the first population."""
        recipe, engine = self.recipe, self.recipe.engine
        population = Population(group, recipe.first_population, engine.words)
        population.found_families(recipe.ancestors)
        engine.draw(population.rows, population.first_block, self._stream.child("draw"))
        population.measure(engine)
        log_share, influences = self._drop_forbidden(population)
        selected = Selected()
        if SCHEMES[recipe.resampling] is None:
            population.log_weights = np.zeros(population.count)
            selected = Selected(Weights(np.ones(population.count), 1.0))
        drawn = RunState(
            step=0,
            parameters=np.zeros(engine.terms),
            position=0.0,
            attempts=0,
            log_z=engine.log_states + log_share,
            log_z_influences=influences,
            log_size_factor=0.0,
            population=recipe.first_population,
            culling=0.0,
        )
        self._measure(population, selected, drawn, before=0.0, is_last=False)
        return population

    def _follow_shares(self, population: Population) -> None:
        """An observer may have balanced the ranks anew."""
        if population.shares != population.group.shares(population.size):
            self._next_weights = None
            population.follow_shares()
            population.measure(self.recipe.engine)
            self._stopwatch.charge("migration")

    def _weighing(self, population: Population, change: Floats) -> Weighing:
        return Weighing(population, change, self.recipe.ancestors, self._branches)

    def _reweight(self, population: Population, change: Floats) -> Reweighting:
        weights, self._next_weights = self._next_weights, None
        return weights or add_up(population.group, [self._weighing(population, change)], None)[0]

    def _resample(self, population: Population, weights: Reweighting, step: Step, stream: Stream) -> Selected:
        scheme = SCHEMES[self.recipe.resampling]
        is_due = step.resample_below == 1 or weights.effective_share < step.resample_below
        if not (scheme and is_due):
            self._stopwatch.charge("resampling")
            return carry_weights(population, weights)
        selected = resample(population, weights, scheme, step.population, stream, self._stopwatch)
        if not population.size:
            raise DiedOut.at(step.parameters, step.population)
        return selected

    def _state_after(self, step: Step, weights: Reweighting, selected: Selected, size: int) -> RunState:
        last = self.run.run_state
        is_resampled = selected.weights is UNIFORM
        # Carried weights hold their own past, back to the last resampling.
        since = int(last.resampled_at) if weights.were_carried else last.step
        earlier = self.run.steps.entry("log_z_influences", since)
        return RunState(
            step=last.step + 1,
            parameters=step.parameters,
            position=step.position,
            attempts=last.attempts + step.attempts + step.probe * self.recipe.engine.size,
            log_z=last.log_z + weights.log_mean,
            log_z_influences=weights.influences + earlier,
            log_size_factor=last.log_size_factor + is_resampled * log_of_number(size / step.population),
            population=size,
            culling=selected.culling,
            resampled_at=last.step + 1 if is_resampled else since,
        )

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
        self, population: Population, selected: Selected, run_state: RunState, before: float, is_last: bool
    ) -> None:
        cuts = cuts_of(population, self.recipe.ancestors)
        families = FamilyRuns(population.families, population.first)
        bounds = local_bounds(population.measured.energies)
        weights, arrived = selected.weights, selected.arrived
        sample = Sample(
            population, weights, cuts, families, bounds, run_state, before, is_last, arrived, self._stream
        )
        due = [observable for observable in self._observables if observable.is_due(sample)]
        tallies: list[Tally[Sample, Any]] = [*due, *self._polls]
        if (following := self.recipe.schedule.foreseen(run_state.step)) is not None:
            tallies.append(self._weighing(population, following - run_state.parameters))
        found = add_up(population.group, tallies, sample)
        self._next_weights = None if following is None else found[-1]
        rows: dict[str, Row] = defaultdict(dict)
        for observable, row in zip(due, found, strict=False):
            rows[observable.table].update(row)
        self.run.add(run_state, rows)
        self._stopwatch.charge("measurement")

    def _drop_forbidden(self, population: Population) -> tuple[float, Floats]:
        """States of infinite energy have no weight at any β > 0.

        Returns ln of the share of all other states, and the effect on it of each lineage.
        """
        is_forbidden = np.isinf(population.measured.energies).any(axis=0)
        (count,) = population.group.sum(np.array([is_forbidden.sum()], np.int64))
        if not count:
            return 0.0, np.zeros(self._branches)
        if count == population.size:
            raise InputError(f"all {count} states that were drawn have an infinite energy: use more replicas")
        population.measured.energies[:] = np.where(is_forbidden, FORBIDDING, 0.0)
        weights = self._reweight(population, np.ones(self.recipe.engine.terms))
        stream = self._stream.child("forbidden")
        resample(population, weights, systematic, population.size, stream, self._stopwatch)
        population.measure(self.recipe.engine)
        return weights.log_mean, weights.influences

    def write_off(self) -> None:
        """Ends a run whose population has died out. In all its remaining steps, its weight is 0."""
        while step := self.recipe.schedule.next_step(self.run.reached):
            last = self.run.run_state
            run_state = last._replace(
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
                run_state, {STEPS: {"best_energy": self.run.best.energy, "force_covariance": unknown}}
            )
        self.run.finish()
