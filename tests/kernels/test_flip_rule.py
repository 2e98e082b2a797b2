"""Every kernel and build flips exactly the spins that the rule u < p(ΔE) flips."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel_cases import BUILDS, DYNAMICS, FLIP_RULE_CASES, hub, random_graph, use
from reference_sweeps import assert_matches

import pampi
from pampi.engines.compiled import IsingEngine
from pampi.engines.graph import Kernel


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


@pytest.mark.parametrize("update", ["metropolis", "heat-bath"])
@pytest.mark.parametrize("kernel", ["table", "count"])
def test_the_rarest_ties_follow_the_rule(monkeypatch, kernel, update):
    """One attempt in 65536 equals both bytes of its table's entry; these make about 30 of them."""
    use(monkeypatch, kernel)
    assert_matches(pampi.lattice((3, 3, 3), "pmj", field=1), 0.3, "random", update, 1000, replicas=2048)


@pytest.mark.parametrize("build", BUILDS)
def test_a_hub_with_more_bonds_than_sums_of_16_bits_can_take(monkeypatch, build):
    use(monkeypatch, "chosen", build)
    assert_matches(hub(9000), 0.03, "sequential", "heat-bath", attempts=10, replicas=600)


@pytest.mark.parametrize("kernel", ["field", "dense"])
def test_one_engine_serves_any_sequence_of_temperatures(monkeypatch, kernel):
    """The rounded couplings are kept from step to step, with more or fewer limbs."""
    use(monkeypatch, kernel)
    problem = random_graph(40, 500, 1, fields=True)
    engine = IsingEngine(problem, "sequential", "metropolis")
    for beta in (0.001, 0.3, 40, 0.3, -0.2, 0):
        assert_matches(problem, beta, "sequential", "metropolis", 80, engine=engine)


@pytest.mark.parametrize(
    ("problem", "attempts", "expected"),
    [
        (pampi.lattice((6, 6, 6)), 216, {"table": 216}),
        (pampi.lattice((6, 6, 6), field=0.1), 216, {"table": 216}),
        (pampi.lattice((6, 6, 6)), 10, {"field": 216}),
        (pampi.lattice((6, 6, 6), "pmj"), 216, {"count": 216}),
        (pampi.lattice((4, 4, 4, 4), field=0.1), 256, {"field": 256}),
        (random_graph(100, 800, 0, values=[-1]), 100, {"count": 100}),
        (random_graph(30, 400, 0), 30, {"dense": 30}),
        (hub(300, [-1, 1]), 300, {"count": 299, "field": 1}),
        (hub(300), 300, {"table": 299, "field": 1}),
    ],
)
def test_kernel_choice(problem, attempts, expected):
    graph = IsingEngine(problem, "sequential", "metropolis").graph
    kernels = graph.kernels(graph.repays_tables(attempts, replicas=500))
    assert Counter(Kernel(kernel).name.lower() for kernel in kernels) == expected


@pytest.mark.parametrize("name", ["sse9", *(sorted({"vbmi", "avx512", "avx2"} - set(BUILDS)))])
def test_a_build_that_cannot_run_is_refused(monkeypatch, name):
    monkeypatch.setenv("PAMPI_ISA", name)
    with pytest.raises(pampi.InputError, match="PAMPI_ISA"):
        pampi.anneal(pampi.lattice([4]))


@pytest.mark.parametrize(("order", "update"), DYNAMICS[:3])
@pytest.mark.parametrize("beta", [0.02, 0.3, 4])
def test_the_edges_of_the_brackets_follow_the_rule(monkeypatch, beta, order, update):
    """Sums of 16 bits leave a margin of a few units in 65536, which only many attempts can probe."""
    use(monkeypatch, "field")
    assert_matches(
        random_graph(30, 150, 1, fields=True), beta, order, update, 300, replicas=2048, first_block=0
    )
