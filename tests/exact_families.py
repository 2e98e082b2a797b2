"""Families of models with exact answers, each at a hot and a cold end, to hold the verdict against.

A family makes an instance from a seed. With it comes ln Z at any multiple of the parameters, in extended
precision, so that differences give the energy and the specific heat.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from exact import kaufman
from state_cases import log_z_by_elimination, random_problem

import pampi

QUANTITIES = ("log_z", "energy", "specific_heat")
SPINS = np.array([1, -1], np.longdouble)


@dataclass(frozen=True)
class Case:
    problem: object
    settings: dict
    exact: dict

    def distances(self, summary):
        """From the exact answers, in error bars. The exact specific heat is good to about 10⁻⁷."""
        return [
            (summary[name] - self.exact[name]) / math.hypot(summary[f"{name}_err"], 1e-7)
            for name in QUANTITIES
        ]


@dataclass(frozen=True)
class Family:
    make: Callable  # from a generator and a β, to a case
    hot: float
    cold: float
    hides_a_phase: bool = False  # at its cold end


def case(problem, log_z, beta, path=None):
    """`log_z` takes β. On a path, that multiplies the end point, whose first parameter is `beta`."""
    step = np.longdouble(2e-4)
    below, at, above = (log_z(beta * (1 + k * step)) for k in (-1, 0, 1))
    exact = (at, (below - above) / (2 * step * beta), (below - 2 * at + above) / step**2)
    settings = {"path": path} if path else {"beta": beta}
    return Case(problem, settings, dict(zip(QUANTITIES, map(float, exact), strict=True)))


def log_sum(logs, axis=None):
    top = np.max(logs)
    return top + np.log(np.exp(logs - top).sum(axis))


def by_levels(energies, counts):
    energies, logs = np.array(energies, np.longdouble), np.log(np.array(counts, np.longdouble))
    return lambda beta: log_sum(logs - beta * energies)


def by_elimination(problem, beta):
    """Sums the spins out in turn, from the last. That is quick where few of them are ever linked."""
    factors = [((site,), beta * field * SPINS) for site, field in enumerate(problem.fields)]
    bonds = zip(problem.pairs.tolist(), problem.couplings, strict=True)
    factors += [(tuple(pair), beta * coupling * np.outer(SPINS, SPINS)) for pair, coupling in bonds]
    for site in reversed(range(problem.spins)):
        own = [factor for factor in factors if site in factor[0]]
        factors = [factor for factor in factors if site not in factor[0]]
        sites = sorted({each for held, _ in own for each in held})
        total = sum(table.reshape([2 if each in held else 1 for each in sites]) for held, table in own)
        factors.append((tuple(sites[:-1]), np.logaddexp(total[..., 0], total[..., 1])))
    return sum(table for _, table in factors) - beta * problem.offset


def sparse(make):
    def made(rng, beta):
        problem = make(rng)
        return case(problem, partial(by_elimination, problem), beta)

    return made


def enumerated(make):
    def made(rng, beta):
        problem = make(rng)
        states = (np.arange(2**problem.spins)[:, None] >> np.arange(problem.spins)) & 1
        energies = problem.energy(states if problem.binary else 2 * states - 1)
        return case(problem, by_levels(*np.unique(energies, return_counts=True)), beta)

    return made


def ring(size):
    return [(site, (site + 1) % size) for site in range(size)]


def chain(couplings, fields=None):
    return pampi.Ising(len(couplings) + 1, ring(len(couplings) + 1)[:-1], couplings, fields)


def tree(rng, couplings):
    pairs = [(int(rng.integers(max(site - 8, 0), site)), site) for site in range(1, len(couplings) + 1)]
    return pampi.Ising(len(couplings) + 1, pairs, couplings)


def ladder(rng, width, length, draw):
    size = width * length
    pairs = [(site, site + width) for site in range(size - width)]
    pairs += [(site, site + 1) for site in range(size) if (site + 1) % width]
    return pampi.Ising(size, pairs, draw(len(pairs)))


def clique_with_tails(rng):
    """Chains inside a larger graph."""
    pairs = [*itertools.combinations(range(6), 2)]
    couplings = [*rng.normal(size=len(pairs))]
    for hub, first in enumerate(range(6, 96, 30)):
        pairs += itertools.pairwise([hub, *range(first, first + 30), hub + 3])
    return pampi.Ising(96, pairs, couplings + [1.0] * (len(pairs) - len(couplings)))


def torus(side):
    def made(rng, beta):
        exact = kaufman(side, side, beta)
        values = {name: getattr(exact, name) for name in QUANTITIES}
        return Case(pampi.lattice((side, side), "ferro"), {"beta": beta}, values)

    return made


def glass(sides, kind="gaussian", **options):
    return sparse(lambda rng: pampi.lattice(sides, kind, seed=int(rng.integers(10**6)), **options))


def mean_field(size, order, field=0.0, is_planted=False):
    """Every product of `order` spins, with one weight. Planting hides the best state by changing signs."""

    def made(rng, beta):
        weight = -size / math.comb(size, order) / order
        signs = rng.choice([-1, 1], size) if is_planted else np.ones(size)
        terms = {key: weight * signs[list(key)].prod() for key in itertools.combinations(range(size), order)}
        terms |= {(site,): -field * signs[site] for site in range(size) if field}
        sums = [
            sum((-1) ** k * math.comb(down, k) * math.comb(size - down, order - k) for k in range(order + 1))
            for down in range(size + 1)
        ]
        energies = weight * np.array(sums) - field * (size - 2 * np.arange(size + 1))
        counts = [float(math.comb(size, down)) for down in range(size + 1)]
        return case(pampi.Polynomial(terms, binary=False), by_levels(energies, counts), beta)

    return made


def machine(weights, visible_biases, hidden_biases):
    """A restricted Boltzmann machine of 0/1 units, as an Ising problem with the hidden units first."""
    hidden = len(weights)
    matrix = np.diag(-np.concatenate([hidden_biases, visible_biases]))
    matrix[:hidden, hidden:] = -weights
    return pampi.from_matrix(matrix, "qubo")


def random_machine(rng):
    return machine(rng.normal(0, 0.5, (6, 40)), rng.normal(0, 0.5, 40), rng.normal(0, 0.5, 6))


def machine_with_memories(rng):
    """Each hidden unit turns on a pattern, at a cost that nearly balances the gain at β = 1."""
    weights, biases = 1.8 * rng.choice([-1, 1], (2, 200)), rng.normal(0, 1, 200)
    gains = (np.logaddexp(0, weights + biases) - np.logaddexp(0, biases)).sum(axis=1)
    return machine(weights, biases, rng.normal(-4, 4, 2) - gains)


def planted_triples(rng):
    planted = rng.choice([-1, 1], 16)
    keys = {tuple(sorted(rng.choice(16, 3, replace=False).tolist())) for _ in range(32)}
    return pampi.Polynomial({key: -planted[list(key)].prod() for key in keys}, binary=False, labels=range(16))


def random_clauses(rng):
    clauses = [((1 + rng.choice(15, 3, replace=False)) * rng.choice([-1, 1], 3)).tolist() for _ in range(60)]
    return pampi.Polynomial(clauses=clauses, binary=True)


def complete_glass(rng):
    pairs = list(itertools.combinations(range(16), 2))
    return pampi.Ising(16, pairs, rng.normal(0, 0.25, len(pairs)))


def long_product(length):
    def made(rng, beta):
        problem = pampi.Polynomial({tuple(range(length)): -1}, binary=True)
        return case(problem, by_levels([-1, 0], [1, 2.0**length - 1]), beta)

    return made


def through_zero_field(bonds, field):
    """The field is turned round at the last coupling."""

    def made(rng, beta):
        terms = pampi.Terms({"bonds": bonds, "field": pampi.Ising(bonds.spins, fields=np.ones(bonds.spins))})
        at_the_end = pampi.Ising(
            bonds.spins, bonds.pairs, bonds.couplings, np.full(bonds.spins, field / beta)
        )
        return case(terms, partial(by_elimination, at_the_end), beta, [(beta, -field), (beta, field)])

    return made


def with_states(make):
    def made(rng, beta):
        problem = make(rng) if callable(make) else pampi.lattice(f"{make},seed={rng.integers(10**6)}")
        return case(problem, partial(log_z_by_elimination, problem), beta)

    return made


FAMILIES = {
    "ring": Family(sparse(lambda rng: pampi.Ising(100, ring(100), np.ones(100))), 0.2, 1.5),
    "chain of nearly equal couplings": Family(sparse(lambda rng: chain(rng.normal(1, 0.01, 99))), 0.3, 2),
    "chain in random fields": Family(sparse(lambda rng: chain(np.ones(79), rng.normal(0, 0.5, 80))), 0.3, 3),
    "odd antiferromagnetic ring": Family(sparse(lambda rng: pampi.Ising(51, ring(51), -np.ones(51))), 0.4, 3),
    "chains inside a clique": Family(sparse(clique_with_tails), 0.3, 1.5),
    "tree": Family(sparse(lambda rng: tree(rng, np.ones(99))), 0.3, 2),
    "Gaussian tree": Family(sparse(lambda rng: tree(rng, rng.normal(size=99))), 0.5, 4),
    "ladder": Family(sparse(lambda rng: ladder(rng, 2, 40, np.ones)), 0.2, 1.2),
    "±J ladder": Family(sparse(lambda rng: ladder(rng, 3, 25, partial(rng.choice, [-1, 1]))), 0.4, 2.5),
    "4 × 4 torus": Family(torus(4), 0.3, 1.6),
    "12 × 12 torus": Family(torus(12), 0.3, 0.8),
    "torus in a field": Family(glass((6, 6), "ferro", field=0.1), 0.3, 1),
    "2D Gaussian glass": Family(glass((6, 6)), 0.5, 5),
    "3D ±J glass": Family(glass((3, 3, 3), "pmj"), 0.3, 2),
    "mean-field ferromagnet": Family(mean_field(40, 2, field=0.02), 0.7, 2),
    "mean-field glass": Family(enumerated(complete_glass), 0.7, 5),
    "random Boltzmann machine": Family(sparse(random_machine), 0.5, 2),
    "Boltzmann machine with memories": Family(sparse(machine_with_memories), 0.3, 1, hides_a_phase=True),
    "planted 3-spin, sparse": Family(enumerated(planted_triples), 0.3, 2),
    "planted 3-spin, complete": Family(mean_field(18, 3, is_planted=True), 1, 4),
    "3-SAT": Family(enumerated(random_clauses), 0.5, 5),
    "product of 10": Family(long_product(10), 3, 10),
    "product of 30": Family(long_product(30), 3, 24, hides_a_phase=True),
    "ring through h = 0": Family(through_zero_field(pampi.lattice((60,), "ferro"), 0.1), 0.3, 1),
    "torus through h = 0": Family(
        through_zero_field(pampi.lattice((6, 6), "ferro"), 0.2), 0.2, 1, hides_a_phase=True
    ),
    "random tables and fields": Family(with_states(lambda rng: random_problem(rng, 8, 4)), 0.4, 3),
    "Potts strip": Family(with_states("ferro:30x3,open,potts=5"), 0.6, 2),
    "Potts torus": Family(with_states("ferro:4x4,potts=3"), 0.6, 2),
    "colourings": Family(with_states("antiferro:12x3,triangular,open,potts=4"), 1, 12),
    "clock glass": Family(with_states("gaussian:12x3,open,clock=6"), 0.6, 4),
    "Blume–Capel strip": Family(with_states("ferro:20x4,open,blume-capel=1.6"), 0.5, 2.5),
}


@cache
def made(name, end, seed):
    family = FAMILIES[name]
    return family.make(np.random.default_rng(seed), getattr(family, end))


def judged(name, end, seed):
    """Of a run at the default settings: whether it is trusted, its distances, whether its bound fails."""
    wanted = made(name, end, seed)
    summary = pampi.anneal(wanted.problem, seed=seed, **wanted.settings).summary()
    is_too_high = summary["log_z_at_least"] > wanted.exact["log_z"] + 1e-9
    return summary["equilibrated"], wanted.distances(summary), is_too_high
