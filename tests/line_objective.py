"""The table of conventions, spelt out term by term: the oracle for readers and converters."""

import itertools

import numpy as np


def objective(convention, lines, state):
    """`state` maps each index to ±1, or to 0/1 for qubo and bqp."""
    total = 0.0
    for i, j, w in lines:
        product = state[i] if i == j else state[i] * state[j]
        total += {
            "ising": -w * product,
            "ising-plus": w * product,
            "maxcut": w * (state[i] != state[j]),
            "qubo": w * product,
            "bqp": w * product * (1 if i == j else 2),
        }[convention]
    return total


def all_states(ising):
    return np.array(list(itertools.product((0, 1) if ising.binary else (-1, 1), repeat=ising.spins)))


def assert_objective(ising, convention, lines, *, maximize=False, offset=0.0):
    maximize = maximize or convention == "maxcut"
    assert (ising.maximize, ising.binary) == (maximize, convention in ("qubo", "bqp"))
    states = all_states(ising)
    direct = [offset + objective(convention, lines, dict(zip(ising.labels, s, strict=True))) for s in states]
    np.testing.assert_allclose(ising.energy(states) * (-1 if maximize else 1), direct, rtol=0, atol=1e-9)


def bits(ising):
    """Equal only for problems that are the same to the last bit."""
    arrays = ising.pairs, ising.couplings, ising.fields, np.float64(ising.offset)
    return ising.spins, ising.binary, ising.maximize, *(array.tobytes() for array in arrays)
