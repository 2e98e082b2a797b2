"""A polynomial as a landscape. Panels are annealed on its engine, and single states walk as a `Formula`."""

import numpy as np

from pampi._native.optimiser import Formula, Meter
from pampi.base.arrays import Floats, Rows
from pampi.base.streams import Stream
from pampi.engines.compiled import UNDAMPED
from pampi.engines.interactions import Interactions
from pampi.engines.packing import pack, unpack, unpack_spins
from pampi.engines.protocol import Engine, EngineOptions
from pampi.problems.normal_form import Clauses, Products
from pampi.problems.polynomial import Polynomial
from pampi.problems.spins import Term
from pampi.problems.tied_spins import Ties, find_ties
from pampi.problems.variables import Variables
from pampi.solving.landscapes.formulas import FormulaArrays, Sums, WholeEnergy
from pampi.solving.landscapes.local_search import FormulaLandscape, focused_walk, share_of_work
from pampi.solving.landscapes.pairs import PairLandscape
from pampi.solving.landscapes.protocol import Landscape, plateau_patience
from pampi.solving.params import SEARCH

SITE_WORK, LITERAL_WORK = 60, 1  # for a whole panel
PART_WORK = {"count": 3, "field": 18}


def term_landscape(problem: Term, reduce: bool, seconds: float) -> Landscape:
    """Pairs have the stronger tools, unless they stand for longer products."""
    if not problem.is_pairwise:
        return PolynomialLandscape(problem)
    if reduce and (ties := find_ties(problem.in_pairs)):
        return UntiedLandscape(problem, ties, ties.substituted(problem.in_pairs))
    return PairLandscape(problem, reduce, seconds)


class PolynomialLandscape(FormulaLandscape):
    def __init__(self, problem: Term) -> None:
        self._problem = problem
        energy = WholeEnergy.of(problem.spins, problem.products, problem.clauses)
        variables = Variables.two_valued(range(problem.spins), binary=True)
        super().__init__(energy, variables, Interactions.none(), Sums())
        products, clauses = energy.products, energy.clauses
        self.is_mirrored = not len(clauses) and not np.any(products.lengths % 2)
        self.sweep_work = _sweep_work(energy)
        self.walking = SEARCH.tabu_walking if self.size <= SEARCH.most_tabu_spins else None

        # Clauses of one weight are walked as if all were hard, so that the stubborn ones gain in weight.
        self._as_hard = None
        if len(clauses) and not len(products) and _are_alike(clauses.weights):
            nothing = WholeEnergy.of(self.size, Interactions.none(), Interactions.none())
            self._as_hard = Formula(FormulaArrays(nothing, variables, clauses, Sums(), 1.0))
            self.walking, self.patience = SEARCH.clause_walking, plateau_patience(self.size)

    @property
    def _offset(self) -> float:
        return self._problem.offset

    def engine(self) -> Engine:
        products, clauses = self._energy.products, self._energy.clauses
        return Polynomial._from_arrays(
            self.size,
            Products(products.lengths, products.variables, products.weights),
            Clauses(clauses.lengths, clauses.variables, clauses.negated, clauses.weights),
            binary=False,
        ).engine(EngineOptions(update=UNDAMPED))

    def walk(self, row: Rows, keep: int, stream: Stream, meter: Meter) -> Rows:
        if not self._as_hard:
            return super().walk(row, keep, stream, meter)
        # The focused walk is the better on random formulas, and the other on those with structure.
        start = self._bits(row)
        with share_of_work(meter, 0.5):
            found = self._as_hard.walk(start, keep, stream.child("weights").key, meter)
        if self._formula.ranks(found).min() > meter.goal:
            found = np.concatenate([found, focused_walk(self._as_hard, start, stream, meter)])
        return pack(found == 0)

    def to_problem(self, rows: Rows) -> tuple[Rows, Floats]:
        if self.rounding:
            return rows, self._problem.energy(self._problem.states(rows))
        return rows, self.energies(rows) / self._energy.scale + self._offset


class UntiedLandscape(PolynomialLandscape):
    """A polynomial that was reduced to pairs by extra spins, and is searched without them."""

    def __init__(self, posed: Term, ties: Ties, untied: Polynomial) -> None:
        self._posed, self._ties = posed, ties
        super().__init__(untied)

    def from_problem(self, rows: Rows) -> Rows:
        return pack(unpack(rows, self._posed.spins)[:, self._ties.free])

    def to_problem(self, rows: Rows) -> tuple[Rows, Floats]:
        rows = pack(self._ties.expanded(unpack_spins(rows, self.size, binary=False)) < 0)
        return rows, self._posed.energy(self._posed.states(rows))


def _sweep_work(energy: WholeEnergy) -> int:
    """A rough model of the kernels. It must not look at the build, or results would depend on that."""
    parts = Interactions.joined([energy.products, energy.clauses])
    sizes, lengths = np.abs(parts.weights), parts.lengths
    unit = max(int(np.gcd.reduce(sizes.astype(np.int64))), 1)
    kernel = "count" if (sizes * lengths).sum() / unit <= 64 * energy.bits else "field"
    return int(
        SITE_WORK * energy.bits + PART_WORK[kernel] * lengths.sum() + LITERAL_WORK * (lengths**2).sum()
    )


def _are_alike(weights: Floats) -> bool:
    """A formula without weights may still list some clauses twice."""
    return bool(weights.min() > 0 and weights.mean() <= SEARCH.alike * weights.min())
