"""Layout, migration, sums, families and resampling, for any population on any number of ranks."""

import math
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from threaded_ranks import on_ranks

from pampi._native.sums import Columns, as_floats
from pampi.annealing.observables.families import family_statistics, family_sums
from pampi.annealing.observables.jackknife import stretch_edges
from pampi.annealing.population.families import FamilyRuns
from pampi.annealing.population.islands import ISLANDS, Couples
from pampi.annealing.population.migration import migrate
from pampi.annealing.population.population import Population
from pampi.annealing.resampling_schemes import SCHEMES, Draw
from pampi.base.shares import Shares
from pampi.base.streams import Stream

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
ranks, sizes = st.integers(1, 7), st.integers(1, 500)
portionings = (
    st.lists(st.integers(0, 9), min_size=1, max_size=7).filter(any).map(lambda each: (0, *accumulate(each)))
)
generators = st.integers(0, 2**32).map(np.random.default_rng)
evenness = st.sampled_from([0.001, 0.05, 1, 50])  # from one replica taking over to hardly any change


def uneven_shares(rng, size, shape):
    weights = rng.gamma(shape, size=size) + 1e-300
    return weights / weights.sum()


def own(group, size):
    return slice(*group.shares(size).of(group.rank))


def rank_edges(size, portions):
    return np.array([Shares(size, portions).edge(rank) for rank in range(len(portions))])


def shared_as(portions, action):
    """As `on_ranks`, with these shares."""

    def with_portions(group):
        group.portions = portions
        return action(group)

    return on_ranks(len(portions) - 1, with_portions)


@seeded
@given(st.integers(1, 2**37) | sizes, st.integers(1, 5000))
def test_ranks_own_whole_blocks_evenly(size, count):
    edges = rank_edges(size, range(count + 1))
    assert (edges[0], edges[-1]) == (0, size)
    assert np.all((edges % 64 == 0) | (edges == size))
    assert np.diff(edges).min() >= 0 and np.ptp(-(-np.diff(edges) // 64)) <= 1


@seeded
@given(sizes, portionings, st.integers(0, 505), st.integers(-5, 505))
def test_pieces_give_each_position_to_its_owner(size, portions, start, stop):
    pieces = Shares(size, portions).pieces(start, stop)
    found = [(rank, k) for rank, low, high in pieces for k in range(low, high)]
    owners = np.repeat(np.arange(len(portions) - 1), np.diff(rank_edges(size, portions)))
    assert found == [(owners[k], k) for k in range(start, min(stop, size))]


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 7, 8, 9, 33, 64])
def test_a_scan_merges_in_order_with_few_messages(count):
    def joined(earlier, later):
        assert earlier[1] == later[0]
        return np.array([earlier[0], later[1]])

    def scan(group):
        earlier, overall = group.scan(np.array([group.rank, group.rank + 1]), joined)
        assert overall.tolist() == [0, count]
        assert earlier is None if group.rank == 0 else earlier.tolist() == [0, group.rank]
        return group.traffic["messages"]

    assert max(on_ranks(count, scan)) <= 2 * math.ceil(math.log2(count))


@seeded
@given(sizes, portionings, generators)
def test_a_population_follows_new_shares(size, portions, rng):
    rows, log_weights = rng.integers(2**63, size=(size, 2)), rng.normal(size=size)

    def follow(group):
        population, mine = Population(group, size, 2), own(group, size)
        population.rows[:], population.log_weights, population.measured = rows[mine], log_weights[mine], None
        group.portions = portions
        population.follow_shares()
        mine = own(group, size)
        assert np.array_equal(population.rows, rows[mine])
        assert np.array_equal(population.log_weights, log_weights[mine])
        assert np.array_equal(population.families, np.arange(size)[mine])

    on_ranks(len(portions) - 1, follow)


