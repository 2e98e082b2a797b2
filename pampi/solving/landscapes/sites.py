"""Landscapes whose moves keep one-hot groups whole: sites with q states, and permutations.

A row still has a bit for each literal. The compiled loops see the choice that each site has taken.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pampi._native.optimiser import Choices, Meter
from pampi.base.arrays import Floats, Integers, Rows
from pampi.base.streams import Stream
from pampi.engines.interactions import Interactions
from pampi.engines.packing import pack, unpack
from pampi.problems.assignment import Assignment
from pampi.problems.constrained import Constrained
from pampi.solving.landscapes.choices import ChoiceModel, model_in_choices
from pampi.solving.landscapes.constraints import ConstrainedLandscape
from pampi.solving.landscapes.formulas import BEYOND_ALL, TARGET_ROUNDING, Sums, WholeEnergy
from pampi.solving.landscapes.groups import NO_LITERAL, Groups, as_sums
from pampi.solving.landscapes.local_search import share_of_work
from pampi.solving.landscapes.permutations import with_products, with_tour
from pampi.solving.landscapes.protocol import NO_GOAL, Landscape, plateau_patience
from pampi.solving.params import SEARCH, Walking

Taken = NDArray[np.int32]  # for each state, each site's choice

BARRED = 2**62 + 2**60  # as the cost of a move: it leaves no state below any bar
ASSIGNMENT_BITS = 50  # of the energy's range
CROSSING_WORK = 200_000  # of one parent


class SiteLandscape(Landscape):
    is_mirrored = False

    def _set_model(self, model: ChoiceModel, literals: Integers) -> None:
        if model.is_permutation:
            model, old_numbers = with_tour(model)
            literals = literals[old_numbers]
        self._model, self._sites = model, len(model.starts) - 1
        self._has_literal = literals != NO_LITERAL
        self._own_bits, self._is_negated = np.divmod(literals[self._has_literal], 2)
        self._choices = Choices(model)
        costs = self._choices.move_costs(self._random(1, Stream("strength"))[0], False)
        costs = costs[np.isfinite(costs)]
        self._choices.strength = math.sqrt(np.square(costs).sum() / max(len(costs), 1)) or 1.0
        self.strengths = np.full(self.size, self._choices.strength)
        self.walking = _walking(model)
        self.patience = plateau_patience(self.size)

    @property
    def pilot_pairs(self) -> int:
        return min(max(200 // self._sites, 1), 8)

    def random_states(self, count: int, stream: Stream) -> Rows:
        return self._rows(self._random(count, stream))

    def landmarks(self) -> Rows:
        """The uniform states. For a permutation, the one that is best by its slopes alone."""
        model = self._model
        if not model.is_permutation:
            counts = np.diff(model.starts)
            uniform = np.arange(min(counts.max(), SEARCH.most_uniform))[:, None]
            return self._rows(model.starts[:-1] + np.minimum(uniform, counts - 1))
        from scipy.optimize import linear_sum_assignment

        return self._rows(
            model.starts[None, :-1] + linear_sum_assignment(model.slopes.reshape(self._sites, -1))[1]
        )

    def distance(self, some: Rows, others: Rows) -> float:
        """A reversal moves many stops of a tour, but changes only two of its legs."""
        if not len(self._model.legs):
            return super().distance(some, others)
        turns = (self._taken(others) % self._sites).argsort(axis=1)
        stops = np.take_along_axis(turns, self._taken(some) % self._sites, axis=1)
        return float(np.mean(np.abs(np.diff(stops)) % (self._sites - 2) != 1))

    def anneal_singly(
        self, rows: Rows, temperatures: Floats, sweeps: int, stream: Stream, meter: Meter
    ) -> tuple[Rows, int]:
        taken = self._taken(rows)
        _, uphill = self._choices.anneal(taken, temperatures, sweeps, NO_GOAL, stream.key, meter)
        return self._rows(taken), uphill

    def anneal_for_best(
        self, rows: Rows, temperatures: Floats, sweeps: int, stream: Stream, meter: Meter
    ) -> Rows:
        bests, _ = self._choices.anneal(
            self._taken(rows), temperatures, sweeps, meter.goal, stream.key, meter
        )
        return self._rows(bests)

    def walk(self, row: Rows, keep: int, stream: Stream, meter: Meter) -> Rows:
        return self._rows(self._choices.walk(self._taken(row[None])[0], keep, stream.key, meter))

    def recombine(self, rows: Rows, stream: Stream, meter: Meter) -> Rows:
        """Two permutations differ in cycles. The best takes each cycle of the others that improves it."""
        rows = rows[np.argsort(self.energies(rows), kind="stable")]
        best, *others = self._taken(rows)
        for other in others:
            if meter.work < meter.limit and not meter.halted:
                meter.work += CROSSING_WORK
                self._choices.take_cycles(best, other, meter)
        found = np.concatenate(
            [rows[:1], self.anneal_for_best(self._rows(best[None]), np.zeros(1), 4, stream, meter)]
        )
        return found[[self.energies(found).argmin()]]

    def move_costs(self, row: Rows) -> Integers:
        costs = self._choices.move_costs(self._taken(row[None])[0], True)
        return np.where(np.isfinite(costs), np.nan_to_num(costs, posinf=0).round().astype(np.int64), BARRED)

    def moved(self, row: Rows, move: int) -> Rows:
        """A move gives a site a choice. In a permutation, whoever had that place takes the site's."""
        (taken,), site = self._taken(row[None]), int(self._model.starts.searchsorted(move, "right")) - 1
        if self._model.is_permutation:
            taken[taken % self._sites == move % self._sites] += taken[site] - move
        taken[site] = move
        return self._rows(taken[None])[0]

    def _random(self, count: int, stream: Stream) -> Taken:
        starts = self._model.starts
        draws = stream.uniforms_at(np.arange(count * self._sites)).reshape(count, -1)
        places = (
            draws.argsort(axis=1, kind="stable") if self._model.is_permutation else draws * np.diff(starts)
        )
        return (starts[:-1] + places.astype(np.int64)).astype(np.int32)

    def _rows(self, taken: Integers | Taken) -> Rows:
        is_taken = np.zeros((len(taken), len(self._has_literal)), np.bool_)
        np.put_along_axis(is_taken, taken, True, axis=1)
        is_down = np.empty((len(taken), self.size), np.bool_)
        is_down[:, self._own_bits] = is_taken[:, self._has_literal] == self._is_negated
        return pack(is_down)

    def _taken(self, rows: Rows) -> Taken:
        """A state that breaks a group gets one that is near it."""
        scores = np.ones((len(rows), len(self._has_literal)), np.int8)
        scores[:, self._has_literal] = 2 * (unpack(rows, self.size)[:, self._own_bits] == self._is_negated)
        return self._choices.preferred(scores)


