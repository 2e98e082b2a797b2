"""`solve` on polynomials and under constraints, against enumeration and against known optima."""

import itertools
import math

import dimod
import networkx as nx
import numpy as np
import pytest
from scipy import optimize
from small_programs import holds, mixed_signs, random_clauses, random_cqm, random_formula

import pampi
from pampi.problems import vertex_sets
from pampi.solving.landscapes import landscape_of
from pampi.solving.landscapes.polynomials import UntiedLandscape
from pampi.solving.params import SEARCH


@pytest.fixture
def short_rounds(monkeypatch):
    """Problems of a few hundred states need no more."""
    monkeypatch.setitem(vars(SEARCH), "round_work", (400_000, 400_000))
    monkeypatch.setattr("pampi.solving.landscapes.protocol.Landscape.pilot_pairs", 2)


def check_listed(problem, feasible, keep, seed):
    solution = pampi.solve(problem, rounds=3, keep=keep, seed=seed)
    assert solution.feasible == bool(feasible)
    if solution.stopped_by in ("reduction", "bound"):  # a list of two has no such shortcut to the answer
        check_listed(problem, feasible, 2, seed)
    else:
        assert solution.rounds == 3 and solution.times_found >= 2 * solution.feasible
    if not feasible:
        assert solution.best_state is None and solution.states == [] and solution.broken
        return
    listed = [tuple(each["state"]) for each in solution.states]
    wanted = sorted(feasible.values(), reverse=problem.maximize)
    is_mirrored = (
        problem.kind == "polynomial" and not problem.clauses and not any(problem.products.lengths % 2)
    )
    wanted = wanted[:: 2 if is_mirrored else 1][:keep]
    assert [each["objective"] for each in solution.states] == pytest.approx(wanted, abs=1e-9)
    assert [feasible[state] for state in listed] == pytest.approx(wanted, abs=1e-9)
    assert len(set(listed)) == len(listed) and not solution.broken and solution.closest_state is None
    if keep == 1:
        better = wanted[0] + (1e-6 if problem.maximize else -1e-6)
        assert pampi.solve(problem, rounds=3, target=solution.best_objective, seed=seed).target_reached
        assert not pampi.solve(problem, rounds=1, target=better, seed=seed).target_reached