@seeded
@given(sizes, sizes, portionings, evenness, generators)
def test_migration_is_a_repeat_of_the_global_list(size, next_size, portions, shape, rng):
    counts = rng.multinomial(next_size, uneven_shares(rng, size, shape))
    rows, families = rng.integers(2**63, size=(size, 2)), np.sort(rng.integers(2**36, size=size))

    def move(group):
        population, mine = Population(group, size, 2), own(group, size)
        population.rows[:], population.families = rows[mine], families[mine]
        made = range(counts[: mine.start].sum(), counts[: mine.stop].sum())
        offspring = migrate(population, counts[mine], made, next_size)
        return offspring.source[offspring.parents].view(np.int64), offspring.families, offspring.arrived

    new_rows, new_families, arrived = zip(*shared_as(portions, move), strict=True)
    assert np.array_equal(np.concatenate(new_rows), np.repeat(rows, counts, axis=0))
    assert np.array_equal(np.concatenate(new_families), np.repeat(families, counts))
    assert list(map(len, new_rows)) == np.diff(rank_edges(next_size, portions)).tolist()
    numbers = np.arange(len(portions) - 1)
    before, after = (np.repeat(numbers, np.diff(rank_edges(n, portions))) for n in (size, next_size))
    assert sum(arrived) == np.count_nonzero(np.repeat(before, counts) != after)


@seeded
@given(sizes, ranks, st.sampled_from([1e-100, 1, 1e100]), generators)
def test_sums_are_accurate_and_the_same_on_any_ranks(size, count, scale, rng):
    values, weights = scale * rng.uniform(3, 5, size), rng.random(size) ** 20

    def add(group):
        mine = own(group, size)
        edges = stretch_edges(size, mine.start, mine.stop - mine.start)
        columns = Columns([values[mine]], [3 * scale], [5 * scale])
        return group.sum(columns.sums([(0, 1), (1, 1)], edges, weights[mine]))

    sums = on_ranks(count, add)[0]
    assert np.array_equal(sums, on_ranks(1, add)[0])
    scaled = (values - 3 * scale) / (2 * scale)
    exact = [math.fsum(weights * scaled), math.fsum(weights * scaled**2)]
    assert as_floats(sums).sum(axis=0) == pytest.approx(exact, rel=1e-13, abs=1e-19)


@seeded
@given(sizes, portionings, evenness, generators)
def test_families_are_counted_once_across_ranks(size, portions, shape, rng):
    members = rng.multinomial(size, uneven_shares(rng, size, shape))
    families, members = np.repeat(np.arange(size), members), members[members > 0]

    def census(group):
        mine = own(group, size)
        runs = FamilyRuns(families[mine], mine.start)
        earlier, _ = group.scan(np.array(runs.border), lambda *borders: max(borders, key=tuple))
        return group.sum(family_sums(runs.ended_sizes(None if earlier is None else earlier.tolist(), size)))

    found = family_statistics(shared_as(portions, census)[0], size)
    assert (found["families"], found["rho_t"]) == (len(members), (members**2).sum() / size)
    assert found["family_entropy"] == pytest.approx(
        -(members * np.log(members / size)).sum() / size, abs=1e-5
    )


@pytest.mark.parametrize("name", [name for name in SCHEMES if SCHEMES[name]])
@settings(seeded, max_examples=20)
@given(sizes, ranks, evenness, generators)
def test_copy_numbers_are_the_same_on_any_ranks(name, size, count, shape, rng):
    weights = size * uneven_shares(rng, size, shape)

    def resample(group):
        mine = own(group, size)
        return SCHEMES[name](weights[mine], Draw(group, Stream(size), mine.start, size))

    counts = np.concatenate(on_ranks(count, resample))
    assert np.array_equal(counts, on_ranks(1, resample)[0])
    assert counts.min() >= 0 and not counts[weights < 1e-12].any()
    assert counts.sum() == size or name in ("nearest-integer", "poisson")


@settings(seeded, max_examples=30)
@given(sizes, ranks, evenness, generators)
def test_couples_stay_within_islands_and_come_home(size, count, shape, rng):
    members = rng.multinomial(size, uneven_shares(rng, ISLANDS, shape))
    islands = np.repeat(np.arange(ISLANDS), members)

    def exchange(group):
        population, mine = Population(group, size, 1), own(group, size)
        population.families, positions = islands[mine], np.arange(size)[mine].copy()
        couples = Couples(population, Stream(size))
        first, second = np.empty((2, couples.count), np.int64)
        couples.fetch(positions, (first, second))
        couples.give_back(positions, (second, first))
        return positions

    partners = np.concatenate(on_ranks(count, exchange))
    assert np.array_equal(partners, on_ranks(1, exchange)[0])
    assert np.array_equal(partners[partners], np.arange(size))
    assert np.array_equal(islands[partners], islands)
    assert np.count_nonzero(partners == np.arange(size)) == np.count_nonzero(members % 2)
