"""Anneals of products and clauses, against sums over all states of what the user wrote."""

import numpy as np
import pytest
from exact import assert_agrees
from kernel_cases import BUILDS, DYNAMICS
from polynomial_cases import written
from scipy import special

import pampi
from pampi.engines.packing import pack

SPINS = 9
RUN = {"population": 4096, "steps": 6, "sweeps": 30, "schedule": "linear", "overlaps": 0, "seed": 1}
FAMILIES = {
    "spins": lambda order: written(SPINS, [order], products=14, seed=order),
    "zeros and ones": lambda order: written(SPINS, [order], products=25, seed=order, binary=True),
    "clauses": lambda order: written(SPINS, [order], clauses=6 * order**2, seed=order, values=[1]),
    "everything": lambda order: written(SPINS, range(order + 1), products=12, clauses=30, seed=order),
}


def assert_exact(result, exponents, energies):
    log_z = special.logsumexp(-exponents)
    assert_agrees(result.log_z, result.log_z_err, log_z, what="ln Z")
    assert_agrees(result.energy, result.energy_err, np.exp(-exponents - log_z) @ energies, what="the energy")
    assert result.log_z_err < 0.05


@pytest.mark.parametrize("order", range(1, 7))
@pytest.mark.parametrize("family", FAMILIES)
def test_log_z_and_the_energy_match_enumeration_on_every_build(monkeypatch, family, order):
    case = FAMILIES[family](order)
    energies, found = case.objectives(case.all_states()), set()
    site_order, update = DYNAMICS[order % len(DYNAMICS)]
    for build in BUILDS:
        monkeypatch.setenv("PAMPI_ISA", build)
        result = pampi.anneal(case.problem(), beta=0.8, order=site_order, update=update, **RUN)
        assert_exact(result, 0.8 * energies, energies)
        found.add((result.log_z, result.energy))
    assert len(found) == 1
    assert result.best_energy == pytest.approx(energies.min())
    assert case.objectives([result.best_state]) == pytest.approx(result.best_objective)


@pytest.mark.parametrize("unit", [1e-6, 1, 3e4])
@pytest.mark.parametrize("family", ["spins", "clauses"])
def test_the_defaults_freeze_a_polynomial_in_any_unit(family, unit):
    case = FAMILIES[family](3)
    case.terms = {key: unit * weight for key, weight in case.terms.items()}
    case.clause_weights = [unit * weight for weight in case.clause_weights]
    objectives = case.objectives(case.all_states())
    result = pampi.anneal(case.problem(maximize=True), population=2048, steps=30, sweeps=60, seed=1)
    beta = result.settings["beta"]
    assert_agrees(result.log_z, result.log_z_err, special.logsumexp(beta * objectives))
    assert result.best_objective == pytest.approx(objectives.max())
    assert 0 <= objectives.max() + result.energy + 1e-9 < 0.1 * unit


def test_hard_clauses_beside_an_ising_objective():
    hard = written(SPINS, [2, 3, 5], clauses=14, values=[1], seed=3)
    hard.offset = 0.0
    lattice = pampi.lattice((3, 3), seed=1)
    glass = pampi.Ising(SPINS, lattice.pairs, lattice.couplings, labels=range(1, SPINS + 1))
    terms = pampi.Terms({"glass": glass, "hard": hard.problem()}, constraints=["hard"])
    result = pampi.anneal(terms, path=[[0.7, 1.5]], **RUN)
    energies, broken = glass.energy(hard.all_states()), hard.objectives(hard.all_states())
    assert_agrees(result.log_z, result.log_z_err, special.logsumexp(-0.7 * energies - 1.5 * broken))
    assert result.best_energy == pytest.approx(energies[broken == 0].min())
    assert result.best_energy > energies.min() and hard.objectives([result.best_state]) == 0


@pytest.mark.parametrize("seed", range(5))
def test_a_descent_ends_where_no_allowed_flip_helps(seed):
    soft = written(30, range(7), products=40, clauses=60, seed=seed)
    hard = written(30, [2, 3], clauses=30, values=[1], seed=seed + 10)
    hard.offset = 0.0
    terms = pampi.Terms({"soft": soft.problem(), "hard": hard.problem()}, constraints=["hard"])
    start = pack(np.random.default_rng(seed).random(30) < 0.5)
    first, last = terms.states(start), terms.states(terms.descend(start, np.ones(2)))
    assert soft.objectives([last]) < soft.objectives([first])
    assert hard.objectives([last]) <= hard.objectives([first])
    neighbours = last * (1 - 2 * np.eye(30))
    is_lower = soft.objectives(neighbours) < soft.objectives([last]) - 1e-9
    assert np.all(hard.objectives(neighbours[is_lower]) > hard.objectives([last]))
    changes = soft.objectives(neighbours) - soft.objectives([last])
    assert terms.terms[0]._flip_costs(last) == pytest.approx(changes, abs=1e-9)