@pytest.mark.parametrize("seed", range(20))
def test_programs_match_enumeration(seed, short_rounds):
    model, feasible = random_cqm(seed)
    check_listed(pampi.from_cqm(model), feasible, keep=(1, 6)[seed // 2 % 2], seed=seed)


@pytest.mark.parametrize("seed", range(24))
def test_polynomials_and_hard_clauses_match_enumeration(seed, short_rounds):
    check_listed(*random_formula(seed), keep=(1, 1, 7)[seed % 3], seed=seed)


@pytest.mark.parametrize("seed", range(12))
def test_pairs_in_conflict_match_enumeration(seed, short_rounds):
    """Some bits are wanted up and some down, some are not worth having, and some have no rival."""
    rng = np.random.default_rng(seed)
    signs, gains = rng.choice([-1, 1], 9), rng.integers(-2, 9, 9) if seed % 2 else np.ones(9, int)
    clauses = [[int(k * signs[k - 1]) for k in pair] for pair in random_clauses(rng, 8, seed, [2])]
    objective = pampi.Polynomial({k + 1: slope for k, slope in enumerate(signs * gains)}, binary=True)
    states = [state for state in itertools.product((0, 1), repeat=9) if all(holds(c, state) for c in clauses)]
    feasible = {state: (signs * gains * state).sum() for state in states}
    check_listed(pampi.Constrained(objective, clauses=clauses), feasible, keep=1, seed=seed)


def test_a_satisfied_formula_ends_the_search():
    rng = np.random.default_rng(1)
    planted = rng.integers(0, 2, 400)
    clauses = [each for each in mixed_signs(rng, random_clauses(rng, 400, 1900, [3])) if holds(each, planted)]
    solution = pampi.solve(pampi.Polynomial(clauses=clauses, labels=range(1, 401)), rounds=100, seed=1)
    assert (solution.best_objective, solution.stopped_by, solution.complete) == (0, "bound", True)
    assert all(holds(clause, solution.best_state) for clause in clauses)


def test_long_products_that_pay_are_found():
    rewards = {tuple(range(40)): -50, tuple(range(30, 70)): -35, tuple(range(100, 130)): -29}
    problem = pampi.Polynomial(rewards | dict.fromkeys(range(130), 1), binary=True)
    assert pampi.solve(problem, rounds=2, seed=1).best_objective == 70 - 50 - 35


def test_the_independent_set_of_a_bipartite_graph_is_that_of_its_matching():
    graph = nx.bipartite.random_graph(400, 400, 0.008, seed=1)
    largest = len(graph) - len(nx.bipartite.maximum_matching(graph, range(400))) // 2
    solution = pampi.solve(pampi.from_networkx(graph, "independent-set"), target=largest, rounds=100, seed=1)
    members = [label for label, value in zip(solution.labels, solution.best_state, strict=True) if value]
    assert len(members) == solution.best_objective == largest and not graph.subgraph(members).edges


@pytest.mark.parametrize("seed", range(4))
def test_pruning_keeps_the_largest_clique(seed, monkeypatch):
    monkeypatch.setattr(vertex_sets, "PRUNED_BEYOND", 100)
    monkeypatch.setattr(vertex_sets, "GREEDY_STARTS", 1)
    graph = nx.powerlaw_cluster_graph(300, 2 + seed, 0.4, seed=seed)
    graph.add_edges_from(itertools.combinations(range(293 - seed, 300), 2))
    problem, largest = pampi.from_networkx(graph, "clique"), max(map(len, nx.find_cliques(graph)))
    solution = pampi.solve(problem, rounds=1, seed=1)
    members = np.array(solution.labels)[solution.best_state == 1].tolist()
    assert problem.size < 300 and len(members) == largest
    assert graph.subgraph(members).number_of_edges() == math.comb(largest, 2)


def test_a_clique_problem_that_stays_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(vertex_sets, "PRUNED_BEYOND", 100)
    monkeypatch.setattr(vertex_sets, "MOST_BARRED", 1000)
    with pytest.raises(pampi.InputError, match="too large for a clique search"):
        pampi.from_networkx(nx.gnp_random_graph(100, 0.5, seed=1), "clique")


def linear_optimum(model):
    labels = list(model.variables)
    rules = []
    for rule in model.constraints.values():
        side, bound = [rule.lhs.linear.get(label, 0) for label in labels], rule.rhs - rule.lhs.offset
        lower, upper = (
            (-np.inf if rule.sense.value == "<=" else bound),
            (np.inf if rule.sense.value == ">=" else bound),
        )
        rules.append(optimize.LinearConstraint(side, lower, upper))
    slopes = [model.objective.linear.get(label, 0) for label in labels]
    return round(
        optimize.milp(slopes, constraints=rules, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}).fun
    )


@pytest.mark.parametrize(
    "model",
    [
        dimod.generators.random_knapsack(80, seed=1),
        dimod.generators.random_multi_knapsack(12, 3, seed=1),
        dimod.generators.random_bin_packing(12, seed=1),
        dimod.generators.bin_packing([7, 5, 3, 9, 4, 2, 6, 6, 3], 15),
    ],
)
def test_packing_problems_reach_the_optimum_of_an_exact_solver(model):
    best = linear_optimum(model)
    (found,) = pampi.SolveSampler().sample_cqm(model, target=best, rounds=200, seed=1).data()
    assert found.energy == best and found.is_feasible and model.check_feasible(found.sample)


def test_a_quadratic_knapsack_matches_enumeration():
    rng = np.random.default_rng(1)
    profits = np.triu(rng.integers(0, 30, (10, 10)), 1)
    model = dimod.generators.quadratic_knapsack(
        rng.integers(1, 30, 10), rng.integers(1, 30, 10), profits + profits.T, 60
    )
    exact = dimod.ExactCQMSolver().sample_cqm(model).filter(lambda read: read.is_feasible)
    found = pampi.SolveSampler().sample_cqm(model, num_reads=5, rounds=2, seed=1)
    assert found.record.energy.tolist() == sorted(exact.record.energy)[:5]


def test_wide_integers_are_solved_to_the_last_unit():
    x, y = (dimod.Integer(label, lower_bound=-1e5, upper_bound=1e5) for label in "xy")
    model = dimod.ConstrainedQuadraticModel()
    model.set_objective((x - 40_000) ** 2 + 2 * (y + 777) ** 2)
    model.add_constraint(x + y == 39_223 + 30)
    solution = pampi.solve(pampi.from_cqm(model), target=600, rounds=50, seed=1)
    assert solution.best_state.tolist() == [40_020, -767]


def test_a_market_with_slack_is_split_exactly():
    """About one state in 10⁹ meets the four equalities with no slack."""
    rng, model = np.random.default_rng(1), dimod.ConstrainedQuadraticModel()
    demands, planted = rng.integers(0, 100, (4, 30)), rng.integers(0, 2, 30)
    slacks = list(dimod.Integers("abcd"))
    for row, slack in zip(demands.tolist(), slacks, strict=True):
        supplied = dimod.quicksum(demand * dimod.Binary(shop) for shop, demand in enumerate(row))
        model.add_constraint(supplied + slack == int((row * planted).sum()))
    model.set_objective(sum(slacks))
    samples = pampi.SolveSampler().sample_cqm(model, rounds=100, seed=1)
    split = [samples.first.sample[shop] for shop in range(30)]
    assert samples.info["stopped_by"] == "bound" and np.array_equal(demands @ split, demands @ planted)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("penalty", "is_tied"), [(100, True), (0.5, False)])
def test_a_penalty_ties_a_spin_only_if_it_outweighs_the_rest(seed, penalty, is_tied, short_rounds):
    rng = np.random.default_rng(seed)
    terms = {pair: rng.normal() for pair in itertools.combinations_with_replacement(range(9), 2)}
    for product, (x, y) in enumerate([(0, 1), (1, 2), (2, 3), (3, 4)], start=5):
        for key, weight in {(product, product): 3, (x, product): -2, (y, product): -2, (x, y): 1}.items():
            terms[key] += penalty * weight
    problem = pampi.Polynomial(terms, binary=True)
    assert isinstance(landscape_of(problem, keep=1), UntiedLandscape) == is_tied
    states = itertools.product((0, 1), repeat=9)
    values = {state: sum(w * state[i] * state[j] for (i, j), w in terms.items()) for state in states}
    check_listed(problem, values, keep=1, seed=seed)
