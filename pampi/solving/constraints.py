"""A constrained problem as a landscape. The loops of a `Formula` find the penalties as they go."""

from functools import cached_property

import numpy as np

from pampi._native.optimiser import INFEASIBLE
from pampi.arrays import Floats, Rows
from pampi.engines.interactions import Interactions
from pampi.problems.constrained import Constrained
from pampi.solving.conflicts import ConflictLandscape, is_about_conflicts
from pampi.solving.formulas import Sums, WholeEnergy
from pampi.solving.landscape import Landscape
from pampi.solving.rows import all_down
from pampi.solving.sums import constraints_in_bits
from pampi.solving.walked import FormulaLandscape

WALKING = {"wide": 0.5, "deep": 0.1}


def constrained_landscape(problem: Constrained, reduce: bool) -> Landscape:
    energy = WholeEnergy.of(problem.size, *problem.cost.in_bits(problem.variables))
    hard, sums = constraints_in_bits(problem)
    if reduce and is_about_conflicts(energy, hard, sums):
        return ConflictLandscape(problem, energy, hard)
    return ConstrainedLandscape(problem, energy, hard, sums)


class ConstrainedLandscape(FormulaLandscape):
    is_mirrored = False

    def __init__(self, problem: Constrained, energy: WholeEnergy, hard: Interactions, sums: Sums) -> None:
        self._problem, self.walking = problem, WALKING
        super().__init__(energy, problem.variables, hard, sums)

    @cached_property
    def _offset(self) -> float:
        return self._problem_energy(all_down(self.size)[0]) - self._energy.when_all_down / self._energy.scale

    def standard(self, rows: Rows) -> Rows:
        variables = self._problem.variables
        return variables.rows(variables.values(rows)) if variables.widths.max() > 1 else rows

    def to_problem(self, rows: Rows) -> tuple[Rows, Floats]:
        energies = np.full(len(rows), np.inf)
        for place in np.flatnonzero(self.energies(rows) < INFEASIBLE).tolist():
            energies[place] = self._problem_energy(rows[place])
        return rows, energies

    def _problem_energy(self, row: Rows) -> float:
        return self._problem.cost.energy(self._problem.variables, self._problem.states(row))
