"""A constrained problem as a landscape. The loops of a `Formula` find the penalties as they go."""

from functools import cached_property

import numpy as np

from pampi._native.optimiser import INFEASIBLE, Meter
from pampi.base import exact_math
from pampi.base.arrays import Floats, Rows
from pampi.base.streams import Stream
from pampi.engines.interactions import Interactions
from pampi.engines.packing import all_down, pack
from pampi.problems.constrained import Constrained
from pampi.solving.landscapes.formulas import Sums, WholeEnergy
from pampi.solving.landscapes.local_search import FormulaLandscape, focused_walk, share_of_work
from pampi.solving.landscapes.meet_in_the_middle import Meeting
from pampi.solving.landscapes.sums import has_impossible
from pampi.solving.params import SEARCH


class ConstrainedLandscape(FormulaLandscape):
    is_mirrored = False

    def __init__(self, problem: Constrained, energy: WholeEnergy, hard: Interactions, sums: Sums) -> None:
        super().__init__(energy, problem.variables, hard, sums)
        self._problem, self._has_sums = problem, len(sums.parts) > 0
        self.is_hopeless, self.caveat = has_impossible(sums), _caveat(problem, energy) or self.caveat
        self._meeting = Meeting.if_useful(sums, self._arrays.slopes)
        has_integers = problem.variables.spans.max() > 1
        self.walking = SEARCH.integer_walking if has_integers and not self._meeting else SEARCH.tabu_walking
        if self._has_sums:
            self.most_singles = 2  # a sum links all its bits, which leaves little to recombine

    @cached_property
    def _offset(self) -> float:
        when_all_down = float(self._problem_energies(all_down(self.size))[0])
        return when_all_down - self._energy.when_all_down / self._energy.scale

    def anneal_for_best(
        self, rows: Rows, temperatures: Floats, sweeps: int, stream: Stream, meter: Meter
    ) -> Rows:
        """Colder than the survey says, whose few sweeps miss the rare chains that fill a sum to its bound.

        It also sees an integer freeze with its highest bits, and the lowest need it colder still.
        """
        if self._has_sums:
            temperatures = temperatures * exact_math.geometric_steps(*SEARCH.chill, len(temperatures))
        span, last = int(self._problem.variables.spans.max()), float(temperatures[-1])
        if span > 1 and last > 0:
            tail = exact_math.geometric_steps(last, last / span, len(temperatures) // 2 + 2)[1:]
            temperatures, sweeps = np.concatenate([temperatures, tail]), max(2 * sweeps // 3, 1)
        return super().anneal_for_best(rows, temperatures, sweeps, stream, meter)

    def walk(self, row: Rows, keep: int, stream: Stream, meter: Meter) -> Rows:
        """A search for feasible states alone comes first, where one suits the constraints."""
        bits, is_feasible = self._bits(row), bool(self.energies(row[None])[0] < INFEASIBLE)
        found = [bits[None]]
        if self._meeting:
            with share_of_work(meter, SEARCH.meeting_shares[is_feasible]):
                found.append(self._meeting.search(bits, stream.child("meeting"), meter))
        elif not is_feasible and not self._has_sums:
            with share_of_work(meter, SEARCH.focused_share):
                found.append(focused_walk(self._formula, bits, stream.child("focused"), meter))
        rows = pack(np.concatenate(found) == 0)
        return np.concatenate([super().walk(rows[self.energies(rows).argmin()], keep, stream, meter), rows])

    def standard(self, rows: Rows) -> Rows:
        variables = self._problem.variables
        return variables.rows(variables.values(rows)) if variables.widths.max() > 1 else rows

    def to_problem(self, rows: Rows) -> tuple[Rows, Floats]:
        energies = np.full(len(rows), np.inf)
        is_feasible = self.energies(rows) < INFEASIBLE
        energies[is_feasible] = self._problem_energies(rows[is_feasible])
        return rows, energies

    def _problem_energies(self, rows: Rows) -> Floats:
        cost, variables = self._problem.cost, self._problem.variables
        return np.array([cost.energy(variables, values) for values in variables.values(rows)])


def _caveat(problem: Constrained, energy: WholeEnergy) -> str | None:
    """Generous bounds on integers make the objective's range vast, and so its unit coarse."""
    resolution = energy.rounding / energy.scale
    coefficients = np.concatenate([problem.cost.linear.weights, problem.cost.quadratic.weights])
    if problem.variables.spans.max() <= 1 or resolution <= np.abs(coefficients).min(initial=np.inf):
        return None
    return (
        f"the search cannot tell apart objectives that differ by less than {resolution:.2g}, "
        "nor such an objective from its target; tighter bounds on the integers would sharpen it"
    )
