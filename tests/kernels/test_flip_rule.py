"""Every kernel and build flips exactly the spins that the rule u < p(ΔE) flips."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel_cases import BUILDS, DYNAMICS, FLIP_RULE_CASES, random_graph, use
from reference_sweeps import assert_matches

import pampi
from pampi.engines.ising import IsingEngine
from pampi.engines.protocol import Sweeps
from pampi.streams import Stream


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize(("kernel", "problem"), FLIP_RULE_CASES)
def test_kernel_matches_the_reference(monkeypatch, kernel, problem, build):
    use(monkeypatch, kernel, build)
    for order, update in DYNAMICS:
        assert_matches(problem, 0.5, order, update, attempts=max(problem.spins + 17, 250))


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    spins=st.integers(1, 70),
    bonds=st.integers(0, 400),
    values=st.sampled_from([None, [-1, 1], [1e-3, -7, 1e5]]),
    fields=st.booleans(),
    beta=st.sampled_from([0, 1e-9, 0.3, 3, 1e4]),
    dynamics=st.sampled_from(DYNAMICS),
    attempts=st.integers(0, 120),
    replicas=st.integers(1, 300),
    first_block=st.sampled_from([0, 3, 2**30 + 1]),
)
def test_the_chosen_kernel_matches_on_any_graph(
    spins, bonds, values, fields, beta, dynamics, attempts, replicas, first_block
):
    problem = random_graph(spins, bonds, 0, values=values, fields=fields)
    assert_matches(problem, beta, *dynamics, attempts, replicas, first_block)


@pytest.mark.parametrize("heat_bath", [False, True])
def test_kernels_agree_over_enough_attempts_to_reach_the_last_tie(monkeypatch, heat_bath):
    """One attempt in 65536 needs more than the two bytes of a table; these make about 200 of them."""
    problem, outcomes = pampi.lattice((4, 4, 4), "pmj", field=1), []
    for kernel in ("table", "count", "field"):
        for build in BUILDS:
            use(monkeypatch, kernel, build)
            engine = IsingEngine(problem, "random", "heat-bath" if heat_bath else "metropolis")
            rows = np.zeros((100_000, 1), np.uint64)
            engine.advance(rows, np.arange(len(rows)), rows, 0, Sweeps(np.array([0.3]), 128, 0, 1, Stream(1)))
            outcomes.append(rows)
    assert all(np.array_equal(rows, outcomes[0]) for rows in outcomes)


@pytest.mark.parametrize(
    ("problem", "replicas", "kernel"),
    [
        (pampi.lattice((6, 6, 6)), 10**4, "table"),
        (pampi.lattice((6, 6, 6), field=0.1), 10**4, "table"),
        (pampi.lattice((6, 6, 6)), 10, "field"),
        (pampi.lattice((4, 4, 4, 4), field=0.1), 10**4, "field"),
        (random_graph(100, 800, 0, values=[-1]), 10**4, "count"),
        (random_graph(30, 400, 0), 10**4, "dense"),
    ],
)
def test_kernel_choice(problem, replicas, kernel):
    sweeps = Sweeps(np.ones(1), problem.spins, 0, replicas, Stream())
    assert IsingEngine(problem, "random", "metropolis").kernel_name(sweeps) == kernel


@pytest.mark.parametrize("name", ["sse9", *({"avx512", "avx2"} - set(BUILDS))])
def test_a_build_that_cannot_run_is_refused(monkeypatch, name):
    monkeypatch.setenv("PAMPI_ISA", name)
    with pytest.raises(pampi.InputError, match="PAMPI_ISA"):
        pampi.anneal(pampi.lattice([4]))
