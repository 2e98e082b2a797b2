"""Constrained searches as jobs: repeatable, stored, started from states, and refused where they must be."""

import itertools
import json
import math
import shutil
import warnings

import dimod
import launching
import networkx as nx
import numpy as np
import pytest
from handing_in import paused, ticking, tuned
from small_problems import repeatable
from small_programs import knapsack

import pampi
from pampi.problems.variables import Variables
from pampi.solving.params import SEARCH

FIXED = {"rounds": 4, "seed": 5}
TRIPLES = np.random.default_rng(1).integers(0, 300, (700, 3)).tolist()
CUBIC = {tuple(key): (-1) ** number for number, key in enumerate(TRIPLES)}
PROBLEMS = {
    "program": (pampi.from_cqm(knapsack()), 3),
    "conflicts": (pampi.from_networkx(nx.gnp_random_graph(200, 0.1, seed=1), "independent-set"), 1),
    "polynomial": (pampi.Polynomial(CUBIC, binary=False), 1),
}
COST = pampi.Polynomial({"a": 1, "b": 2, "c": 4}, binary=True)
TWO = {"two": ({"a": 1, "b": 1, "c": 1}, ">=", 2)}


@pytest.mark.parametrize("name", PROBLEMS)
def test_threads_and_interruptions_change_nothing(name, tmp_path):
    (problem, keep), file = PROBLEMS[name], tmp_path / "best.h5"
    unbroken = repeatable(pampi.solve(problem, keep=keep, **FIXED))
    with paused({10}):
        stopped = pampi.solve(problem, keep=keep, output=file, **FIXED)
    assert not stopped.complete and pampi.load(file).summary() == stopped.summary()
    assert repeatable(pampi.resume(file, threads=2)) == unbroken


@pytest.mark.mpi
@pytest.mark.slow
def test_ranks_change_nothing(tmp_path):
    (tmp_path / "bag.lp").write_text(dimod.lp.dumps(knapsack()))
    unbroken = pampi.solve(pampi.read_instance(tmp_path / "bag.lp"), keep=3, **FIXED)
    flags = [f"--{name}={value}" for name, value in FIXED.items()]
    launched = launching.pampi_json("solve", "bag.lp", "--keep=3", *flags, ranks=2, cwd=tmp_path)
    assert repeatable(launched) == repeatable(unbroken) | {"problem": launched["problem"]}


def test_a_stored_search_is_read_and_carried_on(tmp_path):
    stored = launching.ROOT / "tests" / "fixtures" / "v2-constrained-search.h5"
    expected, summary = json.loads(stored.with_suffix(".json").read_text()), pampi.load(stored).summary()
    assert {key: summary[key] for key in expected} == expected
    solution = pampi.resume(shutil.copy(stored, tmp_path), rounds=2)
    listed = [(each["objective"], each["state"]) for each in solution.states]
    assert listed == [(7.5, [1, 1, 1]), (5, [1, 0, 1]), (3, [1, 1, 0])]


def test_an_infeasible_state_is_no_answer():
    problem = pampi.Constrained(
        COST, clauses=[{"a": 0}, {"b": 0}], constraints={("at", 1): ({"a": 3, "b": 3}, ">=", 1)}
    )
    solution = pampi.solve(problem, target=100, rounds=1, keep=4, seed=1)
    assert not solution.feasible and solution.target_reached is False and solution.times_found == 0
    assert solution.best_state is None and math.isnan(solution.best_objective) and solution.states == []
    assert solution.closest_state[:2].tolist() == [0, 0]
    assert solution.broken == [{"constraint": ("at", 1), "excess": 1}]
    assert json.loads(json.dumps(solution.summary(), allow_nan=False))["broken"][0]["constraint"] == ["at", 1]
    assert pampi.solve(pampi.Constrained(COST, constraints=TWO), start=solution, rounds=1).best_objective == 3


def test_a_tiny_infeasible_problem_is_given_up_without_a_budget():
    with tuned(SEARCH, least_rounds=2), ticking(0):
        solution = pampi.solve(pampi.Constrained(COST, clauses=[[]]), seed=1)
    assert solution.stopped_by == "agreement"
    assert solution.broken == [{"constraint": "hard clause 1 (empty)", "excess": 1}]


