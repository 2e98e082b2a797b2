"""Linear and quadratic programs as problems over whole numbers."""

from dataclasses import replace

import numpy as np

from pampi.base.errors import InputError
from pampi.base.values import counted
from pampi.engines.interactions import Interactions
from pampi.problems.constrained import Constrained
from pampi.problems.continuous import in_whole_numbers
from pampi.problems.conventions import from_lines, real_array
from pampi.problems.implied_bounds import implied_bounds, is_unbounded
from pampi.problems.linear import TOLERANCE
from pampi.problems.normal_form import Products
from pampi.problems.objective import Objective
from pampi.problems.pairs import add_repeats, pair_keys
from pampi.problems.polynomial import Polynomial
from pampi.problems.program import Program
from pampi.problems.spins import Term
from pampi.problems.tied_spins import find_ties
from pampi.problems.variables import Variables

WIDE_RANGE = 2**16  # beyond this, the constraints are asked for tighter bounds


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
    """A continuous variable has no place in a state, unless it is whole."""
    linear, quadratic = (
        real_array(each, "the objective's coefficients") for each in (program.linear, program.quadratic)
    )
    offset = float(real_array(program.offset, "the offset"))
    program = in_whole_numbers(replace(program, linear=linear, quadratic=quadratic, offset=offset))
    if not program.labels:
        raise InputError("the program has no binary, spin or integer variable")
    variables = _variables(program)
    sign, count = program.sign, len(variables)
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


def _variables(program: Program) -> Variables:
    lower, upper = np.ceil(program.lower - TOLERANCE), np.floor(program.upper + TOLERANCE)
    is_empty = ~((lower <= upper) & (lower < np.inf) & (upper > -np.inf))
    if is_empty.any():
        raise InputError(
            f"no whole number lies within the bounds of {program.labels[int(is_empty.argmax())]!r}"
        )
    is_wide = upper - lower > WIDE_RANGE
    lower, upper = implied_bounds(program, lower, upper, is_wide)
    if len(unbounded := np.flatnonzero(is_unbounded(lower, upper))):
        raise InputError(
            f"the integer {program.labels[unbounded[0]]!r} needs a lower and an upper bound, at most 2^32 "
            "apart; neither the constraints nor the objective give those"
        )
    units = np.ones(len(lower), np.int64)
    units[list(program.spins)] = 2
    return Variables(program.labels, lower, upper, units, is_narrowed=is_wide)
