"""Problems with little or no frustration, which a maximum flow solves in part or in whole."""

import itertools

import dimod
import networkx as nx
import numpy as np
import pytest
from exact import all_energies
from handing_in import tuned
from structured_cases import gauged

import pampi
from pampi.solving.landscapes import landscape_of
from pampi.solving.params import SEARCH


def ferromagnet(rng, spins, broken=0, spread=0):
    """Too dense for the local rules. `spread` is the range of the sizes, in decades."""
    pairs = [pair for pair in itertools.combinations(range(spins), 2) if rng.random() < 0.6]
    couplings = rng.uniform(0.3, 1, len(pairs)) * 10 ** rng.uniform(0, spread, len(pairs))
    couplings[rng.permutation(len(pairs))[:broken]] *= -1
    return gauged(pampi.Ising(spins, pairs, couplings, rng.normal(0, 5 * couplings.mean(), spins)), rng)


@pytest.mark.parametrize("seed", range(30))
def test_without_frustration_the_ground_state_is_proven(seed):
    rng = np.random.default_rng(seed)
    problem = ferromagnet(rng, int(rng.integers(8, 15)), spread=seed % 3 * 4)
    solution = pampi.solve(problem, seed=seed)
    assert solution.proven and solution.rounds == 0 and solution.summary()["proven"] is True
    assert solution.best_energy == pytest.approx(all_energies(problem).min(), rel=1e-13)


def test_with_some_frustration_only_right_spins_are_fixed():
    fewer = 0
    for seed in range(60):
        problem = ferromagnet(np.random.default_rng(seed), 13, broken=1 + seed % 12)
        with tuned(SEARCH, frustration=1, field_share=100):
            landscape = landscape_of(problem, keep=1)
        rows = np.arange(2**landscape.size, dtype=np.uint64)[:, None][:, : bool(landscape.size)]
        assert landscape.to_problem(rows)[1].min() == pytest.approx(all_energies(problem).min())
        with tuned(SEARCH, frustration=0):
            fewer += landscape.size < landscape_of(problem, keep=1).size
    assert fewer > 10


def test_a_few_broken_bonds_leave_little_to_search():
    rng, lattice = np.random.default_rng(1), pampi.lattice("ferro:12x12x12")
    couplings = np.where(rng.random(len(lattice.pairs)) < 0.01, -1, 1)
    problem = gauged(
        pampi.Ising(lattice.spins, lattice.pairs, couplings, rng.normal(0, 2.5, lattice.spins)), rng
    )
    assert landscape_of(problem, keep=1).size < problem.spins / 10


@pytest.mark.parametrize("scale", [1, 10**10])
def test_a_random_field_model_has_the_energy_of_its_minimum_cut(scale):
    """With the larger scale, the last digits decide, and no capacity fits in 32 bits."""
    rng, lattice = np.random.default_rng(2), pampi.lattice("ferro:7x7x7")
    fields = rng.integers(-4, 5, lattice.spins) * scale + rng.integers(-1, 2, lattice.spins)
    graph = nx.Graph()
    graph.add_edges_from(lattice.pairs.tolist(), capacity=scale)
    graph.add_edges_from((site, "+-"[h < 0], {"capacity": abs(h)}) for site, h in enumerate(fields.tolist()))
    exact = 2 * nx.minimum_cut_value(graph, "+", "-") - scale * len(lattice.pairs) - np.abs(fields).sum()
    problem = gauged(pampi.Ising(lattice.spins, lattice.pairs, scale * lattice.couplings, fields), rng)
    solution = pampi.solve(problem)
    assert solution.proven and solution.best_energy == exact == problem.energy(solution.best_state)
    listed = pampi.solve(problem, keep=3, rounds=1, seed=1)
    assert listed.best_energy == exact and len(listed.states) == 3 and not listed.proven


def test_one_frustrated_component_spoils_the_proof_but_not_the_others():
    magnet, glass = pampi.lattice("ferro:6x6x6,random-field=2.3"), pampi.lattice("gaussian:4x4x4")
    both = pampi.Ising(
        280,
        np.concatenate([magnet.pairs, glass.pairs + 216]),
        np.append(magnet.couplings, glass.couplings),
        np.append(magnet.fields, glass.fields),
    )
    solution = pampi.solve(both, rounds=2, seed=1)
    assert not solution.proven and landscape_of(both, keep=1).size <= 64
    assert magnet.energy(solution.best_state[:216]) == pytest.approx(pampi.solve(magnet).best_energy)


def test_couplings_that_rounding_would_lose_prove_nothing():
    solution = pampi.solve(pampi.Ising(3, [(0, 1), (1, 2)], [1e20, -1], [0, 0, 0.5]))
    assert solution.stopped_by == "reduction" and not solution.proven


def test_a_proof_is_stored_even_if_a_target_ends_the_search(tmp_path):
    pampi.solve(pampi.lattice("antiferro:6x6x6,field=0"), target=-100, output=tmp_path / "a.h5")
    assert (
        pampi.load(tmp_path / "a.h5").proven and pampi.resume(tmp_path / "a.h5", rounds=1).best_energy == -648
    )


def test_two_states_are_spins():
    problem = pampi.lattice("ferro:5x5x5,potts=2,random-field=1.5")
    spins = pampi.Ising(125, problem.pairs, problem.couplings / 2, np.diff(problem.fields).ravel() / 2)
    solution = pampi.solve(problem)
    assert solution.proven and np.array_equal(2 * solution.best_state - 1, pampi.solve(spins).best_state)
    assert solution.best_energy == problem.energy(solution.best_state)


def test_the_uniform_states_are_always_tried():
    """No slope leads to the best state."""
    needle = pampi.Polynomial({tuple(range(400)): -1000} | dict.fromkeys(range(400), 1), binary=True)
    assert pampi.solve(needle, rounds=1, seed=1).best_objective == -600


def test_a_program_without_constraints_is_proven_too():
    magnet = pampi.lattice("ferro:4x4x4,random-field=2")
    bqm = dimod.BQM.from_numpy_vectors(-magnet.fields, (*magnet.pairs.T, -magnet.couplings), 3.5, "SPIN")
    found = pampi.SolveSampler().sample_cqm(dimod.CQM.from_bqm(bqm.change_vartype("BINARY", inplace=False)))
    assert found.info["proven"] and found.first.energy == pytest.approx(pampi.solve(magnet).best_energy + 3.5)


def test_a_flow_that_would_overrun_the_time_is_left_to_a_larger_budget(tmp_path):
    with tuned(SEARCH, arcs_in_a_second=10):
        hurried = pampi.solve(
            pampi.lattice("ferro:6x6x6,random-field=2"), time=0.01, output=tmp_path / "a.h5"
        )
        assert not hurried.proven and pampi.resume(tmp_path / "a.h5", time=1e5).proven


@pytest.mark.parametrize(("small", "large"), [(1, 1e17), (1e-5, 1e12)])
def test_terms_that_the_way_into_spins_would_lose_prove_nothing(small, large, tmp_path):
    terms = {0: -2 * small, 1: small, (0, 1): large}
    qubo = pampi.from_matrix([[-2 * small, large], [0, small]], "qubo")
    for problem in (qubo, pampi.Polynomial(terms, binary=True)):
        with pytest.warns(UserWarning, match="lost in rounding"):
            assert not pampi.solve(problem, output=tmp_path / "a.h5", force=True).proven
            assert not pampi.resume(tmp_path / "a.h5", rounds=1).proven
