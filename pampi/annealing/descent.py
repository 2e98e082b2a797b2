"""A last descent from a run's best state, which at a finite β need not even be a local minimum."""

from pampi.arrays import Floats
from pampi.engines.protocol import Engine
from pampi.observables.best import scores
from pampi.observables.protocol import Best
from pampi.problems.protocol import Problem


def descended(best: Best, problem: Problem, engine: Engine, mixture: Floats) -> Best:
    """The engine measures the new state, so that its energy compares exactly with the population's."""
    if best.row is None:
        return Best()
    row = problem.descend(best.row, mixture)
    energy = float(scores(problem, mixture, engine.measure(row[None].copy(), 0).energies)[0])
    return Best(energy, row) if energy <= best.energy else Best(best.energy, best.row)
