"""A problem in the form that the search knows best, with the same energies."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Floats, Integers, Rows
from pampi.base.errors import TooLarge
from pampi.base.memory import available_memory
from pampi.engines.interactions import Interactions
from pampi.engines.packing import all_down, in_parts, pack, unpack
from pampi.problems.constrained import Constrained
from pampi.problems.conventions import from_lines, would_blur
from pampi.problems.discrete import Discrete
from pampi.problems.linear import LinearConstraints
from pampi.problems.normal_form import Clauses, Products
from pampi.problems.objective import Objective
from pampi.problems.polynomial import Polynomial
from pampi.problems.protocol import Problem
from pampi.problems.variables import Variables
from pampi.solving.findings import Findings

BYTES_PER_PRODUCT = 400  # at the most, while a landscape is made


class Restated(NamedTuple):
    problem: Problem
    rows: Callable[[Rows], Rows] = lambda rows: rows
    """From the states of the posed problem to those of this one."""
    back: Callable[[Findings], Findings] = lambda findings: findings


def restated(problem: Problem, keep: int) -> Restated:
    """Runners-up keep their form, in which a state and its mirror image are two."""
    if isinstance(problem, Discrete):
        return _as_spins(problem) if keep == 1 and (problem.counts == 2).all() else _as_one_hot(problem)
    is_free = isinstance(problem, Constrained) and not problem.hard_constraints and keep == 1
    return _as_polynomial(cast(Constrained, problem)) if is_free else Restated(problem)


def _as_polynomial(problem: Constrained) -> Restated:
    if (problem.variables.spans != 1).any():
        return Restated(problem)
    products, clauses = problem.cost.in_bits(problem.variables)
    polynomial = Polynomial._from_arrays(
        problem.size,
        Products(products.lengths, products.variables, products.weights),
        Clauses(clauses.lengths, clauses.variables, clauses.negated, clauses.weights),
        binary=False,
    )
    row = all_down(problem.size)[0]
    polynomial.offset += float(
        problem.energy(problem.states(row)) - polynomial.energy(polynomial.states(row))
    )
    return Restated(polynomial, back=_way_back(problem, problem.states))


def _as_spins(problem: Discrete) -> Restated:
    """A site's state is the 0/1 value of its spin."""
    tables = -problem.couplings[:, None, None] * problem.tables[problem.kinds]
    (neither, only_second), (only_first, both) = tables.transpose(1, 2, 0)
    (first, second), sites = problem.pairs.T, np.arange(problem.spins)
    weights = [both - only_first - only_second + neither, only_first - neither, only_second - neither]
    qubo = from_lines(
        "qubo",
        problem.spins,
        np.concatenate([first, first, second, sites]),
        np.concatenate([second, first, second, sites]),
        np.concatenate([*weights, problem.fields[:, 0] - problem.fields[:, 1]]),
        offset=float(problem.energy(np.zeros(problem.spins))),
    )
    qubo.is_blurred |= would_blur(np.append(tables, problem.fields))
    return Restated(qubo, lambda rows: pack(problem.states(rows) == 0), _way_back(problem, qubo.states))


def _as_one_hot(problem: Discrete) -> Restated:
    """A bit for each state of each site, of which exactly one is up."""
    counts = problem.counts.astype(np.int64)
    starts, bits = counts.cumsum() - counts, int(counts.sum())
    sites, states = np.nonzero(np.arange(problem.tables.shape[1]) < counts[:, None])
    constant, products = _products(problem, starts)
    slopes = Interactions.of(np.ones(bits, np.int64), np.arange(bits), -problem.fields[sites, states])
    ones = np.ones(problem.spins)
    one_hot = Constrained.from_parts(
        Variables(range(bits), 0, 1),
        Objective(problem.offset + constant, slopes.where(slopes.weights != 0), products),
        linear=LinearConstraints.of(range(problem.spins), sites, np.arange(bits), np.ones(bits), ones, ones),
        maximize=False,
        description=problem.description,
    )

    def in_states(rows: Rows) -> Integers:
        return np.maximum.reduceat(~unpack(rows, bits) * states, starts, axis=1)

    return Restated(
        one_hot, lambda rows: pack(problem.states(rows)[:, sites] != states), _way_back(problem, in_states)
    )


def _products(problem: Discrete, starts: Integers) -> tuple[float, Interactions]:
    """Each table's most common entry goes into a constant, which leaves a Potts bond only q products."""
    commons = np.array([_most_common(table) for table in problem.tables])
    rests = problem.tables - commons[:, None, None]
    kinds, firsts, seconds = np.nonzero(rests)
    edges = kinds.searchsorted(np.arange(len(rests) + 1))
    lengths = np.diff(edges)[problem.kinds]
    if lengths.sum() * BYTES_PER_PRODUCT > available_memory():
        raise TooLarge(f"a search over {lengths.sum():,} pairs of states does not fit in memory; use `run`")
    bonds = np.arange(len(lengths)).repeat(lengths)
    entries = np.arange(len(bonds)) - (lengths.cumsum() - lengths - edges[problem.kinds])[bonds]
    states = np.column_stack([firsts[entries], seconds[entries]])
    weights = -problem.couplings[bonds] * rests[kinds, firsts, seconds][entries]
    exists = (states < problem.counts[problem.pairs[bonds]]).all(axis=1)
    ends = (starts[problem.pairs[bonds]] + states)[exists]
    constant = -float((problem.couplings * commons[problem.kinds]).sum())
    return constant, Interactions.of(np.full(len(ends), 2), ends.ravel(), weights[exists])


def _most_common(table: Floats) -> float:
    values, counts = np.unique(table, return_counts=True)
    return float(values[counts.argmax()]) if 2 * counts.max() > table.size else 0.0


def _way_back(
    problem: Discrete | Constrained, in_states: Callable[[Rows], NDArray[Any]]
) -> Callable[[Findings], Findings]:
    def back(findings: Findings) -> Findings:
        parts = [in_states(part).astype(np.float64) for part in in_parts(findings.rows)]
        energies = np.where(
            np.isfinite(findings.energies), np.concatenate(list(map(problem.energy, parts))), np.inf
        )
        return Findings(np.concatenate(list(map(problem.rows, parts))), energies)

    return back
