"""Linear and quadratic programs over whole numbers, from flat arrays."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from pampi.arrays import Floats, Integers
from pampi.engines.interactions import Interactions
from pampi.errors import InputError
from pampi.problems.constrained import Constrained
from pampi.problems.conventions import add_repeats, from_lines, pair_keys, real_array
from pampi.problems.implied_bounds import tightened
from pampi.problems.linear import TOLERANCE, LinearConstraints
from pampi.problems.normal_form import Products
from pampi.problems.objective import Objective
from pampi.problems.polynomial import Polynomial
from pampi.problems.spins import Term
from pampi.problems.ties import find_ties
from pampi.problems.variables import LARGEST_RANGE, LARGEST_VALUE, Variables
from pampi.values import counted

WIDE_RANGE = 2**16  # beyond this, the constraints are asked for tighter bounds


@dataclass(frozen=True, eq=False)
class Program:
    """The objective offset + Σ linear[i]·xᵢ + Σ quadratic[k]·x[first[k]]·x[second[k]], under constraints.

    Squares and repeats are allowed. A bound that does not apply is infinite.
    """

    labels: Sequence[Hashable]
    lower: Floats
    upper: Floats
    is_integer: NDArray[np.bool_]
    linear: Floats
    first: Integers
    second: Integers
    quadratic: Floats
    constraints: LinearConstraints
    offset: float = 0.0
    maximize: bool = False
    spins: Sequence[int] = field(default_factory=list)
    """The variables that are −1 or +1. They count as integers."""


def from_program(program: Program) -> Constrained | Term:
    """A QUBO where the variables are 0/1 and nothing constrains them, since that can be annealed too.

    One with tied spins is held as a polynomial, for which `solve` takes them out.
    """
    problem = constrained_program(program)
    variables, cost = problem.variables, problem.cost
    if len(problem.linear) or np.any(variables.lower != 0) or np.any(variables.upper != 1):
        return problem
    sign = -1.0 if problem.maximize else 1.0
    first, second = cost.quadratic.variables.reshape(-1, 2).T
    qubo = from_lines(
        "qubo",
        len(variables),
        np.concatenate([cost.linear.variables, first]),
        np.concatenate([cost.linear.variables, second]),
        sign * np.concatenate([cost.linear.weights, cost.quadratic.weights]),
        maximize=problem.maximize,
        offset=sign * cost.offset,
        labels=variables.labels,
    )
    if not find_ties(qubo):
        return qubo
    parts = Interactions.joined([cost.linear, cost.quadratic])
    return Polynomial._from_arrays(
        len(variables),
        Products(parts.lengths, parts.variables, sign * parts.weights),
        binary=True,
        offset=sign * cost.offset,
        maximize=problem.maximize,
        labels=variables.labels,
        description=qubo.description,
    )


def constrained_program(program: Program) -> Constrained:
    """A continuous variable that its bounds fix becomes a constant, and has no place in a state."""
    program = _without_constants(program)
    variables = _variables(program)
    sign, count = -1.0 if program.maximize else 1.0, len(variables)
    sloped = np.flatnonzero(program.linear)
    keys, weights = add_repeats(pair_keys(count, program.first, program.second), program.quadratic)
    pairs, weights = np.stack(np.divmod(keys[weights != 0], count), axis=1), weights[weights != 0]
    cost = Objective(
        sign * program.offset + 0.0,
        Interactions.of(np.ones(len(sloped), np.int64), sloped, sign * program.linear[sloped]),
        Interactions.of(np.full(len(pairs), 2), pairs.ravel(), sign * weights),
    )
    description = (
        f"{'maximise' if program.maximize else 'minimise'} a {'quadratic' if len(pairs) else 'linear'} "
        f"objective under {counted(len(program.constraints), 'constraint')}"
    )
    return Constrained.from_parts(
        variables, cost, linear=program.constraints, maximize=program.maximize, description=description
    )


def _without_constants(program: Program) -> Program:
    kept, rows = program.is_integer, program.constraints
    is_continuous = ~kept & ~((program.lower == program.upper) & np.isfinite(program.lower))
    if is_continuous.any():
        others = int(is_continuous.sum()) - 1
        more = f" (and so {'is' if others == 1 else 'are'} {others} more)" if others else ""
        raise InputError(
            f"the variable {program.labels[int(is_continuous.argmax())]!r} is continuous{more}: "
            "only binary, spin and integer variables can be solved for"
        )
    if not kept.any():
        raise InputError("the program has no binary, spin or integer variable")
    linear, quadratic = (
        real_array(each, "the objective's coefficients") for each in (program.linear, program.quadratic)
    )
    constants = np.where(kept, 0.0, program.lower)
    first, second = program.first, program.second
    offset = float(real_array(program.offset, "the offset"))
    offset += (linear * constants).sum() + (quadratic * constants[first] * constants[second]).sum()
    linear = linear + np.bincount(first, quadratic * constants[second], len(kept))
    linear = linear + np.bincount(second, quadratic * constants[first], len(kept))
    shifts = rows.sums(rows.coefficients * constants[rows.variables])
    places, stays, entries = np.cumsum(kept) - 1, kept[first] & kept[second], kept[rows.variables]
    return replace(
        program,
        labels=[program.labels[place] for place in np.flatnonzero(kept).tolist()],
        lower=program.lower[kept],
        upper=program.upper[kept],
        is_integer=kept[kept],
        linear=linear[kept],
        first=places[first[stays]],
        second=places[second[stays]],
        quadratic=quadratic[stays],
        constraints=LinearConstraints(
            rows.names,
            rows.owners[entries],
            places[rows.variables[entries]],
            rows.coefficients[entries],
            rows.lower - shifts,
            rows.upper - shifts,
        ),
        offset=float(offset),
        spins=places[list(program.spins)].tolist(),
    )


def _variables(program: Program) -> Variables:
    lower, upper = np.ceil(program.lower - TOLERANCE), np.floor(program.upper + TOLERANCE)
    is_empty = ~((lower <= upper) & (lower < np.inf) & (upper > -np.inf))
    if is_empty.any():
        raise InputError(
            f"no whole number lies within the bounds of {program.labels[int(is_empty.argmax())]!r}"
        )
    is_wide = upper - lower > WIDE_RANGE
    lower, upper = tightened(lower, upper, is_wide, program.constraints)
    is_unbounded = (upper - lower > LARGEST_RANGE) | (np.maximum(-lower, upper) > LARGEST_VALUE)
    if is_unbounded.any():
        raise InputError(
            f"the integer {program.labels[int(is_unbounded.argmax())]!r} needs a lower and an upper bound, "
            "at most 2^32 apart"
        )
    units = np.ones(len(lower), np.int64)
    units[list(program.spins)] = 2
    return Variables(program.labels, lower, upper, units, is_narrowed=is_wide)
