"""Finds the states that a run is checked against, by other means than cooling."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import cast

import numpy as np

from pampi.annealing.history import Run
from pampi.annealing.params import TRUST
from pampi.annealing.verdict.heating import GoodStates
from pampi.base import exact_math
from pampi.base.arrays import Floats, Rows
from pampi.base.exact_math import LOG_2, combined
from pampi.base.streams import Stream
from pampi.engines.packing import pack, unpack, unpack_spins
from pampi.engines.protocol import Engine, EngineOptions, Sweeps
from pampi.problems.discrete import Discrete, StateProblem
from pampi.problems.protocol import Problem
from pampi.problems.sites import SiteTerm
from pampi.problems.spins import SpinProblem, Term
from pampi.problems.symmetry import independent_flips
from pampi.problems.terms import summed

ATTEMPTS_PER_ROUND = 10**10  # of the run, for each round of the search, which then adds about 2%
SWEEPS_PER_ROUND = 600_000  # likewise in a glass, whose deepest valley is easily missed. It adds 3 to 20%
MOST_ROUNDS = 32  # one rank searches, while the others wait
FREE_ENTRIES = 10**6  # of the bonds' tables, whose search takes about a second
ATTEMPTS_PER_ENTRY = 10**4  # of the run, for each further one
COLDNESS = 4.0  # of a quench, against the run's end
QUENCH_SWEEPS = 8
QUENCHES_KEPT = 8
SETTLING_SWEEPS = 100  # at each of three temperatures. The heating's own ladder has about as many in all
HUB_STRENGTH = 2.0  # against the median spin
MOST_HUBS = 32
NEEDLE_LENGTH = 8  # the quenches come upon a shorter product by chance
SAME_ENERGY = 1e-6  # in units of the temperature
LEAST_DISTANCE = 1 / 16  # of all spins, between states that are likely to lie in different valleys


QuickSearch = Callable[[SiteTerm, int, int], Rows]
"""From a problem, a seed and a number of rounds, to the best state that a search finds."""


def good_states(
    problem: Problem, engine: Engine, run: Run, end: Floats, search: QuickSearch, *, is_glass: bool
) -> GoodStates:
    """Local minima at the parameters `end`. A user's model offers only the run's best state."""
    best = [] if run.best.row is None else [run.best.row]
    if not problem.has_countable_states:
        return GoodStates(np.array(best), 0.0)
    term, beta = summed(cast(SpinProblem | StateProblem, problem), end)
    if isinstance(term, Discrete):
        settled = _settled(engine, run, end, _quenched(engine, run, COLDNESS * end))
        rows = [*(term.descend(row, np.ones(1)) for row in (*best, *settled)), *term.landmarks()]
        if _repays_a_search(term, rows, run):
            rows += _searched(term, run, search, is_glass)
        return _lowest_levels(term, beta, np.array(rows))

    all_down = pack(np.ones(term.spins, np.bool_))
    best += _searched(term, run, search, is_glass)
    chosen = _minima(term, [*best, *(row ^ all_down for row in best[:1])])
    others = [*(row ^ all_down for row in best[1:]), all_down, all_down ^ all_down]
    others += [*_quenched(engine, run, COLDNESS * end), *_with_a_long_clause_failed(term, run)]
    others += [*_with_hubs_turned(term, COLDNESS * beta, chosen[:2])]

    return GoodStates(_filled_up(chosen, _minima(term, others), term, beta), independent_flips(term) * LOG_2)


def _all_attempts(run: Run) -> int:
    return run.run_state.attempts * run.run_state.population


def _searched(term: SiteTerm, run: Run, search: QuickSearch, is_glass: bool) -> list[Rows]:
    """Nothing, if the search does not fit in memory. The run is not written yet, and is worth more."""
    attempts = _all_attempts(run)
    rounds = max(attempts // ATTEMPTS_PER_ROUND, is_glass * attempts // term.spins // SWEEPS_PER_ROUND)
    with suppress(MemoryError):
        return [search(term, run.seed, min(rounds, MOST_ROUNDS))]
    return []


def _repays_a_search(term: Discrete, known: list[Rows], run: Run) -> bool:
    """A search holds every entry of every bond's table, which is too much where q is large."""
    entries = np.count_nonzero(term.tables, axis=(1, 2))[term.kinds].sum()
    is_affordable = entries <= max(FREE_ENTRIES, _all_attempts(run) // ATTEMPTS_PER_ENTRY)
    return is_affordable and min(float(term.energy(term.states(row))) for row in known) > term.floor()


def _lowest_levels(term: Discrete, beta: float, rows: Rows) -> GoodStates:
    """One minimum for each of the lowest energies. It may have a copy for each state."""
    energies = np.array([term.energy(term.states(row)) for row in rows])
    _, lowest_first = np.unique(np.round(beta * energies / SAME_ENERGY), return_index=True)
    return GoodStates(rows[lowest_first[: TRUST.starts]], exact_math.log_of_number(int(term.counts.max())))


def _filled_up(chosen: list[Rows], others: list[Rows], term: Term, beta: float) -> Rows:
    """Adds the valleys of most weight. Those that are like a chosen one, in energy or place, come last."""
    energies = {row.tobytes(): float(term.energy(term.states(row))) for row in [*chosen, *others]}
    ranked = sorted(others, key=lambda row: beta * energies[row.tobytes()] - _log_width(term, beta, row))

    def is_alike(row: Rows, known: Rows) -> bool:
        is_near = unpack(row ^ known, term.spins).sum() < LEAST_DISTANCE * term.spins
        first, second = energies[row.tobytes()], energies[known.tobytes()]
        return bool(is_near) or beta * abs(first - second) < SAME_ENERGY

    for is_known in (is_alike, np.array_equal):
        for row in ranked:
            if len(chosen) < TRUST.starts and not any(is_known(row, known) for known in chosen):
                chosen.append(row)
    return np.array(chosen)


def _minima(term: Term, rows: Iterable[Rows]) -> list[Rows]:
    """The distinct ends of descents from these."""
    ends = (term.descend(row, np.ones(1)) for row in {row.tobytes(): row for row in rows}.values())
    return list({row.tobytes(): row for row in ends}.values())


def _log_width(term: Term, beta: float, row: Rows) -> float:
    """The weight of a valley over that of its floor, if each spin flipped on its own."""
    costs = term._flip_costs(unpack_spins(row, term.spins, binary=False))
    return float(exact_math.log_add_exp(np.zeros(term.spins), -beta * costs).sum())


def _quenched(engine: Engine, run: Run, parameters: Floats) -> Rows:
    """The lowest of some random states that are cooled at once, and so fall into any valley."""
    stream = Stream(run.seed, "quench", run.number)
    rows = np.empty((TRUST.replicas, engine.words), np.uint64)
    engine.draw(rows, 0, stream)
    sweeps = Sweeps(parameters, QUENCH_SWEEPS * engine.size, 0, len(rows), stream)
    energies = engine.sweep_in_place(rows, sweeps).energies
    _, lowest_first = np.unique(combined(parameters, energies), return_index=True)
    return rows[lowest_first[:QUENCHES_KEPT]]


def _settled(engine: Engine, run: Run, end: Floats, rows: Rows) -> Rows:
    """A quench freezes in small islands. One that melted while it was heated would pass for a vast valley."""
    for rung, coldness in enumerate((1.0, COLDNESS / 2, COLDNESS)):
        stream = Stream(run.seed, "settle", run.number, rung)
        sweeps = Sweeps(coldness * end, SETTLING_SWEEPS * engine.size, 0, len(rows), stream)
        engine.sweep_in_place(rows, sweeps)
    return rows


def _with_a_long_clause_failed(term: Term, run: Run) -> Iterator[Rows]:
    """A product of many 0/1 variables with a negative weight is a needle, and is held as such a clause."""
    clauses = term.clauses
    rewards = np.where(clauses.lengths > NEEDLE_LENGTH, -clauses.weights, 0.0)
    for number in np.argsort(-rewards, kind="stable")[: min(np.count_nonzero(rewards > 0), TRUST.starts)]:
        down = Stream(run.seed, "needle", int(number)).uniforms_at(np.arange(term.spins)) < 0.5
        own = slice(*clauses.starts[number : number + 2])
        down[clauses.variables[own]] = ~clauses.negated[own]
        yield pack(down)


def _with_hubs_turned(term: Term, beta: float, bases: list[Rows]) -> Iterator[Rows]:
    """Flips one strongly coupled spin, and holds it while all others adapt.

    Such a spin, like a hidden unit of a Boltzmann machine, can stand for a whole phase.
    """
    bonds = term._bonds()
    bonds = bonds.where(~bonds.is_field)
    strengths = np.bincount(bonds.sites, np.repeat(bonds.sizes, bonds.lengths), term.spins)
    hubs = np.argsort(-strengths, kind="stable")[:MOST_HUBS]
    hubs = hubs[strengths[hubs] > HUB_STRENGTH * np.median(strengths)]
    if not len(hubs) or not bases:
        return
    engine = term.engine(EngineOptions(order="sequential"))
    for hub in hubs.tolist():
        rows = np.array(bases) ^ pack(np.arange(term.spins) == hub)
        all_but_the_hub = Sweeps(np.array([beta]), term.spins - 1, hub + 1, len(rows), Stream("hub", hub))
        engine.sweep_in_place(rows, all_but_the_hub)
        yield from rows
