"""Rids a program of continuous variables, in ways that keep its optimum.

One that the model fixes is a constant. One that only takes up the slack in a constraint is folded into it.
One that must be whole, in every state or in some best state, becomes an integer.
"""

from dataclasses import replace

import numpy as np

from pampi.base.arrays import Flags, Floats
from pampi.base.errors import InputError
from pampi.problems.linear import TOLERANCE, LinearConstraints
from pampi.problems.program import Program

WHOLE = 1e-12  # of a number's size: how far from a whole one rounding may have left it


def in_whole_numbers(program: Program) -> Program:
    given = [
        label for label, is_integer in zip(program.labels, program.is_integer, strict=True) if not is_integer
    ]
    is_in_none = np.bincount(program.constraints.variables, minlength=len(program.labels)) == 0
    for stray in np.flatnonzero(is_in_none & ~program.is_integer & (program.lower < program.upper))[:1]:
        program.notify(
            f"the continuous variable {program.labels[stray]!r} is in no constraint; check its name"
        )
    rules = (_without_constants, _with_bounds_from_rows, _without_slacks, _with_forced_integers)
    while not program.is_integer.all():
        simpler = next(filter(None, (rule(program) for rule in rules)), None)
        program = simpler or _whole_at_the_optimum(program)
    kept = set(program.labels)
    if whole := [label for label in given if label in kept]:
        program.notify(f"continuous variables such as {whole[0]!r} are whole at the optimum, and are kept so")
    return program


def _without_constants(program: Program) -> Program | None:
    """Those that their bounds or an equation fix, and those that only the objective holds."""
    rows, count = program.constraints, len(program.labels)
    values = np.where(program.lower == program.upper, program.lower, np.nan)
    is_alone = ((rows.lengths == 1) & (rows.lower == rows.upper))[rows.owners]
    variables = rows.variables[is_alone]
    fixed = rows.lower[rows.owners[is_alone]] / rows.coefficients[is_alone]
    values[variables] = np.clip(fixed, program.lower[variables], program.upper[variables])

    is_loose = (np.bincount(rows.variables, minlength=count) == 0) & ~program.is_in_a_product
    costs, idle = program.sign * program.linear, np.clip(0.0, program.lower, program.upper)
    values[is_loose] = np.select([costs > 0, costs < 0], [program.lower, program.upper], idle)[is_loose]
    _refuse(program, is_loose & np.isinf(values), "lets the objective improve without end")
    _refuse(program, program.lower > program.upper + TOLERANCE, "has no value within its bounds")
    is_constant = ~program.is_integer & np.isfinite(values)
    return program.without(is_constant, values) if is_constant.any() else None


def _with_bounds_from_rows(program: Program) -> Program | None:
    """A constraint on one continuous variable alone is a bound."""
    rows = program.constraints
    is_bound = (rows.lengths == 1)[rows.owners] & ~program.is_integer[rows.variables]
    if not is_bound.any():
        return None
    owners, variables = rows.owners[is_bound], rows.variables[is_bound]
    ends = np.array([rows.lower[owners], rows.upper[owners]]) / rows.coefficients[is_bound]
    lower, upper = program.lower.copy(), program.upper.copy()
    np.maximum.at(lower, variables, ends.min(axis=0))
    np.minimum.at(upper, variables, ends.max(axis=0))
    is_used_up = np.bincount(owners, minlength=len(rows)) > 0
    rows = replace(
        rows.with_entries(~is_bound),
        lower=np.where(is_used_up, -np.inf, rows.lower),
        upper=np.where(is_used_up, np.inf, rows.upper),
    )
    return replace(program, lower=lower, upper=upper, constraints=rows)


def _without_slacks(program: Program) -> Program | None:
    """A slack is in one constraint only. If it has a cost, that one must be an equation."""
    rows, count = program.constraints, len(program.labels)
    is_in_one = (
        ~program.is_integer & (np.bincount(rows.variables, minlength=count) == 1) & ~program.is_in_a_product
    )
    is_free = (program.linear == 0)[rows.variables] | (rows.lower == rows.upper)[rows.owners]
    candidates = np.flatnonzero(is_in_one[rows.variables] & is_free)
    if not len(candidates):
        return None
    owners, first_in_each = np.unique(rows.owners[candidates], return_index=True)
    slacks, factors = rows.variables[candidates[first_in_each]], rows.coefficients[candidates[first_in_each]]

    prices = np.zeros(len(rows))
    prices[owners] = program.linear[slacks] / factors
    linear = program.linear - np.bincount(rows.variables, prices[rows.owners] * rows.coefficients, count)
    offset = program.offset + (prices * np.where(prices != 0, rows.lower, 0.0)).sum()
    room = factors * np.array([program.lower[slacks], program.upper[slacks]])
    lower, upper = rows.lower.copy(), rows.upper.copy()
    lower[owners] -= room.max(axis=0)
    upper[owners] -= room.min(axis=0)
    program.notify(f"slack variables such as {program.labels[slacks[0]]!r} are left out of the states")
    folded = replace(
        program, linear=linear, offset=offset, constraints=replace(rows, lower=lower, upper=upper)
    )
    return folded.without(np.bincount(slacks, minlength=count) > 0, np.zeros(count))


