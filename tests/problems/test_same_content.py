"""What can be done with a problem follows from what it holds, and not from the class that states it."""

import numpy as np
import pytest
from exact import assert_agrees, enumerate_ising

import pampi
from pampi.solving.landscapes import landscape_of

GLASS = pampi.lattice((4, 4), seed=1, field=0.2)
QUICK = {"beta": 1, "population": 2000, "steps": 10, "sweeps": 60, "schedule": "linear", "seed": 1}


def as_polynomial(ising):
    terms = dict(zip(map(tuple, ising.pairs.tolist()), -ising.couplings, strict=True))
    terms |= {(site,): -field for site, field in enumerate(ising.fields)}
    return pampi.Polynomial(terms, binary=False, offset=ising.offset)


@pytest.mark.parametrize("moves", ["flips", "flips,houdayer", "flips,swendsen-wang"])
def test_a_quadratic_polynomial_is_annealed_as_its_ising_problem_is(moves):
    ising, polynomial = (
        pampi.anneal(problem, moves=moves, lattice=(4, 4), **QUICK)
        for problem in (GLASS, as_polynomial(GLASS))
    )
    for name in ("log_z", "energy", "connected_susceptibility", "susceptibility_k"):
        np.testing.assert_array_equal(ising.steps[name], polynomial.steps[name])
    assert_agrees(polynomial.log_z, polynomial.log_z_err, enumerate_ising(GLASS, 1).log_z)


def test_the_default_beta_does_not_depend_on_the_class():
    matrix = np.triu(np.random.default_rng(1).normal(size=(8, 8)))
    polynomial = pampi.Polynomial(dict(np.ndenumerate(matrix)), binary=True)
    assert polynomial.default_beta() == pytest.approx(pampi.from_matrix(matrix, "qubo").default_beta())


def test_clauses_of_two_take_cluster_moves():
    ring = pampi.Polynomial(clauses=[[k, k % 10 + 1] for k in range(1, 11)])
    result = pampi.anneal(ring, moves="flips,swendsen-wang", **QUICK)
    transfer = np.array([[np.exp(-1), 1], [1, 1]])
    assert_agrees(result.log_z, result.log_z_err, np.log(np.trace(np.linalg.matrix_power(transfer, 10))))


def test_an_ising_problem_is_rid_of_its_tied_spins():
    """Each of 12 extra variables is tied to a product of two, and then stands in three more pairs."""
    rng, count = np.random.default_rng(1), 10
    matrix = np.zeros((count + 12,) * 2)
    for extra in range(count, len(matrix)):
        first, second, *others = rng.choice(count, 5, replace=False)
        matrix[first, second] += 50
        matrix[[first, second], extra] -= 100
        matrix[extra, extra] += 150
        matrix[others, extra] += rng.normal(size=3)
    qubo = pampi.from_matrix(matrix, "qubo", mirrored="sum")
    assert landscape_of(qubo, keep=1).size < count + 3
    best, unreduced = (pampi.solve(qubo, rounds=20, seed=1, keep=keep) for keep in (1, 2))
    assert best.best_objective == pytest.approx(qubo.energy(best.best_state))
    assert best.best_objective <= unreduced.best_objective + 1e-9
