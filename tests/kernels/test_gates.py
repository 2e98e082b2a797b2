"""Products and clauses obey the same flip rule as bonds do, and are measured exactly."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel_cases import BUILDS, DYNAMICS, GATE_CASES, random_graph, use
from polynomial_cases import written
from reference_sweeps import assert_matches

import pampi
from pampi.base.streams import Stream
from pampi.engines.builds import sweep_module
from pampi.engines.packing import pack, unpack_spins
from pampi.engines.protocol import EngineOptions, Sweeps
from pampi.problems.normal_form import Products


def swept(problem, parameters, replicas=200, sweeps=3, threads=1):
    engine, stream = problem.engine(EngineOptions(threads=threads)), Stream("gates")
    rows = np.empty((replicas, engine.words), np.uint64)
    engine.draw(rows, 0, stream)
    plan = Sweeps(np.array(parameters, float), sweeps * problem.size, 0, replicas, stream)
    return rows, engine.advance(rows, np.arange(replicas), rows, 0, plan).energies


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize(("kernel", "problem"), GATE_CASES)
def test_gates_match_the_reference(monkeypatch, kernel, problem, build):
    use(monkeypatch, kernel, build)
    for order, update in DYNAMICS[::3]:
        assert_matches(problem, 0.5, order, update, attempts=problem.spins + 9)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    case=st.builds(
        written,
        spins=st.integers(1, 70),
        orders=st.sampled_from([range(7), [1], [2], [3], [2, 25]]),
        products=st.integers(0, 60),
        clauses=st.integers(0, 60),
        binary=st.booleans(),
        values=st.sampled_from([None, [-1, 1], [1e-3, -7, 1e5]]),
    ),
    beta=st.sampled_from([0, 0.3, 3, 1e3]),
    dynamics=st.sampled_from(DYNAMICS),
    attempts=st.integers(0, 60),
    replicas=st.integers(1, 300),
)
def test_the_chosen_kernel_matches_on_any_polynomial(case, beta, dynamics, attempts, replicas):
    assert_matches(case.problem(), beta, *dynamics, attempts, replicas)


def test_a_clause_that_hangs_on_its_last_literal():
    """The gate of a long clause may stop early, but only if the clause holds in every lane."""
    problem = pampi.Polynomial(clauses=[range(1, 41)])
    rows = pack(np.tile(np.vstack([~np.eye(40, dtype=bool), np.ones((24, 40), bool)]), (8, 1)))
    assert problem.engine(EngineOptions()).measure(rows, 0).energies[0].tolist() == ([0] * 40 + [1] * 24) * 8


def test_clauses_that_all_hold_come_to_exactly_zero():
    weights = np.random.default_rng(0).random(50) * 1e6
    problem = pampi.Polynomial(clauses=[[1, k, -k - 1] for k in range(2, 52)], clause_weights=weights)
    assert problem.engine(EngineOptions()).measure(np.zeros((1, 1), np.uint64), 0).energies == 0


@pytest.mark.parametrize("ising", [pampi.lattice((3, 4, 3), "pmj", field=1), random_graph(30, 400, 0)])
def test_pairs_are_swept_as_an_ising_problem_is(ising):
    parts = ising.products
    products = Products(parts.lengths, parts.variables, parts.weights)
    polynomial = pampi.Polynomial._from_arrays(ising.spins, products, binary=False, offset=ising.offset)
    assert np.array_equal(swept(polynomial, [0.4])[0], swept(ising, [0.4])[0])


def test_several_terms_are_swept_as_their_sum_is(monkeypatch):
    use(monkeypatch, "field")
    eighths = [-0.375, 0.125, 1]  # so that the order of adding cannot matter
    cubic, clauses = written(30, [1, 3, 4], 50, values=eighths), written(30, [2, 3, 5], 0, 80, values=eighths)
    ring = pampi.Ising(30, [(k, k + 1) for k in range(29)], np.ones(29), labels=range(1, 31))
    terms = pampi.Terms({"cubic": cubic.problem(), "ring": ring, "clauses": clauses.problem()})
    total = pampi.Polynomial(
        {key: 0.5 * weight for key, weight in cubic.terms.items()}
        | {(k, k + 1): -0.25 for k in range(1, 30)},
        binary=False,
        clauses=clauses.clauses,
        clause_weights=2 * np.array(clauses.clause_weights),
    )
    rows, energies = swept(terms, [0.5, 0.25, 2])
    assert np.array_equal(rows, swept(total, [1])[0])
    assert np.array_equal(energies, [term.energy(terms.states(rows)) for term in terms.terms])


def test_threads_change_nothing():
    problem = written(100, range(6), 100, 200).problem()
    alone, shared = (swept(problem, [0.5], replicas=2100, sweeps=5, threads=threads) for threads in (1, 3))
    assert all(map(np.array_equal, alone, shared))


def test_the_link_overlap_is_over_the_sets_of_variables_that_interact():
    problem = pampi.Polynomial(
        {(1, 2, 3): 1, (4,): 2, (1, 4): 3}, binary=False, clauses=[[1, -2, 3], [2, 3, 4]]
    )
    rows = np.arange(16, dtype=np.uint64)[:, None]
    a, b, c, d = unpack_spins(rows, 4, binary=False).T
    sums, links = problem.engine(EngineOptions()).overlaps(rows)
    assert np.array_equal(sums, a + b + c + d) and np.array_equal(links, (a * b * c + a * d + b * c * d) / 3)


@pytest.mark.skipif(not sweep_module().HAS_BOUNDS_CHECKS, reason="needs a build with PAMPI_BOUNDS_CHECKS=1")
def test_a_checked_build_refuses_bad_indices():
    engine, rows = pampi.Polynomial(clauses=[[1, 2, 3]]).engine(EngineOptions()), np.zeros((2, 1), np.uint64)
    with pytest.raises(IndexError, match="parents"):
        engine.advance(rows, np.array([0, 2]), rows.copy(), 0, Sweeps(np.ones(1), 1, 0, 2, Stream()))
    with pytest.raises(IndexError, match="sites"):
        sweep_module().Gates(3, np.array([[0, 2, 1]]), np.array([0, 3], np.int32), np.zeros(2, bool))
    with pytest.raises(IndexError, match="neighbours"):
        sweep_module().SweptGraph(3, np.array([[0, 4]], np.int32), np.ones(1), False)
