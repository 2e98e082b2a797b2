"""The flip rule in plain NumPy, with NumPy's own SFC64 and exp, for the kernels to match bit for bit."""

import numpy as np

from pampi.engines.ising import IsingEngine, unpack_spins
from pampi.engines.protocol import Sweeps
from pampi.streams import Stream

MASK = 2**64 - 1


def split_mix(key, indices):
    z = np.array([(key + int(index) * 0x9E3779B97F4A7C15) & MASK for index in np.ravel(indices)], np.uint64)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def block_uniforms(key, block, attempts):
    generator = np.random.SFC64()
    words = np.append(split_mix(key, 3 * block + np.arange(1, 4)), np.uint64(1))
    generator.state = generator.state | {"state": {"state": words}}
    planes = generator.random_raw(8 * attempts).view(np.int8).reshape(attempts, 8, 8)
    leading = planes.swapaxes(1, 2).reshape(attempts, 64) + 128.0
    further = split_mix(int(split_mix(key, 0)[0]), (block << 32) + np.arange(64 * attempts)).reshape(
        attempts, 64
    )
    return (leading + (further >> np.uint64(11)) * 2.0**-53) / 256


def sweep_block(problem, states, beta, sites, uniforms, update):
    matrix = np.zeros((problem.spins, problem.spins))
    matrix[tuple(problem.pairs.T)] = problem.couplings
    matrix += matrix.T
    flips = 0
    for site, uniform in zip(sites, uniforms, strict=True):
        cost = np.clip(2 * beta * states[:, site] * (states @ matrix[site] + problem.fields[site]), -700, 700)
        flip = uniform[: len(states)] < (np.exp(-cost) if update == "metropolis" else 1 / (1 + np.exp(cost)))
        states[flip, site] *= -1
        flips += flip.sum()
    return flips


def assert_matches(problem, beta, order, update, attempts, replicas=200, first_block=31):
    """The default blocks straddle two vectors and two site orders, and the last is not full."""
    engine, stream = IsingEngine(problem, order, update), Stream("reference")
    source = np.empty((replicas, engine.words), np.uint64)
    engine.draw(source, 0, stream)
    parents, target = np.sort(stream.generator().integers(replicas, size=replicas)), np.empty_like(source)
    sweeps = Sweeps(np.array([beta]), attempts, 5, replicas, stream)
    measured = engine.advance(source, parents, target, first_block, sweeps)

    states = unpack_spins(source[parents], problem.spins, False).astype(float)
    first_site, counted = -1 if order == "random" else 5 % problem.spins, 0
    for start in range(0, replicas, 64):
        block = first_block + start // 64
        places = engine.sweeper.site_order(attempts, first_site, stream.child("order", 0).key, block)
        uniforms = block_uniforms(stream.child("accept", 0).key, block, attempts)
        sites = np.argsort(engine.graph.places)[places]
        flips = sweep_block(problem, states[start : start + 64], beta, sites, uniforms, update)
        counted += flips * (block % 32 == 0)
    np.testing.assert_array_equal(unpack_spins(target, problem.spins, False), states)
    assert measured.flips == counted
    np.testing.assert_array_equal(measured.spin_sums, states.sum(axis=1))
    size = np.abs(problem.couplings).sum() + np.abs(problem.fields).sum()
    np.testing.assert_allclose(measured.energies[0], problem.energy(states), 0, 1e-14 * size)