def _with_forced_integers(program: Program) -> Program | None:
    """An equation in whole numbers forces its only continuous variable to be whole."""
    rows = program.constraints
    is_continuous = ~program.is_integer[rows.variables]
    is_forcing = (rows.sums(is_continuous) == 1) & (rows.lower == rows.upper) & _whole_rows(program)
    forced = rows.variables[is_continuous & is_forcing[rows.owners]]
    is_integer = program.is_integer | (np.bincount(forced, minlength=len(program.labels)) > 0)
    return replace(program, is_integer=is_integer) if len(forced) else None


def _whole_at_the_optimum(program: Program) -> Program:
    """Once the integers are chosen, the rest is a linear program. Here all of its corners are whole.

    That holds if its data are whole, and its constraints are differences of two variables or flows through
    nodes. Both make the matrix totally unimodular.
    """
    rows, count = program.constraints, len(program.labels)
    is_continuous = ~program.is_integer[rows.variables]
    in_row = rows.sums(is_continuous)
    signs = np.sign(rows.coefficients) * (is_continuous & (in_row > 1)[rows.owners])
    is_difference = (in_row < 2) | ((in_row == 2) & (rows.sums(signs) == 0))
    is_sound = _whole_rows(program) & (is_difference | _is_a_network(rows, signs))

    is_unsound = np.bincount(rows.variables, ~is_sound[rows.owners], count) > 0
    is_unsound |= program.is_in_a_product | ~_is_whole(program.lower) | ~_is_whole(program.upper)
    advice = "if you know that it is, declare it an integer"
    _refuse(program, is_unsound, f"is continuous, and need not be whole at the optimum; {advice}")
    return replace(program, is_integer=np.ones(count, np.bool_))


def _is_a_network(rows: LinearConstraints, signs: Floats) -> bool:
    """Whether some constraints can be negated, so that each variable leaves one and enters one, at most."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    entries = np.flatnonzero(signs)
    entries = entries[np.argsort(rows.variables[entries], kind="stable")]
    if np.bincount(rows.variables[entries]).max(initial=0) > 2:
        return False
    is_pair = np.diff(rows.variables[entries]) == 0
    first, second, count = entries[:-1][is_pair], entries[1:][is_pair], len(rows)
    # Node r is a constraint, and node r + count its negative. An edge joins two that must go together.
    starts, ends = rows.owners[first], rows.owners[second] + count * (signs[first] == signs[second])
    edges = np.array(
        [np.append(starts, starts + count), np.append(ends, ends + count) % (2 * count)], np.int32
    )
    graph = sparse.coo_array((np.ones(edges.shape[1]), tuple(edges)), (2 * count, 2 * count))
    parts = connected_components(graph, directed=False)[1]
    return bool(np.all(parts[:count] != parts[count:]))


def _whole_rows(program: Program) -> Flags:
    """Those that are whole once their continuous variables have coefficients of ±1."""
    rows = program.constraints
    is_continuous = ~program.is_integer[rows.variables]
    units = np.ones(len(rows))
    units[rows.owners[is_continuous]] = np.abs(rows.coefficients[is_continuous])
    scaled = rows.coefficients / units[rows.owners]
    is_fit = np.where(is_continuous, np.abs(scaled) == 1, _is_whole(scaled))
    return np.asarray(
        (rows.sums(~is_fit) == 0) & _is_whole(rows.lower / units) & _is_whole(rows.upper / units)
    )


def _is_whole(numbers: Floats) -> Flags:
    """Infinity counts."""
    finite = np.where(np.isfinite(numbers), numbers, 0.0)
    return np.asarray(np.abs(finite - np.rint(finite)) <= WHOLE * np.abs(finite))


def _refuse(program: Program, has_fault: Flags, fault: str) -> None:
    if len(faulty := np.flatnonzero(has_fault & ~program.is_integer)):
        more = f" (like {len(faulty) - 1} more)" if len(faulty) > 1 else ""
        raise InputError(f"the variable {program.labels[faulty[0]]!r}{more} {fault}")
