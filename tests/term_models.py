"""Small models of several terms, and exact answers for them."""

import itertools

import numpy as np
from scipy.special import logsumexp

import pampi


def frustrated(spins, *names):
    """Random bonds between all pairs; for each further name, random fields. The forces are correlated."""
    rng, pairs = np.random.default_rng(5), list(itertools.combinations(range(spins), 2))
    terms = {"coupling": pampi.Ising(spins, pairs, rng.normal(0.4, 1, len(pairs)) / np.sqrt(spins))}
    return pampi.Terms(terms | {name: pampi.Ising(spins, fields=rng.normal(1, 0.5, spins)) for name in names})


def all_states(spins):
    """Row k has spin i down where bit i of k is set."""
    return 1 - 2 * (np.arange(2**spins)[:, None] >> np.arange(spins) & 1)


def all_energies(model):
    spins = all_states(model.spins)
    return np.stack([term.energy((1 + spins) // 2 if term.binary else spins) for term in model.terms], axis=1)


def equilibrium(energies, point):
    """ln Z, and the probability of each state."""
    exponents = -energies @ np.asarray(point, float)
    return logsumexp(exponents), np.exp(exponents - logsumexp(exponents))
