"""Each part of the search has a problem on which, without it, the search misses a target in so many rounds.

A target is the optimum where that is known. Otherwise it lies between what seeds reach with the part and
without it. The slow tests check both sides on further seeds, so run them after a change of tuning.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest
from solving import hard_problems as hard
from solving.search_parts import WITHOUT

import pampi
from pampi._native.optimiser import Meter
from pampi.base.streams import Stream
from pampi.engines.packing import all_down, random_rows
from pampi.solving import strategy
from pampi.solving.effort import Effort
from pampi.solving.findings import Findings
from pampi.solving.landscapes import landscape_of
from pampi.solving.panel import REPLICAS, anneal_panel
from pampi.solving.state import SearchState, SearchTotals
from pampi.solving.survey import Survey, survey
from pampi.solving.tasks import Outcome


class Case(NamedTuple):
    make: Callable
    rounds: int
    target: float
    needs: list[str]

    def is_met(self, problem, seed):
        return pampi.solve(problem, rounds=self.rounds, target=self.target, seed=seed).target_reached


CASES = {
    "cubic lattice": Case(
        lambda: pampi.lattice((22, 22, 22), seed=1),
        10,
        -17_880,
        ["fresh tasks", "single anneals", "reheating"],
    ),
    "square lattice": Case(
        lambda: pampi.lattice((100, 100), seed=1), 6, -13_046, ["recombination", "survey", "reduction"]
    ),
    "larger lattice": Case(lambda: pampi.lattice((120, 120), seed=1), 14, -18_875, ["refining"]),
    "parities": Case(lambda: hard.planted_parities(150), 8, 0, ["panel"]),
    "assignment": Case(lambda: hard.assignment(15), 2, 3810, ["tabu on pairs"]),
    "selection": Case(lambda: hard.selection(100, 25), 2, -750, ["tabu"]),
    "latin square": Case(lambda: pampi.Polynomial(clauses=hard.latin_square(13)), 1, 0, ["clause weighting"]),
    "hard clauses": Case(
        lambda: hard.fewest_bits(hard.planted_clauses(2000, 3.9)),
        3,
        2000,  # any feasible state
        ["focused walk on hard clauses"],
    ),
    "market split": Case(hard.market_split, 10, 30, ["meet in the middle"]),  # likewise
    "hidden clique": Case(lambda: hard.hidden_clique(400, 26), 1, 26, ["conflicts", "walk among conflicts"]),
    "autocorrelation": Case(lambda: hard.low_autocorrelation(21), 6, 26, ["tied spins"]),
}
FURTHER_SEEDS = range(100, 108)


@pytest.mark.parametrize("name", CASES)
def test_two_of_three_seeds_reach_the_target(name):
    case = CASES[name]
    problem = case.make()
    hits = case.is_met(problem, 0) + case.is_met(problem, 1)
    assert hits == 2 or (hits == 1 and case.is_met(problem, 2))


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_target_needs_each_of_its_parts(name):
    case = CASES[name]
    problem = case.make()
    assert sum(case.is_met(problem, seed) for seed in FURTHER_SEEDS) >= 6
    for part in case.needs:
        with WITHOUT[part]():
            assert sum(case.is_met(problem, seed) for seed in FURTHER_SEEDS) <= 2, part


@pytest.mark.parametrize("seed", range(3))
def test_runners_up_that_no_anneal_ends_in_are_listed(seed):
    """Flipping spin k costs 2k, so the runners-up are the ways to write 1, 2, 3… as sums of distinct k."""
    solution = pampi.solve(pampi.Ising(200, fields=np.arange(1, 201)), rounds=1, keep=25, seed=seed)
    costs = np.repeat(2 * np.arange(9), [1, 1, 1, 2, 2, 3, 4, 5, 6])
    assert solution.objectives == (costs - 200 * 201 // 2).tolist()


@pytest.mark.parametrize("seed", range(3))
def test_resampling_takes_a_family_deeper_than_replicas_get_alone(seed):
    landscape = landscape_of(pampi.lattice((8, 8, 8), seed=1), keep=2)
    found, _ = survey(landscape, Stream("survey", seed), Meter())

    def energies(families):
        stream, nothing = Stream("panel", seed), Findings.none(landscape.size)
        effort = Effort(landscape, stream, Meter(), nothing, 1, lambda: 0.0)
        rows = random_rows(REPLICAS, landscape.size, stream)
        rows = anneal_panel(effort, landscape.engine(), rows, found.hot, found.cold, 10**7, families)
        return landscape.energies(rows)

    alone = energies(families=REPLICAS)
    assert energies(families=1).mean() < alone.mean() - 1.5 * alone.std()


def after_walks(problem, work, seeds):
    """The best energy of each walk alone, from a state with all spins down."""
    landscape, energies = landscape_of(problem, keep=1), []
    for seed in seeds:
        meter = Meter()
        meter.limit = work
        rows = landscape.walk(all_down(landscape.size)[0], 1, Stream("walk", seed), meter)
        energies.append(landscape.to_problem(rows)[1].min())
    return energies


def test_a_walk_under_constraints_finds_an_exact_cover():
    assert np.median(after_walks(hard.exact_cover(200, 200), 10**7, range(3))) == 50


def test_a_focused_walk_meets_more_soft_clauses_than_weighting_can():
    """About 22 are left to fail, against 46."""
    problem = pampi.Polynomial(clauses=hard.planted_clauses(3000, 4.2))
    assert np.median(after_walks(problem, 4 * 10**7, range(3))) <= 33


@pytest.mark.slow
def test_a_search_of_soft_clauses_gains_from_the_focused_walk():
    """Single seeds overlap, so no target would tell the two apart."""
    problem = pampi.Polynomial(clauses=hard.planted_clauses(4000, 4.2))

    def mean_energy():
        return np.mean([pampi.solve(problem, rounds=20, seed=seed).best_energy for seed in FURTHER_SEEDS])

    with WITHOUT["focused walk"]():
        without = mean_energy()
    assert mean_energy() < 0.8 * without


def recipes_in_turn(energy_of):
    """The leading recipe after each generation, if a task ends at `energy_of(task)`."""
    nothing, surveyed = Findings.none(1), Survey(2.0, 1.0, 10**7, 1)
    search_state, leaders = SearchState(SearchTotals(nothing), nothing, nothing), []
    for _ in range(20):
        for task in strategy.next_tasks(search_state, width=2, rounds_left=None):
            best = Findings(all_down(1), np.array([energy_of(task)]))
            outcome = Outcome(
                task.number, task.stage, task.recipe, task.rounds, True, best, best, surveyed, 0
            )
            search_state.enter(outcome)
        strategy.close_generation(search_state, SearchTotals(best))
        leaders.append(search_state.recipe)
    return leaders


def test_a_recipe_takes_over_if_it_wins_twice_in_a_row():
    always = recipes_in_turn(lambda task: -(task.recipe == "deep"))
    switch = always.index("deep")
    assert switch < 8 and set(always[switch:]) == {"deep"}
    once = recipes_in_turn(lambda task: -(task.recipe == "deep" and task.generation < switch))
    assert set(once) == set(recipes_in_turn(lambda task: 0)) == {"wide"}


@pytest.mark.slow
def test_a_random_graph_turns_to_long_anneals_and_a_lattice_does_not():
    def recipes(problem):
        return [pampi.solve(problem, rounds=120, seed=seed)._job.search_state.recipe for seed in range(3)]

    assert recipes(hard.glass_on_a_random_graph(5000, 6)).count("deep") >= 2
    assert recipes(pampi.lattice((70, 70), seed=1)).count("wide") >= 2
