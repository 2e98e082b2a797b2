"""The annealing loop: reweight; resample and migrate; sweep and measure."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pampi._native import replicas
from pampi.annealing.history import Run
from pampi.annealing.reweighting import Weights, reweight
from pampi.annealing.stopwatch import Stopwatch
from pampi.arrays import Floats
from pampi.comm import Group
from pampi.engines.ising import IsingEngine
from pampi.engines.protocol import Engine, Sweeps
from pampi.errors import DiedOut
from pampi.observables.census import Census
from pampi.observables.correlations import probe
from pampi.observables.jackknife import STRETCHES
from pampi.observables.overlaps import measure_overlaps
from pampi.population.migration import Offspring, migrate
from pampi.population.population import Population
from pampi.population.sums import fraction_scale
from pampi.resampling import Draw, Scheme
from pampi.schedules.steps import Schedule, Step
from pampi.streams import Stream

Observer = Callable[[Population, Step], None]
"""Called before each step, when the run and the population agree. It may raise to stop the run."""


def energy_mixture(end: Floats) -> Floats:
    """The reported energy is λ·H at the end of the path, per unit of the first parameter."""
    return np.ones(1) if len(end) == 1 else end / (abs(end[0]) or 1.0)


@dataclass
class Annealer:
    engine: Engine
    schedule: Schedule
    scheme: Scheme | None
    target: int
    overlap_points: int
    run: Run
    stream: Stream
    stopwatch: Stopwatch
    limits: Any

    def __post_init__(self) -> None:
        self._census = Census(
            self.engine, self.target, energy_mixture(self.schedule.end), self.run.best, self.limits
        )

    def start(self, group: Group) -> Population:
        population = Population(group, self.target, self.engine.words)
        self.engine.draw(population.rows, population.first_block, self.stream.child("draw"))
        population.measured = self.engine.measure(population.rows, population.first_block)
        if self.scheme is None:
            population.log_weights = np.zeros(len(population.rows))
        known = {
            "step": 0,
            "parameters": np.zeros(self.engine.terms),
            "position": 0.0,
            "attempts": 0,
            "log_z": self.engine.log_states,
            "log_z_influences": np.zeros(min(STRETCHES, self.target)),
            "log_size_factor": 0.0,
            "culling": 0.0,
        }
        weights = None if self.scheme else np.ones(len(population.rows))
        self.run.steps.append(self._census.take(population, weights, 0, known))
        return population

    def anneal(self, population: Population, observer: Observer) -> None:
        while step := self.schedule.next_step(self.run.steps.latest):
            observer(population, step)
            self.stopwatch.charge("other")
            self._take(step, population)
        self.run.complete = True

    def _take(self, step: Step, population: Population) -> None:
        last = self.run.steps.latest
        stream = self.stream.child(last["step"] + 1)
        weights = reweight(population, step.parameters - last["parameters"], self.target)
        offspring, size, culling = self._resample(population, weights, stream.child("resample"), step)
        carried = None if self.scheme else weights
        known = {
            "step": last["step"] + 1,
            "parameters": step.parameters,
            "position": step.position,
            "attempts": last["attempts"] + step.attempts + step.probe * self.engine.size,
            "log_z": last["log_z"] + weights.log_mean,
            # Carried weights hold their own past.
            "log_z_influences": weights.influences + (last["log_z_influences"] if self.scheme else 0),
            "log_size_factor": last["log_size_factor"] + math.log(size / self.target),
            "culling": culling,
        }
        del weights
        self._sweep(
            population,
            offspring,
            Sweeps(step.parameters, step.attempts, last["attempts"], size, stream),
            step,
        )
        arrived = offspring.arrived
        del offspring
        self._measure(population, carried, arrived, known, last["position"])

    def _resample(
        self, population: Population, weights: Weights, stream: Stream, step: Step
    ) -> tuple[Offspring, int, float]:
        """The next population's sources, its size, and the culling fraction."""
        if self.scheme is None:
            self.stopwatch.charge("resampling")
            same = np.arange(len(population.rows))
            return Offspring(population.rows, same, population.families, 0), population.size, 0.0
        weights.values *= self.target / weights.total
        counts = self.scheme(weights.values, Draw(population.group, stream, population.first, self.target))
        scale = fraction_scale(population.size)
        local = np.array([counts.sum(), replicas.total_deficit(weights.values, scale)], dtype=np.int64)
        copies, deficits = population.group.gather(local).T
        if not copies.any():
            place = ", ".join(f"{value:g}" for value in step.parameters)
            raise DiedOut(
                f"the population of {self.target} died out at β = {place}: use a larger one, "
                "or a resampling scheme of fixed size such as systematic"
            )
        self.stopwatch.charge("resampling")
        offspring = migrate(population, counts, copies)
        self.stopwatch.charge("migration")
        return offspring, int(copies.sum()), int(deficits.sum()) / scale / self.target

    def _sweep(self, population: Population, offspring: Offspring, sweeps: Sweeps, step: Step) -> None:
        measuring = self.engine.measuring_seconds
        del population.measured
        population.resize(sweeps.replicas)
        population.families = offspring.families
        population.measured = self.engine.advance(
            offspring.source, offspring.parents, population.rows, population.first_block, sweeps
        )
        if step.probe:
            found = probe(population, self.engine, sweeps, step.probe)
            self.run.probes.append({"step": len(self.run.steps), "correlation": found})
        self.stopwatch.charge("sweeps")
        self.stopwatch.move(self.engine.measuring_seconds - measuring, "sweeps", "measurement")

    def _measure(
        self,
        population: Population,
        carried: Weights | None,
        arrived: int,
        known: dict[str, Any],
        before: float,
    ) -> None:
        weights, mean = (carried.values, carried.total / population.size) if carried else (None, 1.0)
        record = self._census.take(population, weights, arrived, known)
        self.run.steps.append(record)
        if isinstance(self.engine, IsingEngine) and self.overlap_points:
            spacing = self.schedule.length / self.overlap_points * (1 - 1e-9) or 1.0
            if record["position"] // spacing > before // spacing or not self.schedule.next_step(record):
                found = measure_overlaps(population, self.engine, weights, mean, self.target)
                self.run.overlaps.append({"step": record["step"]} | found)
        self.stopwatch.charge("measurement")