@pytest.mark.parametrize(("bound", "is_feasible"), [(3, True), (4, False)])
def test_a_problem_whose_variables_are_all_fixed(bound, is_feasible):
    model, fixed = dimod.ConstrainedQuadraticModel(), dimod.Integer("n", lower_bound=3, upper_bound=3)
    model.set_objective(2 * fixed)
    model.add_constraint(fixed >= bound)
    (read,) = pampi.SolveSampler().sample_cqm(model).data()
    assert (read.sample, read.energy, read.is_feasible) == ({"n": 3}, 6, is_feasible)


def test_rounding_is_forgiven_but_a_unit_is_not():
    thirds = {"whole": ({"a": 0.333333333333, "b": 0.333333333333, "c": 0.333333333333}, "==", 1)}
    assert pampi.solve(pampi.Constrained(COST, constraints=thirds), rounds=1).best_objective == 7
    huge = {"much": ({"a": 1e15, "b": 1e15 + 1}, ">=", 1e15 + 1)}
    assert pampi.solve(pampi.Constrained(COST, constraints=huge), rounds=1).best_objective == 2


@pytest.mark.parametrize("big", [1e9, 1e15])
def test_a_huge_switch_does_not_blur_its_constraint(big):
    gain = pampi.Polynomial({"a": -3, "b": -2, "c": -1, "off": 9}, binary=True)
    side = {"a": 0.1, "b": 0.2, "c": 1e-7, "off": -big}
    problem = pampi.Constrained(gain, constraints={"cap": ({**side, "c": 0.05}, "<=", 0.3)})
    assert pampi.solve(problem, rounds=1, seed=1).best_state.tolist() == [1, 1, 0, 0]
    problem = pampi.Constrained(gain, constraints={"cap": (side, "<=", 0.3)})
    assert problem.breaches(problem.rows(np.array([1.0, 1, 1, 0])))


def test_a_constraint_that_rounding_would_blur_is_refused():
    with pytest.raises(pampi.InputError, match="'cap' mixes fractions with very large terms"):
        pampi.Constrained(COST, constraints={"cap": ({"a": 0.5, "b": 1e15}, "<=", 1e15)})


def test_a_read_that_misses_a_large_bound_by_one_is_infeasible():
    model, item = dimod.ConstrainedQuadraticModel(), dimod.Binary("item")
    model.add_constraint(item >= 0, label="easy")
    model.add_constraint(10**8 * item >= 10**8 + 1, label="large")
    (read,) = pampi.SolveSampler().sample_cqm(model, rounds=1).data()
    assert not read.is_feasible and read.is_satisfied.tolist() == [True, False]


def test_a_constraint_that_can_never_hold_ends_a_search_without_a_budget():
    ones = dict.fromkeys(range(60), 1)
    problem = pampi.Constrained(pampi.Polynomial(ones, binary=True), constraints={"all": (ones, ">=", 61)})
    with tuned(SEARCH, least_rounds=2), ticking(0):
        solution = pampi.solve(problem, seed=1)
    assert solution.stopped_by == "agreement" and solution.broken == [{"constraint": "all", "excess": 1}]


def test_bounds_that_blur_the_objective_are_pointed_out():
    def solve(bound):
        model, count = dimod.ConstrainedQuadraticModel(), dimod.Integer("count", upper_bound=bound)
        model.set_objective(count * count - 10 * count)
        return pampi.solve(pampi.from_cqm(model), rounds=1, seed=1)

    with pytest.warns(UserWarning, match="tighter bounds"):
        solve(10**9)
    with warnings.catch_warnings(action="error"):
        assert solve(10**6).best_objective == -25


def test_the_answer_is_never_worse_than_a_start():
    problem = PROBLEMS["program"][0]
    good = pampi.solve(problem, rounds=4, seed=1)
    assert pampi.solve(problem, start=good, time=0).best_objective <= good.best_objective
    with pytest.raises(pampi.InputError, match="'spare' must be whole, from -2 to 9, not 10"):
        pampi.solve(problem, start=dict.fromkeys(problem.labels, 0) | {"spare": 10})


