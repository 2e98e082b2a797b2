"""A polynomial holds what was written, however that was written."""

import pickle
import subprocess
import sys

import dimod
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polynomial_cases import Written, written

import pampi
from pampi.problems.normal_form import Clauses, Products
from pampi.running.storage.problems import KINDS

ANY_POLYNOMIAL = st.builds(
    written,
    spins=st.integers(1, 6),
    orders=st.sampled_from([range(8), [2], [3], [0, 1], [30]]),
    products=st.integers(0, 25),
    clauses=st.integers(0, 25),
    seed=st.integers(0, 1000),
    binary=st.booleans(),
    values=st.sampled_from([None, [-1, 0, 1]]),
)
SEEDED = settings(max_examples=60, deadline=None, derandomize=True, database=None)


@SEEDED
@given(ANY_POLYNOMIAL, st.booleans())
def test_the_objective_is_what_was_written(case, maximize):
    problem, states = case.problem(maximize=maximize), case.all_states()
    assert problem.objective(problem.energy(states)) == pytest.approx(case.objectives(states), abs=1e-12)
    assert problem.energy(states[0]) == problem.energy(states)[0]


@SEEDED
@given(ANY_POLYNOMIAL)
def test_the_order_of_writing_and_a_record_keep_the_fingerprint(case):
    terms = {key[::-1]: weight for key, weight in reversed(case.terms.items())}
    clauses = [clause[::-1] for clause in reversed(case.clauses)]
    backwards = Written(case.spins, case.binary, terms, clauses, case.clause_weights[::-1], case.offset)
    problem = case.problem(maximize=True)
    restored = KINDS[problem.kind].from_record(problem.record())
    for same in (backwards.problem(maximize=True), restored, pickle.loads(pickle.dumps(problem))):
        assert same.fingerprint() == problem.fingerprint() != case.problem().fingerprint()
        assert (same.labels, same.description) == (problem.labels, problem.description)


def test_repeats_tautologies_and_empty_lists_leave_nothing_behind():
    terms = {(1, 1): 2, (1, 2, 3): 1, (3, 2, 1): -1, (): 5, (2, 1, 2): 3}
    problem = pampi.Polynomial(terms, binary=False, clauses=[[1, -1, 2], [], [2, 2], [2]])
    assert problem.offset == 8 and problem.order == 1
    assert (problem.products.weights.tolist(), problem.clauses.weights.tolist()) == ([3], [2])


def test_long_products_and_clauses_stay_whole():
    many = list(range(1, 2001))
    problem = pampi.Polynomial({tuple(many): -3}, binary=True, clauses=[many, many[::-1]])
    assert (problem.spins, problem.order, len(problem.clauses)) == (2000, 2000, 2)
    assert problem.energy([[1] * 2000, [0] * 2000, [0, 1] * 1000]).tolist() == [-3, 2, 0]


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_a_dimod_polynomial_keeps_its_energies(vartype):
    poly = dimod.BinaryPolynomial({"abc": 1.5, "b": -1, (("x", 1), "a", 7): 2, (): 4}, vartype)
    problem = pampi.Polynomial(poly)
    states = Written(5, problem.binary, {}, [], []).all_states()
    assert problem.energy(states) == pytest.approx(poly.energies((states, problem.labels)))


def test_named_variables_have_the_same_order_in_every_process():
    code = "import pampi; print(pampi.Polynomial({frozenset('qwertz'): 1}, binary=True).labels)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert printed == f"{sorted('qwertz')}\n"


def test_the_spread_when_hot_is_that_of_all_states():
    terms = {(1,): 0.5, (3,): -2, (1, 4, 6): 1}
    case = Written(6, False, terms, [[1, -2, 3], [-3, 4], [-1], [2, 5, 6], [1, 5]], [1, 2, -3, 4, 5])
    assert case.problem().census.spread == pytest.approx(case.objectives(case.all_states()).std())


def test_clauses_by_name_and_from_arrays():
    named = pampi.Polynomial({"b": 2}, binary=True, clauses=[{"a": 1, "b": 0}], labels=["a", "b"])
    arrays = pampi.Polynomial._from_arrays(
        2, Products([1], [1], [2]), Clauses([2], [0, 1], [False, True], [1]), binary=True
    )
    assert named.fingerprint() == arrays.fingerprint()
    assert named.energy([[0, 0], [0, 1], [1, 0], [1, 1]]).tolist() == [0, 3, 0, 2]


def test_terms_match_polynomials_and_ising_problems_by_label():
    cubic = pampi.Polynomial({("c", "a", "d"): 2}, binary=False, clauses=[{"d": -1, "c": 1}])
    terms = pampi.Terms({"pair": pampi.Ising(2, [(0, 1)], [1], labels=["a", "b"]), "cubic": cubic})
    assert terms.labels == ["a", "b", "c", "d"] and not terms.is_pairwise
    states = Written(4, False, {}, [], []).all_states()
    restored = pampi.Terms.from_record(terms.record())
    assert restored.fingerprint() == terms.fingerprint()
    assert np.array_equal(restored.terms[1].energy(states), cubic.energy(states[:, [2, 0, 3]]))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pampi.Polynomial({(0, 1): 1}), "binary=True"),
        (lambda: pampi.Polynomial({(0, 1): 1}, binary="SPIN"), "True or False"),
        (lambda: pampi.Polynomial(dimod.BinaryPolynomial({"a": 1}, "SPIN"), binary=True), "contradicts"),
        (lambda: pampi.Polynomial([(0, 1)], binary=True), "must map"),
        (lambda: pampi.Polynomial({(): 1}, binary=True), "no variables"),
        (lambda: pampi.Polynomial({(0,): np.nan}, binary=True), "finite"),
        (lambda: pampi.Polynomial({(0,): "1"}, binary=True), "real numbers"),
        (lambda: pampi.Polynomial({(0,): 1e-200}, binary=True), "rescale"),
        (lambda: pampi.Polynomial({(0, 5): 1}, binary=True, labels=[0, 1]), "5 is not among"),
        (lambda: pampi.Polynomial(clauses=[[1, 2, 0]]), "no clause"),
        (lambda: pampi.Polynomial(clauses=[1, 2]), "no clause"),
        (lambda: pampi.Polynomial(clauses={(1, 2): 3}), "clause_weights"),
        (lambda: pampi.Polynomial(clauses=[{"a": 2}]), "map each variable"),
        (lambda: pampi.Polynomial(clauses=[[1]], clause_weights=[1, 2]), "for each weight"),
        (lambda: pampi.Polynomial._from_arrays(2, Products([1], [2], [1]), binary=True), "from 0 to 1"),
        (lambda: pampi.Polynomial._from_arrays(2, Products([2], [1], [1]), binary=True), "add up to 2"),
        (
            lambda: pampi.Terms(
                {"a": pampi.Ising(3), "b": pampi.Polynomial({(0, 1, 2): 1}, binary=False)}, constraints=["b"]
            ),
            "falls to -1",
        ),
    ],
)
def test_mistakes_get_an_input_error(call, cause):
    with pytest.raises(pampi.InputError, match=cause):
        call()
