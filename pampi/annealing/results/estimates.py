"""What a job's runs have measured, with several runs combined. Results and summaries both draw on this."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from pampi.annealing.history import Run
from pampi.annealing.job.job import Job
from pampi.annealing.loop import energy_mixture
from pampi.annealing.observables.protocol import STEPS, Best
from pampi.annealing.results.averaging import averaged, shared_steps
from pampi.base.arrays import Arrays, Integers


class Estimates:
    def __init__(self, job: Job) -> None:
        self._job = job
        finished = [run for run in job.runs if run.complete]
        self.deaths = sum(run.died for run in finished)
        self.runs: list[Run] = finished if len(finished) > self.deaths else job.runs[-1:]
        self.survivors = sum(not run.died for run in self.runs)

    def table(self, name: str) -> Arrays:
        """Empty if it was not measured."""
        return self._at(name, shared_steps(self.runs)) if self.runs else {}

    def last_row(self, table: str = STEPS) -> Arrays:
        """At the last step reached. Empty if the table has no row there."""
        columns = self._at(table, [np.array([len(run.steps) - 1]) for run in self.runs])
        return {name: column[0] for name, column in columns.items() if len(column)}

    @cached_property
    def steps(self) -> Arrays:
        return self.table(STEPS)

    @cached_property
    def final(self) -> Arrays:
        return self.last_row()

    def last(self, name: str) -> float:
        return float(self.final.get(name, math.nan))

    @property
    def log_z(self) -> float:
        return self.last("log_z") if self.runs else self._job.problem.log_states

    @cached_property
    def best(self) -> Best:
        """After the descent, which a run stored in format 1 has not had."""
        return _lowest(run.best if run.descended.row is None else run.descended for run in self._job.runs)

    @cached_property
    def population_best(self) -> Best:
        return _lowest(run.best for run in self._job.runs)

    def labelled(self, steps: Arrays) -> Arrays:
        """A table of steps, with two more columns in the units that people use."""
        return {"beta": steps["parameters"][:, 0], "sweeps": steps["attempts"] / self._job.size} | steps

    def _at(self, table: str, steps: list[Integers]) -> Arrays:
        runs = self.runs
        if not runs or not all(len(run.logs[table]) or run.died for run in runs):
            return {}
        if len(runs) == 1:
            columns = runs[0].logs[table].columns()
            wanted = np.isin(columns["step"], steps[0])
            found = {name: column[wanted] for name, column in columns.items()}
        else:
            mixture = energy_mixture(runs[0].run_state.parameters)
            found = averaged(table, runs, steps, self._job.settings.population, mixture, self._job.problem)
        return self.labelled(found) if table == STEPS else found


def _lowest(bests: Iterable[Best]) -> Best:
    """Its energy is NaN while no state, or no feasible state, has been seen."""
    found = (best for best in bests if best.row is not None)
    return min(found, key=lambda best: best.energy, default=Best(math.nan))