def test_every_value_has_one_code_and_every_code_is_in_bounds():
    for span in range(20):
        variables = Variables(["before", "n"], [-1, -7], [1, span - 7], [2, 1])
        values = np.array(list(itertools.product((-1, 1), range(-7, span - 6))))
        np.testing.assert_array_equal(variables.values(variables.rows(values)), values)
        codes = np.arange(2**variables.bits, dtype=np.uint64)[:, None]
        np.testing.assert_array_equal(np.unique(variables.values(codes), axis=0), values)


@pytest.mark.parametrize("sampler", [pampi.SolveSampler, pampi.PopulationAnnealingSampler])
def test_reads_are_marked_as_dimod_marks_them(sampler):
    i, j = dimod.Integer("i"), dimod.Integer("j")  # only the constraint bounds them
    model = dimod.ConstrainedQuadraticModel()
    model.set_objective(-i * j + dimod.Real("price", lower_bound=0.5, upper_bound=0.5))
    model.add_constraint(2 * i + 2 * j <= 8, label="fence")
    samples = sampler().sample_cqm(model, num_reads=3, rounds=1, seed=1)
    assert samples.record.energy.tolist() == [-3.5, -2.5, -2.5] and samples.record.is_feasible.all()
    assert samples.first.sample == {"i": 2, "j": 2, "price": 0.5}

    model.add_constraint(i + 3 * j >= 13, label="far")
    samples = sampler().sample_cqm(model, initial_states=samples, rounds=1, seed=1)
    (read,) = samples.data()
    assert not read.is_feasible and samples.info["constraint_labels"] == ["fence", "far"]
    assert read.is_satisfied.tolist() == [
        each.violation <= 0 for each in model.iter_constraint_data(read.sample)
    ]


def test_empty_and_discrete_models():
    model = dimod.ConstrainedQuadraticModel()
    model.objective.offset = 2
    assert pampi.SolveSampler().sample_cqm(model, rounds=1).record.energy.tolist() == [2]
    model.add_discrete("abc")
    model.set_objective([("a", 3), ("b", 1), ("c", 2)])
    assert pampi.SolveSampler().sample_cqm(model, num_reads=9, rounds=1).record.energy.tolist() == [1, 2, 3]


def test_polynomials_through_dimod():
    terms = {("a", "b", "c"): -2, ("a",): 0.5, ("c", "d"): 1, (): 3}
    for method, arguments in (("sample_hubo", [terms]), ("sample_hising", [{}, terms])):
        exact = getattr(dimod.ExactPolySolver(), method)(*arguments)
        found = getattr(pampi.SolveSampler(), method)(*arguments, num_reads=4, rounds=1, seed=1)
        assert found.record.energy.tolist() == sorted(exact.record.energy)[:4]


def with_constraint(comparison, **options):
    model = dimod.ConstrainedQuadraticModel()
    model.add_constraint(comparison, label="mine", **options)
    return pampi.from_cqm(model)


X, Y = dimod.Binaries("xy")


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda: with_constraint(X * Y <= 0), "'mine' is quadratic"),
        (lambda: with_constraint(X + Y <= 1, weight=2.0), "'mine' is soft"),
        (lambda: with_constraint(1e16 * X + Y <= 1), "'mine' can pass 2"),
        (lambda: pampi.Constrained(COST, constraints={"mine": ({"a": 1}, "<", 1)}), "'mine': the sense"),
        (
            lambda: pampi.Constrained(COST, constraints={"mine": ({"a": 1}, "<=", math.nan)}),
            "'mine': the bound",
        ),
        (lambda: pampi.Constrained({"a": 1}), "an Ising or a Polynomial"),
        (lambda: pampi.solve(knapsack()), r"pampi\.from_cqm"),
        (lambda: pampi.SolveSampler().sample(knapsack()), "sample_cqm"),
        (lambda: pampi.anneal(PROBLEMS["program"][0]), "use `solve`"),
        (lambda: pampi.anneal(PROBLEMS["program"][0], schedule=[(1, 1)]), "use `solve`"),
        (lambda: pampi.pilot(PROBLEMS["program"][0], beta=1), "use `solve`"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(action, words):
    with pytest.raises(pampi.InputError, match=words):
        action()
