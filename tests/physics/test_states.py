"""Sites with q states, against enumeration and transfer matrices."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from exact import assert_agrees
from exact_families import case
from scipy.special import logsumexp
from state_cases import (
    LINE,
    all_states,
    circle,
    log_z_by_elimination,
    plain_energies,
    random_dqm,
    random_problem,
    simplex,
)

import pampi
from pampi.jobs import ANNEALING

BETA = 0.9
MODELS = {  # with the vector of each state
    "potts": (pampi.lattice("ferro:3x3,potts=3"), simplex(3)),
    "potts glass in a field": (pampi.lattice("pmj:3x2,potts=5,field=0.3,seed=1"), simplex(5)),
    "many states": (pampi.lattice("ferro:3,potts=32"), simplex(32)),
    "two states": (pampi.lattice("ferro:7,potts=2"), np.array([[-1.0], [1.0]])),
    "clock": (pampi.lattice("ferro:3x2,clock=6"), circle(6)),
    "irrational clock": (pampi.lattice("gaussian:3x2,clock=5,seed=1"), circle(5)),
    "blume-capel": (pampi.lattice("ferro:3x3,blume-capel=1.3"), LINE),
    "blume-capel in a field": (pampi.lattice("pmj:3x3,blume-capel=0.5,field=0.2,seed=2"), LINE),
    "random": (random_problem(np.random.default_rng(1), 7, 4), simplex(4)),
}
QUICK = {"schedule": "linear", "steps": 20, "sweeps": 80, "population": 20_000, "phase_check": False}
METHODS = {
    "default": {},
    "heat bath": QUICK | {"update": "heat-bath"},
    "weighted, in random order": QUICK | {"order": "random", "resampling": "none"},
}


def chances_and_log_z(exponents):
    log_z = logsumexp(exponents)
    return np.exp(exponents - log_z), log_z


def check(table, exact):
    for name, value in exact.items():
        assert_agrees(table[name][-1], table[f"{name}_err"][-1], value, what=name)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", MODELS)
def test_against_enumeration(model, method):
    problem, vectors = MODELS[model]
    states = all_states(problem.counts)
    energies = plain_energies(problem, states)
    chances, log_z = chances_and_log_z(-BETA * energies)
    result = pampi.anneal(problem, beta=BETA, seed=1, overlaps=1, **METHODS[method])

    lengths = np.linalg.norm(vectors[states].mean(axis=1), axis=1)
    exact = {"log_z": log_z, "energy": chances @ energies, "state_1": chances @ (states == 1).mean(axis=1)}
    exact |= {"abs_magnetisation": chances @ lengths, "susceptibility": problem.spins * chances @ lengths**2}
    check(result.steps, exact)
    assert result.log_z_err < 0.03 and result.steps["abs_magnetisation_err"][-1] < 0.01
    assert problem.energy(result.best_state) == pytest.approx(result.best_energy)

    dots, sites = vectors @ vectors.T, states.T
    products = np.array([[chances @ dots[first, second] for first in sites] for second in sites])
    links = products[tuple(problem.pairs.T)]
    check(result.overlaps, {"q2": np.mean(products**2), "link_overlap": np.mean(links**2)})


@pytest.mark.parametrize("model", ["potts", "clock"])
def test_the_correlation_length(model):
    problem, vectors = MODELS[model]
    states, sides = all_states(problem.counts), problem.geometry.sides
    chances, _ = chances_and_log_z(-0.6 * plain_energies(problem, states))
    wave = np.exp(2j * np.pi * np.indices(sides)[0].ravel() / 3)
    chi_0, chi_k = (
        chances @ np.square(np.abs(phases @ vectors[states])).sum(axis=1) for phases in (wave**0, wave)
    )
    length = np.sqrt(chi_0 / chi_k - 1) / (6 * np.sin(np.pi / 3))
    check(pampi.anneal(problem, beta=0.6, seed=1).steps, {"xi_over_l": length})


@pytest.mark.parametrize("seed", range(6))
def test_random_tables_and_fields(seed):
    rng = np.random.default_rng(seed)
    q = int(rng.choice([2, 3, 5, 17, 33]))
    problem, beta = random_problem(rng, max(int(11 / np.log(q)), 2), q), rng.uniform(0.3, 2)
    energies = plain_energies(problem, all_states(problem.counts))
    chances, log_z = chances_and_log_z(-beta * energies)
    result = pampi.anneal(problem, beta=beta, seed=seed, **QUICK)
    check(result.steps, {"log_z": log_z, "energy": chances @ energies})


@pytest.mark.parametrize(
    ("description", "beta", "moves"),
    [
        ("ferro:100x3,open,potts=4", 1.2, "flips"),
        ("ferro:100x3,open,potts=4", 1.5, "flips,swendsen-wang"),
        ("ferro:60x3,open,potts=3,dilution=0.2,seed=1", 2, "flips,swendsen-wang"),
        ("gaussian:40x2,open,clock=7,random-field=0.5,seed=1", 1.5, "flips"),
        ("pmj:70x4,open,blume-capel=1.1,seed=1", 1.5, "flips"),
    ],
)
def test_strips(description, beta, moves):
    problem = pampi.lattice(description)
    exact = case(problem, partial(log_z_by_elimination, problem), beta).exact
    result = pampi.anneal(problem, beta=beta, moves=moves, seed=1, population=4000, steps=100, sweeps=600)
    check(result.steps, exact)
    assert result.equilibrated and result.log_z_err < 0.06


@pytest.mark.parametrize(("q", "sites"), [(3, 31), (4, 20)])
def test_a_cold_antiferromagnet_counts_colourings(q, sites):
    result = pampi.anneal(pampi.lattice(f"antiferro:{sites},potts={q}"), beta=25, seed=1)
    chromatic = (q - 1) ** sites + (-1) ** sites * (q - 1)
    check(result.steps, {"log_z": np.log(float(chromatic))})
    assert result.equilibrated and result.best_energy == 0 and result.log_z_err < 0.02


@pytest.mark.parametrize("update", ["metropolis", "heat-bath"])
def test_a_discrete_quadratic_model(update):
    counts = [3, 1, 5, 2, 4, 2]
    dqm, states = random_dqm(np.random.default_rng(2), counts), all_states(counts)
    problem, energies = pampi.from_dqm(dqm), dqm.energies((states, list(dqm.variables)))
    assert problem.energy(states) == pytest.approx(energies) and list(problem.labels) == list(dqm.variables)
    chances, log_z = chances_and_log_z(-energies)
    result = pampi.anneal(problem, beta=1, seed=1, update=update)
    check(result.steps, {"log_z": log_z, "energy": chances @ energies})
    assert result.best_state.tolist() == states[energies.argmin()].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("bonds", ["ferro", "gaussian"])
def test_a_path_in_two_parameters(bonds):
    coupling = pampi.lattice(f"{bonds}:3x3,blume-capel=0")
    crystal = pampi.Discrete(9, [], [], np.zeros((3, 3)), fields=[-1, 0, -1])
    model, states = pampi.Terms({"J": coupling, "D": crystal}), all_states([3] * 9)
    occupied = np.abs(states - 1)
    chances, log_z = chances_and_log_z(-1.2 * plain_energies(coupling, states) - 2.1 * occupied.sum(axis=1))
    result = pampi.anneal(model, path=[(0.5, -0.3), (1.2, 2.1)], seed=1)
    check(result.steps, {"log_z": log_z, "state_1": 1 - chances @ occupied.mean(axis=1)})
    assert isinstance(model, pampi.Terms) and result.equilibrated


def gauged(problem):
    """The same levels, with an order that no uniform state is near."""
    signs = np.random.default_rng(0).choice([-1, 1], problem.spins)
    couplings = problem.couplings * signs[problem.pairs].prod(axis=1)
    return pampi.Discrete(problem.spins, problem.pairs, couplings, problem.table, fields=problem.fields)


NEEL = pampi.lattice("antiferro:8x8x8,blume-capel=2.98")


@pytest.mark.parametrize("problem", [NEEL, gauged(NEEL)])
def test_a_missed_order_that_is_not_uniform_is_not_trusted(problem):
    """The run stays among the vacancies, whose energy is 0."""
    ordered = 512 * (2.98 - 3)
    result = pampi.anneal(problem, beta=10, population=2000, seed=1)
    assert result.log_z < 1 and not result.equilibrated and "missed a phase" in result.verdict
    assert result.summary()["log_z_at_least"] >= -10 * ordered - 1e-6
    assert pampi.solve(problem, rounds=1, seed=1).best_energy == pytest.approx(ordered)


def test_a_search_that_does_not_fit_is_refused_by_solve_and_left_out_by_a_run(monkeypatch):
    problem = pampi.lattice("gaussian:3x3,blume-capel=0.5")
    monkeypatch.setattr("pampi.solving.restating.available_memory", lambda: 0)
    with pytest.raises(pampi.InputError, match="does not fit in memory; use `run`"):
        pampi.solve(problem, rounds=1)
    assert pampi.anneal(problem, beta=1, population=500, steps=20, seed=1).complete


def test_the_verdict_searches_the_sum_of_the_terms(monkeypatch):
    bonds = pampi.lattice("gaussian:3x3,blume-capel=0")
    other = random_problem(np.random.default_rng(1), 9, 3)
    searches, search = [], ANNEALING.quick_search

    def noted(term, *more):
        searches.append((term, search(term, *more)))
        return searches[-1][1]

    monkeypatch.setattr(ANNEALING, "quick_search", noted)
    pampi.anneal(pampi.Terms({"a": bonds, "b": other}), path=[(2, 1)], population=500, steps=20, seed=1)
    ((term, row),), states = searches, all_states([3] * 9)
    energies = plain_energies(bonds, states) + plain_energies(other, states) / 2
    assert term.energy(states) == pytest.approx(energies)
    assert term.energy(term.states(row)) == pytest.approx(energies.min())


@pytest.mark.slow
def test_a_first_order_transition_that_was_passed_too_fast_is_not_trusted():
    critical = np.log(1 + np.sqrt(20))
    problem = pampi.lattice("ferro:48x48,potts=20")
    result = pampi.anneal(problem, beta=1.1 * critical, seed=1)
    assert not result.equilibrated and 0.3 * critical < result.trusted_up_to < critical


@pytest.mark.slow
def test_the_example_goes_round_the_first_order_line():
    example = Path(__file__).parents[2] / "examples" / "blume_capel.py"
    found = json.loads(subprocess.check_output([sys.executable, example, "--json"], timeout=600))
    assert found["round"]["equilibrated"] and not found["through"]["equilibrated"]
    assert found["round"]["log_z"] > found["through"]["log_z_at_least"] > found["through"]["log_z"] + 30


@pytest.mark.slow
def test_a_frozen_run_keeps_errors_that_cover_what_it_never_saw():
    problem = pampi.lattice("gaussian:3x3,blume-capel=0.4,random-field=0.5")
    result, states = pampi.anneal(problem, seed=1), all_states(problem.counts)
    chances, _ = chances_and_log_z(-result.steps["beta"][-1] * plain_energies(problem, states))
    m = (states - 1).mean(axis=1)
    check(result.steps, {"abs_magnetisation": chances @ np.abs(m), "susceptibility": 9 * chances @ m**2})
    assert result.overlaps["distribution_err"].min() > 0