def _walking(model: ChoiceModel) -> Walking | None:
    if len(model.starts) > SEARCH.most_tabu_sites:
        return None
    if model.is_permutation:
        return SEARCH.tour_walking if len(model.legs) else SEARCH.site_walking
    has_only_clashes = (model.pairs.data >= 0).all() and not len(model.lower)
    return SEARCH.site_walking if has_only_clashes else SEARCH.mixed_site_walking


class GroupedLandscape(SiteLandscape, ConstrainedLandscape):
    def __init__(
        self, problem: Constrained, energy: WholeEnergy, hard: Interactions, sums: Sums, groups: Groups
    ) -> None:
        ConstrainedLandscape.__init__(self, problem, energy, hard, sums)
        model = model_in_choices(energy.quadratic_form(), as_sums(hard, sums), groups)
        self._set_model(with_products(model) if groups.is_permutation else model, groups.literals)
        self.most_singles = self.most_singles if len(model.lower) else Landscape.most_singles

    def recombine(self, rows: Rows, stream: Stream, meter: Meter) -> Rows:
        if self._model.is_permutation:
            return super().recombine(rows, stream, meter)
        return ConstrainedLandscape.recombine(self, rows, stream, meter)

    def walk(self, row: Rows, keep: int, stream: Stream, meter: Meter) -> Rows:
        """Under further constraints, a feasible state may be several moves from the next."""
        if not len(self._model.lower) or self._model.is_permutation:
            return super().walk(row, keep, stream, meter)
        with share_of_work(meter, SEARCH.chain_share):
            by_chains = ConstrainedLandscape.walk(self, row, keep, stream.child("chains"), meter)
        return np.concatenate([by_chains, super().walk(by_chains[0], keep, stream, meter)])


class AssignmentLandscape(SiteLandscape):
    def __init__(self, problem: Assignment) -> None:
        from scipy import sparse

        side, self._problem = problem.size, problem
        self.size, bound = side * side, float(np.abs(problem.flows).sum() * np.abs(problem.distances).max())
        self._scale = math.ldexp(1.0, ASSIGNMENT_BITS - math.frexp(bound)[1])
        self.rounding = 0 if self._scale >= 1 and problem.is_whole else side
        flows, distances = self._scale * problem.flows, problem.distances
        products = [(flows + sign * flows.T, (distances + sign * distances.T) / 2) for sign in (1, -1)]
        kept = np.array([pair for pair in products * (1 - np.eye(side)) if pair[0].any() and pair[1].any()])
        model = ChoiceModel(
            side * np.arange(side + 1),
            True,
            0.0,
            np.outer(flows.diagonal(), distances.diagonal()).ravel(),
            sparse.csr_array((self.size, self.size)),
            sparse.csr_array((self.size, 0), dtype=np.int64),
            *np.empty((2, 0), np.int64),
            *kept.reshape(-1, 2, side, side).swapaxes(0, 1).copy(),
        )
        self._set_model(model, 2 * np.arange(self.size))

    def energies(self, rows: Rows) -> Integers:
        return np.rint(self._scale * self._problem.costs(self._places(rows))).astype(np.int64)

    def from_problem(self, rows: Rows) -> Rows:
        is_down = self._problem.states(rows)[:, :, None] != np.arange(self._sites)
        return pack(is_down.reshape(len(rows), self.size))

    def to_problem(self, rows: Rows) -> tuple[Rows, Floats]:
        places = self._places(rows).astype(np.float64)
        return self._problem.rows(places), self._problem.energy(places)

    def goal(self, energy: float) -> int:
        offset = self._problem.offset
        scaled = (energy - offset + TARGET_ROUNDING * (abs(energy) + abs(offset))) * self._scale
        return math.floor(max(min(scaled, BEYOND_ALL), -BEYOND_ALL)) + self.rounding

    def _places(self, rows: Rows) -> Integers:
        return unpack(rows, self.size).reshape(len(rows), self._sites, self._sites).argmin(axis=2)
