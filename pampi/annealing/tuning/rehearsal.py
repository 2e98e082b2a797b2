"""The small anneal in which a move learns its data. It ignores the run's seed, and no checkpoint holds it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pampi.annealing.history import Run, Stopwatch
from pampi.annealing.loop import Annealer, Recipe
from pampi.annealing.moves import Dynamics, Flips, Move
from pampi.annealing.observables.thermodynamics import Thermodynamics
from pampi.annealing.params import DROPLETS
from pampi.annealing.population.population import Population
from pampi.annealing.schedules.adaptive import FixedCulling, culling_for
from pampi.annealing.schedules.protocol import Step
from pampi.annealing.schedules.route import Route
from pampi.base.arrays import Floats, Rows
from pampi.base.comm import Group
from pampi.base.streams import Stream
from pampi.engines.protocol import Engine
from pampi.problems.protocol import Problem


@dataclass(frozen=True)
class SmallAnneal:
    problem: Problem
    engine: Engine
    group: Group
    path: Route
    before_step: Callable[[float], None]  # is told the share that is done, and may raise

    def anneal(self, move: Move, visit: Callable[[Rows, Floats], None]) -> None:
        engine, group = self.engine, self.group
        culling = min(max(culling_for(engine.size, DROPLETS.steps), DROPLETS.least_culling), 0.9)
        recipe = Recipe(
            problem=self.problem,
            engine=engine,
            population=DROPLETS.replicas,
            schedule=FixedCulling(self.path, culling, DROPLETS.sweeps * engine.size),
            dynamics=Dynamics(Flips(self.problem, engine), [move]),
            observables=[Thermodynamics],
        )
        # A large system needs more steps than were meant, but not more stages.
        steps_apart = max(
            round(culling_for(engine.size, DROPLETS.stages) / culling), DROPLETS.steps // DROPLETS.stages
        )
        run = Run(seed=0, number=0)

        def show(population: Population) -> None:
            visit(np.concatenate(group.collect(population.rows)), run.run_state.parameters)

        def before_step(population: Population, step: Step) -> None:
            self.before_step(recipe.schedule.progress(run.reached))
            if run.run_state.step % steps_apart == 0:
                show(population)

        annealer = Annealer(recipe, run, Stream("rehearsal"), Stopwatch())
        population = annealer.start(group)
        annealer.anneal(population, before_step)
        show(population)
