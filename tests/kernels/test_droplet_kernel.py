"""Droplets flip exactly where u < exp(−βΔE), with ΔE from the energies of whole states."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel_cases import BUILDS, random_graph, use, with_penalties
from polynomial_cases import written
from reference_sweeps import RandomNumbers, sweep

import pampi
from pampi._native.droplets import without_twins
from pampi.base.streams import Stream
from pampi.engines.droplets import Rims
from pampi.engines.interactions import SpinSets
from pampi.engines.packing import pack, unpack_spins
from pampi.engines.protocol import DropletAttempts, EngineOptions, Sweeps

REPLICAS, FIRST_BLOCK = 320, 3
AT_ONCE = 64  # attempts on single spins, before the droplets that are due


def sets_of(*lists):
    return SpinSets.of(np.array([len(sites) for sites in lists]), np.concatenate(lists).astype(np.int32))


def random_sets(spins, count, largest):
    rng = np.random.default_rng(count)
    return [rng.choice(spins, rng.integers(1, min(largest, spins) + 1), replace=False) for _ in range(count)]


def drawn(engine):
    rows = np.empty((REPLICAS, engine.words), np.uint64)
    engine.draw(rows, 0, Stream("rows"))
    return rows


def accepts(problem, states, sites, beta, numbers, attempt):
    flipped = states.copy()
    flipped[:, sites] *= -1
    before, after = (problem.energy(problem.states(pack(each < 0))) for each in (states, flipped))
    chances = np.exp(-np.clip(beta * (after - before), 0, 700))
    return numbers.uniforms(chances, False, attempt) < chances


def assert_matches(problem, beta, largest=6, attempts=100, droplet_attempts=70, first=5):
    engine, stream = problem.engine(EngineOptions()), Stream("droplets")
    lists, rows = random_sets(problem.spins, 23, largest), drawn(engine)
    states = unpack_spins(rows, problem.spins, False).astype(float)
    droplets = DropletAttempts(Rims(engine.parts, sets_of(*lists)), first, droplet_attempts)
    sweeps = Sweeps(np.array([beta], float), attempts, 0, REPLICAS, stream, droplets)
    engine.advance(rows, np.arange(REPLICAS), rows, FIRST_BLOCK, sweeps)

    blocks = range(FIRST_BLOCK, FIRST_BLOCK + REPLICAS // 64)
    numbers = RandomNumbers(stream.child("accept").key, blocks, attempts + droplet_attempts)
    kernels = engine.graph.kernels(engine.graph.repays_tables(attempts, REPLICAS))
    for start in range(0, attempts, AT_ONCE):
        end = min(start + AT_ONCE, attempts)
        sites = np.arange(start, end) % problem.spins
        sweep(problem, states, beta, sites, numbers, kernels, "sequential", "metropolis", start)
        for number in range(*(int(droplet_attempts * (done / attempts)) for done in (start, end))):
            members = lists[(first + number) % len(lists)]
            is_accepted = accepts(problem, states, members, beta, numbers, attempts + number)
            states[np.ix_(is_accepted, members)] *= -1
    np.testing.assert_array_equal(unpack_spins(rows, problem.spins, False), states)


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize(
    "problem",
    [
        pytest.param(pampi.lattice((4, 4, 5), seed=1, field=0.3), id="lattice in a field"),
        pytest.param(pampi.lattice((8, 8), "pmj", seed=1), id="whole couplings"),
        pytest.param(random_graph(30, 400, 1, fields=True), id="dense"),
        pytest.param(with_penalties(random_graph(40, 80, 4), 1e6), id="penalties"),
        pytest.param(written(40, [3, 4], products=60, seed=1).problem(), id="products"),
        pytest.param(written(40, range(6), 30, 60, seed=2).problem(), id="products and clauses"),
        pytest.param(written(30, [1, 2, 3], products=50, binary=True).problem(), id="bits"),
    ],
)
def test_droplets_among_flips_match_the_reference(monkeypatch, problem, build):
    use(monkeypatch, "chosen", build)
    assert_matches(problem, 0.4)


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(
    spins=st.integers(2, 40),
    bonds=st.integers(1, 120),
    fields=st.booleans(),
    beta=st.sampled_from([0, 1e-9, 0.3, 3, 1e4, -0.5]),
    largest=st.sampled_from([2, 40]),
    droplet_attempts=st.integers(0, 90),
)
def test_they_match_on_any_graph(spins, bonds, fields, beta, largest, droplet_attempts):
    assert_matches(random_graph(spins, bonds, 0, fields=fields), beta, largest, 70, droplet_attempts)


def test_acceptances_are_counted_and_move_nothing():
    problem, stream = pampi.lattice((4, 4, 4), seed=1, field=0.2), Stream("count")
    engine, lists = problem.engine(EngineOptions()), random_sets(64, 30, 5)
    rows = drawn(engine)
    counts = engine.acceptances(rows, Rims(engine.parts, sets_of(*lists)), np.array([0.6]), stream)
    np.testing.assert_array_equal(rows, drawn(engine))
    states, numbers = unpack_spins(rows, 64, False), RandomNumbers(stream.key, range(REPLICAS // 64), 30)
    expected = [accepts(problem, states, sites, 0.6, numbers, k).sum() for k, sites in enumerate(lists)]
    assert counts.tolist() == expected


def test_rigid_pieces_are_the_connected_sets_on_which_the_rows_are_constant():
    ring = pampi.lattice([12], "ferro", field=0.1).engine(EngineOptions())
    differences = pack(np.array([[list(map(int, row)) for row in ("110011100001", "000000100000")]], bool))
    pieces = SpinSets.of(*ring.parts.incidence.rigid_pieces(differences, 3))
    found = [sorted(sites.tolist()) for sites in np.split(pieces.sites, pieces.starts[1:-1])]
    assert found == [[0, 1, 11], [2, 3], [4, 5]]  # 6 is alone, and 7 to 10 are too many


def test_twins_are_passed_over_and_the_budget_ends_the_list():
    sets = sets_of([0, 1, 2, 3], [0, 1, 2, 3, 4], [2, 3, 4, 5], [6, 7], [8, 9])
    taken = without_twins(sets.starts, sets.sites, np.array([1, 0, 2, 3, 4]), np.ones(5), 3, 0.7, 10)
    assert taken.tolist() == [1, 2, 3]


def test_equal_sets_count_once_whatever_their_order():
    lists = [[0, 1], [2, 5, 3], [1, 0], [4, 9], [2, 3]]
    forward, backward = (sets_of(*each).distinct() for each in (lists, lists[::-1]))
    assert sorted(forward.sizes) == [2, 2, 2, 3]
    assert np.array_equal(*(np.add.reduceat(2**each.sites, each.starts[:-1]) for each in (forward, backward)))
