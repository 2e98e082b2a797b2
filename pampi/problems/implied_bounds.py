"""Bounds for integers that have none. Most follow from the constraints, and the rest from the objective."""

from dataclasses import replace

import numpy as np

from pampi.base.arrays import Flags, Floats
from pampi.base.errors import InputError
from pampi.problems.linear import TOLERANCE, LinearConstraints
from pampi.problems.program import Program
from pampi.problems.variables import LARGEST_RANGE, LARGEST_VALUE

TIGHTENING_PASSES = 20  # and any more that give a variable its first bound
MOST_ENTRIES_VISITED = 3 * 10**6  # by those further passes, each of which may serve one link of a chain
PROBE_LIMITS = {"node_limit": 1000, "time_limit": 20.0, "mip_rel_gap": 0.0}
ELBOW_ROOM = 10  # around a value that nothing else bounds

Bounds = tuple[Floats, Floats]


def is_unbounded(lower: Floats, upper: Floats) -> Flags:
    return np.asarray((upper - lower > LARGEST_RANGE) | (np.maximum(-lower, upper) > LARGEST_VALUE))


def implied_bounds(program: Program, lower: Floats, upper: Floats, is_wide: Flags) -> Bounds:
    """Bounds that hold some best state. Only those of the variables marked `is_wide` change."""
    lower, upper = _tightened(lower, upper, is_wide, program.constraints)
    for _ in range(_most_passes(program.constraints) // TIGHTENING_PASSES):
        if not is_unbounded(lower, upper).any():
            break
        before = _open_ends(lower, upper)
        upper = _highest_of_use(program, lower, upper, direction=1)
        lower = -_highest_of_use(program, -upper, -lower, direction=-1)
        lower, upper = _tightened(lower, upper, is_wide, program.constraints)
        if _open_ends(lower, upper) == before:
            break
    if is_unbounded(lower, upper).any() and not program.quadratic.any() and not len(program.spins):
        return _around_a_solution(program, lower, upper, is_wide)
    return lower, upper


def _most_passes(rows: LinearConstraints) -> int:
    return max(MOST_ENTRIES_VISITED // (len(rows.owners) + 1), 2 * TIGHTENING_PASSES)


def _open_ends(lower: Floats, upper: Floats) -> int:
    return int(np.count_nonzero(np.abs([lower, upper]) > LARGEST_RANGE))


def _sides(rows: LinearConstraints, slack: Floats | float, direction: int = 1) -> list[Bounds]:
    """All constraints as Σ coefficient·x ≤ bound."""
    return [
        (direction * rows.coefficients, rows.upper + slack),
        (-direction * rows.coefficients, slack - rows.lower),
    ]


def _tightened(lower: Floats, upper: Floats, is_wide: Flags, rows: LinearConstraints) -> Bounds:
    for done in range(1, _most_passes(rows) + 1) if is_wide.any() else ():
        floors, ceilings = lower.copy(), upper.copy()
        for coefficients, bounds in _sides(rows, rows.greatest_tolerances):
            limits = _room(rows, coefficients, bounds, lower, upper, if_open=np.inf) / coefficients
            margins = TOLERANCE * (1 + np.minimum(np.abs(limits), LARGEST_VALUE))
            rises = coefficients > 0
            np.minimum.at(ceilings, rows.variables[rises], np.floor(limits + margins)[rises])
            np.maximum.at(floors, rows.variables[~rises], np.ceil(limits - margins)[~rises])
        # Bounds that cross show that nothing is feasible. The search will say which constraints are broken.
        if np.any(floors > ceilings) and np.all(upper - lower <= LARGEST_RANGE):
            break
        ceilings = np.where(is_wide, np.maximum(ceilings, lower), upper)
        floors = np.where(is_wide, np.minimum(floors, ceilings), lower)
        is_settled = np.array_equal(floors, lower) and np.array_equal(ceilings, upper)
        has_closed_an_end = _open_ends(floors, ceilings) < _open_ends(lower, upper)
        lower, upper = floors, ceilings
        if is_settled or (done >= TIGHTENING_PASSES and not has_closed_an_end):
            break
    return lower, upper


def _room(
    rows: LinearConstraints,
    coefficients: Floats,
    bounds: Floats,
    lower: Floats,
    upper: Floats,
    if_open: float,
) -> Floats:
    """The most that each entry of Σ ≤ bound can be, when all the others are at their least.

    With `lower` and `upper` exchanged, the others are at their most.
    """
    ends = np.where(coefficients > 0, lower[rows.variables], upper[rows.variables])
    is_open = np.abs(ends) > LARGEST_RANGE  # such a bound would swamp the others in a sum
    least = coefficients * np.where(is_open, 0.0, ends)
    others_open = (rows.sums(is_open)[rows.owners] > is_open) & np.isfinite(bounds)[rows.owners]
    return np.where(others_open, if_open, (bounds - rows.sums(least))[rows.owners] + least)


def _highest_of_use(program: Program, lower: Floats, upper: Floats, direction: int) -> Floats:
    """Upper bounds, beyond which a step down breaks no constraint and costs nothing, whatever the others do.

    With a `direction` of −1, all this is for the negatives of the variables.
    """
    rows = program.constraints
    needed = np.maximum(
        _last_gain(program, lower, upper, direction), np.where(lower < -LARGEST_RANGE, 0, lower)
    )
    for coefficients, bounds in _sides(rows, 0.0, direction):
        limits = _room(rows, coefficients, bounds, upper, lower, if_open=-np.inf) / coefficients
        np.maximum.at(needed, rows.variables[coefficients < 0], np.ceil(limits)[coefficients < 0])
    return np.where(is_unbounded(lower, upper), np.minimum(upper, needed), upper)


def _last_gain(program: Program, lower: Floats, upper: Floats, direction: int) -> Floats:
    """For each variable, a value beyond which the energy cannot fall as it rises."""
    count, weights, is_square = len(lower), program.sign * program.quadratic, program.first == program.second
    curvatures = np.bincount(program.first, weights * is_square, count)
    slopes = direction * program.sign * program.linear
    mixed = ~is_square & (weights != 0)
    for own, other in ((program.first, program.second), (program.second, program.first)):
        least = weights[mixed] * np.where(weights > 0, lower[other], upper[other])[mixed]
        slopes = slopes + np.bincount(own[mixed], least, count)
    turns = np.ceil(-slopes / np.where(curvatures > 0, 2 * curvatures, 1.0))
    return np.select([curvatures > 0, (curvatures == 0) & (slopes >= 0)], [turns, -np.inf], np.inf)


def _around_a_solution(program: Program, lower: Floats, upper: Floats, is_wide: Flags) -> Bounds:
    """SciPy's exact solver is asked for a feasible state. No worse objective than its own need be kept."""
    from scipy import optimize

    rows, costs, count = program.constraints, program.sign * program.linear, len(lower)
    ends = (
        np.where(np.abs(end) > LARGEST_RANGE, sign * np.inf, end) for end, sign in ((lower, -1), (upper, 1))
    )
    found = optimize.milp(
        costs,
        constraints=optimize.LinearConstraint(rows.matrix(count), rows.lower, rows.upper),
        integrality=np.ones(count),
        bounds=optimize.Bounds(*ends),
        options=dict(PROBE_LIMITS),
    )
    if found.x is None:
        if "infeasible" in found.message or "unbounded" in found.message:
            raise InputError("no state is best: the constraints cannot be met, or the objective has no limit")
        return lower, upper
    state, priced = np.rint(found.x), np.flatnonzero(costs)
    no_worse = replace(
        rows,
        names=[*rows.names, "objective"],
        owners=np.append(rows.owners, np.full(len(priced), len(rows))),
        variables=np.append(rows.variables, priced),
        coefficients=np.append(rows.coefficients, costs[priced]),
        lower=np.append(rows.lower, -np.inf),
        upper=np.append(rows.upper, (costs * state).sum() + TOLERANCE * np.abs(costs * state).sum()),
    )
    lower, upper = _tightened(lower, upper, is_wide, no_worse)
    if not found.success:
        return lower, upper
    # That state is a best one, so any box around it will do.
    reach = np.where(is_unbounded(lower, upper), np.abs(state) + ELBOW_ROOM, np.inf)
    return np.maximum(lower, state - reach), np.minimum(upper, state + reach)
