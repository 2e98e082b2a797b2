"""Sums of terms, and constraints."""

import numpy as np
import pytest
from scipy import sparse
from term_models import all_energies, all_states, equilibrium, frustrated

import pampi
from pampi import Ising, Terms, equality_penalty

BITS = (1 + all_states(8)) // 2


def chain(labels):
    return Ising(
        len(labels), [(k, k + 1) for k in range(len(labels) - 1)], np.ones(len(labels) - 1), labels=labels
    )


@pytest.mark.parametrize("form", [np.ndarray.tolist, sparse.csr_array, sparse.coo_matrix])
@pytest.mark.parametrize("binary", [True, False])
def test_an_equality_penalty_is_the_squared_residual(binary, form):
    rng = np.random.default_rng(0)
    matrix, targets = rng.normal(size=(3, 8)) * rng.integers(2, size=(3, 8)), rng.normal(size=3)
    states = BITS if binary else all_states(8)
    penalty = equality_penalty(form(matrix), targets, binary=binary)
    assert penalty.energy(states) == pytest.approx(((states @ matrix.T - targets) ** 2).sum(axis=1))
    assert Terms({"only": penalty}, constraints="only").constraints == ("only",)


def test_terms_are_matched_by_label_and_may_leave_spins_out():
    second = Ising(3, [(0, 2)], [5.0], [0, 7, 0], offset=1, labels=["c", "slack", "a"])
    model = Terms({"first": chain(["a", "b", "c"]), "second": second})
    assert model.labels == ["a", "b", "c", "slack"]
    a, b, c, slack = all_states(4).T
    assert np.array_equal(all_energies(model).T, [-a * b - b * c, 1 - 5 * a * c - 7 * slack])


@pytest.mark.parametrize(
    ("first", "second"), [([0, 1], [1, 2]), ([0, 1, 3], [1, 2, 3]), ([3, 1], list(np.array([2, 0])))]
)
def test_numbered_spins_are_sorted(first, second):
    assert Terms({"a": chain(first), "b": chain(second)}).labels == sorted({*first, *second})


@pytest.mark.parametrize("maximize", [False, True])
def test_the_best_feasible_state_and_the_feasible_share(maximize):
    """The penalties are weak, so most replicas are infeasible, and some beat the feasible optimum."""
    bonds = frustrated(8).terms[0]
    cost = Ising(8, bonds.pairs, bonds.couplings, np.linspace(0.1, 0.8, 8), binary=True, maximize=maximize)
    count = equality_penalty(np.ones(8), 4, binary=True)
    # 0.1 + 0.2 is not 0.3 in floating point.
    weight = equality_penalty([0.1, 0.2, 0.3], 0.3, binary=True, labels=[0, 1, 7])
    model = Terms({"cost": cost, "count": count, "weight": weight}, constraints=["count", "weight"])
    end, population = (0.5, 0.2, 5), 8192
    result = pampi.anneal(
        model, path=[end], schedule="linear", steps=10, sweeps=100, population=population, seed=1
    )
    energies, feasible = all_energies(model), (BITS.sum(axis=1) == 4) & (BITS[:, [0, 1, 7]] @ [1, 2, 3] == 3)
    best = np.where(feasible, energies[:, 0], np.inf).argmin()
    assert energies[:, 0].min() < energies[best, 0] - 1
    assert result.best_state.tolist() == BITS[best].tolist()
    assert result.best_objective == pytest.approx(energies[best, 0] * (-1 if maximize else 1))
    share = equilibrium(energies, end)[1] @ feasible
    error = np.sqrt(share * (1 - share) / population)
    assert result.summary()["feasible_share"] == pytest.approx(share, abs=4.5 * error)


def test_constraints_that_cannot_be_met():
    model = Terms(
        {"cost": chain(range(5)), "odd": equality_penalty(np.ones(5), 0, binary=False)}, constraints="odd"
    )
    summary = pampi.anneal(model, path="1,1", schedule="linear", steps=5, population=64, seed=1).summary()
    assert (summary["best_state"], summary["best_objective"], summary["feasible_share"]) == (None, None, 0)


def without_constant(target):
    """As a QUBO file holds it: 0 at x = 0."""
    term = equality_penalty(np.ones(8), target, binary=True)
    return Ising(8, term.pairs, term.couplings, term.fields, offset=term.offset - target**2)


BALANCE = equality_penalty(np.ones(4), 0, binary=False)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Terms({}), "one or more names"),
        (lambda: Terms([BALANCE]), "one or more names"),
        (lambda: Terms({"a": BALANCE}, constraints=["b"]), "unknown term 'b'"),
        (lambda: Terms({"a": BALANCE, "b": chain(range(4))}, constraints="a"), "first term is the objective"),
        (lambda: Terms({"a": BALANCE, "b": without_constant(1)}, constraints="b"), "falls to -1 .* offset"),
        (lambda: Terms({"a": BALANCE, "b": without_constant(4)}, constraints="b"), "may need an offset"),
        (
            lambda: Terms({"a": chain([1, 2, 3, 4]), "b": BALANCE}),
            "'b' numbers its 4 spins from 0, and 'a' from 1",
        ),
        (lambda: Terms({"a": chain([1, 2, 3, 4]), "b": BALANCE, "c": chain([7, 8])}), "from 0"),
        (
            lambda: Terms({"a": chain("wxyz"), "b": BALANCE}),
            "'b' numbers its spins, but the others name them",
        ),
        (lambda: equality_penalty([[1, 1], [1]], [1, 1], binary=True), "need a matrix"),
        (lambda: equality_penalty(np.ones((2, 2, 2)), [1, 1], binary=True), "need a matrix"),
        (lambda: equality_penalty(np.eye(3), [1, 1], binary=True), "needs 3 targets"),
        (lambda: equality_penalty([1, np.inf], 1, binary=True), "finite"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(pampi.InputError, match=message):
        make()
