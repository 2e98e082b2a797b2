"""Problems over q-state sites, and their exact answers."""

import itertools

import dimod
import numpy as np

import pampi


def random_problem(rng, sites, q):
    """A Gaussian table, couplings and fields, on about half of all pairs."""
    pairs = [pair for pair in itertools.combinations(range(sites), 2) if rng.random() < 0.5] or [(0, 1)]
    table, fields = rng.normal(0, 0.5, (q, q)), rng.normal(0, 0.5, (sites, q))
    return pampi.Discrete(sites, pairs, rng.normal(size=len(pairs)), table + table.T, fields=fields)


def random_dqm(rng, counts):
    dqm = dimod.DiscreteQuadraticModel()
    for number, count in enumerate(counts):
        dqm.set_linear(dqm.add_variable(count, f"v{number}"), rng.normal(0, 0.5, count))
    for i, j in itertools.combinations(rng.permutation(len(counts)), 2):
        if rng.random() < 0.7:
            dqm.set_quadratic(f"v{i}", f"v{j}", rng.normal(0, 0.7, (counts[i], counts[j])))
    dqm.offset = 1.5
    return dqm


def all_states(counts):
    return np.indices(tuple(map(int, counts))).reshape(len(counts), -1).T


def plain_energies(problem, states):
    """From the definition, bond by bond."""
    energies = problem.offset - sum(row[own] for row, own in zip(problem.fields, states.T, strict=True))
    for (i, j), coupling in zip(problem.pairs, problem.couplings, strict=True):
        energies = energies - coupling * problem.table[states[:, i], states[:, j]]
    return energies


def log_z_by_elimination(problem, beta):
    """Sums the sites out in turn, from the last. On a strip, that is the transfer matrix."""
    q, table = len(problem.table), problem.table.astype(np.longdouble)
    factors = [((site,), beta * row.astype(np.longdouble)) for site, row in enumerate(problem.fields)]
    bonds = zip(problem.pairs.tolist(), problem.couplings, strict=True)
    factors += [(tuple(pair), beta * coupling * table) for pair, coupling in bonds]
    for site in reversed(range(problem.spins)):
        own = [factor for factor in factors if site in factor[0]]
        factors = [factor for factor in factors if site not in factor[0]]
        sites = sorted({each for held, _ in own for each in held})
        total = sum(logs.reshape([q if each in held else 1 for each in sites]) for held, logs in own)
        factors.append((tuple(sites[:-1]), np.logaddexp.reduce(total, axis=-1)))
    return sum(logs for _, logs in factors) - beta * problem.offset


def simplex(q):
    return (np.eye(q) - 1 / q) * np.sqrt(q / (q - 1))


def circle(q):
    angles = 2 * np.pi * np.arange(q) / q
    return np.column_stack([np.cos(angles), np.sin(angles)])


LINE = np.array([[-1.0], [0.0], [1.0]])
