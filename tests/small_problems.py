"""Random problems that are small enough to list every state of."""

import itertools

import numpy as np

import pampi

WEIGHTS = {
    "unit": lambda rng, count: rng.choice([-1.0, 1.0], count),
    "whole": lambda rng, count: rng.integers(-5, 6, count).astype(float),
    "gaussian": lambda rng, count: rng.normal(size=count),
    "scales": lambda rng, count: rng.normal(size=count) * 10.0 ** rng.integers(-3, 6, count),
}


def random_problem(seed, largest=13):
    """Of any density, with or without fields, a constant, maximisation and 0/1 variables."""
    rng = np.random.default_rng(seed)
    spins = int(rng.integers(1, largest + 1))
    draw = WEIGHTS[rng.choice(list(WEIGHTS))]
    pairs = np.transpose(np.triu_indices(spins, 1))
    pairs = pairs[rng.random(len(pairs)) < rng.choice([0, 0.15, 0.3, 0.5, 1])]
    fields = draw(rng, spins) * (rng.random(spins) < rng.choice([0, 0.3, 1]))
    offset, binary, maximize = rng.choice([0, -7.25]), rng.random() < 0.3, rng.random() < 0.3
    couplings = draw(rng, len(pairs))
    return pampi.Ising(spins, pairs, couplings, fields, offset=offset, binary=binary, maximize=maximize)


def all_states(spins, values=(1, -1)):
    return np.array(list(itertools.product(values, repeat=spins)), np.int8)


def levels(problem):
    """Every state's energy, lowest first. Without fields, a state and its mirror image count once."""
    states = all_states(problem.spins, (1, 0) if problem.binary else (1, -1))
    if not problem.fields.any():
        states = states[states[:, 0] == 1]
    return np.sort(problem.energy(states))


def rounding(problem):
    return 1e-13 * (np.abs(problem.couplings).sum() + np.abs(problem.fields).sum() + abs(problem.offset))


def repeatable(solution):
    """All of a result, or of its JSON, that does not depend on the clock or the launch."""
    summary = solution if isinstance(solution, dict) else solution.summary()
    return {key: summary[key] for key in summary if key not in ("seconds", "seconds_to_best", "ranks")}
