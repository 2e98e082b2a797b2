"""The flip rule in plain NumPy, with NumPy's own SFC64 and exp, for the kernels to match bit for bit."""

import itertools

import numpy as np
from scipy import sparse

from pampi.base.streams import Stream
from pampi.engines.graph import Kernel
from pampi.engines.packing import unpack_spins
from pampi.engines.protocol import EngineOptions, Sweeps

BLOCKS_PER_ORDER = 32


def split_mix(key, indices):
    z = np.uint64(key) + np.asarray(indices, np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def fractions(key, count):
    return (split_mix(key, np.arange(count)) >> np.uint64(11)) * 2.0**-53


class RandomNumbers:
    """Those of some blocks of 64 replicas, attempt by attempt."""

    def __init__(self, key, blocks, attempts):
        planes, further = [], []
        for block in blocks:
            *seeds, further_key = split_mix(key, 4 * block + np.arange(4))
            generator = np.random.SFC64()
            generator.state |= {"state": {"state": np.array([*seeds, 1], np.uint64)}}
            planes.append(generator.random_raw(16 * attempts)[:, None])
            further.append(fractions(further_key, 64 * attempts).reshape(attempts, 64))
        self._planes, self._further = np.hstack(planes), np.hstack(further)

    def _draw(self, count):
        drawn, self._planes = self._planes[:count], self._planes[count:]
        return np.ascontiguousarray(drawn)

    def _bytes(self, count):
        return self._draw(count).view(np.int8) + 128.0

    def uniforms(self, chances, by_table, attempt):
        """Numbers in [0, 1), for as many lanes as there are chances."""
        rest = self._further[attempt, : len(chances)].copy()
        if not by_table:
            return (self._draw(16).view(np.uint16).T.ravel()[: len(chances)] + rest) / 65536
        leading, (second,) = self._bytes(8).T.ravel()[: len(chances)], self._bytes(1)
        tied = np.flatnonzero(leading == np.minimum(np.floor(256 * chances), 255))
        lowest_in_each_eight = {lane // 8: lane for lane in reversed(tied.tolist())}
        for eight, lane in lowest_in_each_eight.items():
            rest[lane] = (second[eight] + rest[lane]) / 256
        return (leading + rest) / 256


def visited_sites(order, spins, attempts, earlier_attempts, stream, block):
    if order == "sequential":
        return (earlier_attempts + np.arange(attempts)) % spins
    (key,) = split_mix(stream.child("order").key, [block // BLOCKS_PER_ORDER])
    return (fractions(key, attempts) * spins).astype(int)


def costs_by_fields(problem):
    upper = sparse.csr_array((problem.couplings, tuple(problem.pairs.T)), (problem.spins, problem.spins))
    matrix = (upper + upper.T).tocsr()

    def costs(states, site):
        bonds = slice(*matrix.indptr[site : site + 2])
        field = states[:, matrix.indices[bonds]] @ matrix.data[bonds] + problem.fields[site]
        return 2 * states[:, site] * field

    return costs


def costs_by_definition(problem):
    """From the products and the clauses that hold the site, before and after its flip."""

    def held(parts, site):
        for number in parts.owners[parts.variables == site]:
            own = slice(*parts.starts[number : number + 2])
            yield parts.weights[number], parts.variables[own], parts.negated[own]

    def costs(states, site):
        flipped, total = states.copy(), np.zeros(len(states))
        flipped[:, site] *= -1
        for weight, variables, _ in held(problem.products, site):
            total += weight * (flipped[:, variables].prod(axis=1) - states[:, variables].prod(axis=1))
        for weight, variables, negated in held(problem.clauses, site):
            after, before = (((each[:, variables] < 0) != negated).all(axis=1) for each in (flipped, states))
            total += weight * (after.astype(int) - before)
        return total

    return costs


def free_flip_chance(order):
    """How often Metropolis' rule makes a flip that costs nothing."""
    return 7 / 8 if order == "sequential" else 1.0


def flip_chances(costs, order, update):
    ratios = np.exp(-np.clip(costs, -700, 700))
    if update == "heat-bath":
        return 1 / (1 + 1 / ratios)
    return np.minimum(ratios, free_flip_chance(order) * (1 + ratios) / 2)


def sweep(problem, states, beta, sites, numbers, kernels, order, update, first_attempt=0):
    """Returns the flips of each replica."""
    costs = costs_by_fields(problem) if has_bonds(problem) else costs_by_definition(problem)
    by_table = np.isin(kernels, [Kernel.TABLE, Kernel.COUNT])
    flips = np.zeros(len(states), int)
    for attempt, site in enumerate(sites, first_attempt):
        chances = flip_chances(beta * costs(states, site), order, update)
        flip = numbers.uniforms(chances, by_table[site], attempt) < chances
        states[:, site] *= 1 - 2 * flip
        flips += flip
    return flips


def assert_matches(problem, beta, order, update, attempts, replicas=200, first_block=31, engine=None):
    """The default blocks straddle two vectors and two site orders, and the last is not full."""
    engine, stream = engine or problem.engine(EngineOptions(order, update)), Stream("reference")
    source = np.empty((replicas, engine.words), np.uint64)
    engine.draw(source, 0, stream)
    parents, target = np.sort(stream.generator().integers(replicas, size=replicas)), np.empty_like(source)
    sweeps = Sweeps(np.array([beta], float), attempts, 5, replicas, stream)
    measured = engine.advance(source, parents, target, first_block, sweeps)

    states = unpack_spins(source[parents], problem.spins, False).astype(float)
    kernels = engine.graph.kernels(engine.graph.repays_tables(attempts, replicas))
    counted_flips = counted_attempts = 0
    all_blocks = range(first_block, first_block + -(-replicas // 64))
    for _, group in itertools.groupby(all_blocks, lambda block: block // BLOCKS_PER_ORDER):
        blocks = list(group)
        own_states = states[64 * (blocks[0] - first_block) :][: 64 * len(blocks)]
        sites = visited_sites(order, problem.spins, attempts, sweeps.earlier_attempts, stream, blocks[0])
        numbers = RandomNumbers(stream.child("accept").key, blocks, attempts)
        flips = sweep(problem, own_states, beta, sites, numbers, kernels, order, update)
        if blocks[0] % BLOCKS_PER_ORDER == 0:
            counted_flips += flips[:64].sum()
            counted_attempts += attempts * len(flips[:64])
    np.testing.assert_array_equal(unpack_spins(target, problem.spins, False), states)
    assert (measured.flips, measured.counted_attempts) == (counted_flips, counted_attempts)
    np.testing.assert_array_equal(measured.spin_sums, states.sum(axis=1))
    size = np.abs(problem.products.weights).sum() + np.abs(problem.clauses.weights).sum()
    energies = problem.energy(problem.states(target))
    np.testing.assert_allclose(measured.energies[0], energies, 0, 1e-14 * (size + abs(problem.offset)))


def has_bonds(problem):
    return all(hasattr(term, "couplings") for term in problem.terms)
