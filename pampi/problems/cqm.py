"""dimod's constrained models as programs. dimod itself is not imported."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from pampi.base.arrays import Floats, Integers
from pampi.base.errors import InputError
from pampi.problems.constrained import Constrained
from pampi.problems.linear import LinearConstraints
from pampi.problems.program import Program
from pampi.problems.programs import constrained_program


def from_cqm(cqm: Any) -> Constrained:
    """The problem of a dimod ConstrainedQuadraticModel, whose constraints must be linear and hard.

    Its variables may be binary, spins or integers. A real one must be fixed, a slack, or whole.
    """
    if not hasattr(cqm, "constraints") or not hasattr(cqm, "objective"):
        raise InputError(f"expected a dimod ConstrainedQuadraticModel, not {type(cqm).__name__}")
    return constrained_program(_program_of(cqm))


def dropped_values(cqm: Any, labels: Sequence[Hashable], states: Integers) -> Floats:
    """For each state, the best values of the real variables that have no place in it."""
    program, kept = _program_of(cqm), set(labels)
    is_kept = np.array([label in kept for label in program.labels])
    found = np.tile(np.clip(0.0, program.lower, program.upper)[~is_kept], (len(states), 1))
    if np.array_equal(program.lower[~is_kept], program.upper[~is_kept]):
        return found
    from scipy import optimize

    for state, row in zip(states, found, strict=True):
        values = np.zeros(len(is_kept))
        values[is_kept] = state
        rest = program.without(is_kept, values)
        rows = rest.constraints
        used = rows.lengths > 0  # the others may hold only within their tolerance
        limits = optimize.LinearConstraint(rows.matrix(len(row))[used], rows.lower[used], rows.upper[used])
        best = optimize.milp(rest.linear, constraints=limits, bounds=(rest.lower, rest.upper))
        if best.x is not None:
            row[:] = best.x
    return found


def _program_of(cqm: Any) -> Program:
    labels = list(cqm.variables)
    places = {label: place for place, label in enumerate(labels)}
    types = [cqm.vartype(label).name for label in labels]
    linear = np.zeros(len(labels))
    for label, bias in cqm.objective.iter_linear():
        linear[places[label]] = bias
    products = list(cqm.objective.iter_quadratic())
    return Program(
        labels=labels,
        lower=np.array([cqm.lower_bound(label) for label in labels], np.float64),
        upper=np.array([cqm.upper_bound(label) for label in labels], np.float64),
        is_integer=np.array([name != "REAL" for name in types], np.bool_),
        linear=linear,
        first=np.array([places[label] for label, _, _ in products], np.int64),
        second=np.array([places[label] for _, label, _ in products], np.int64),
        quadratic=np.array([bias for _, _, bias in products], np.float64),
        constraints=_constraints_of(cqm, places),
        offset=float(cqm.objective.offset),
        spins=[place for place, name in enumerate(types) if name == "SPIN"],
    )


def _constraints_of(cqm: Any, places: dict[Hashable, int]) -> LinearConstraints:
    triples = {}
    for name, constraint in cqm.constraints.items():
        side, sense = constraint.lhs, constraint.sense.value
        if side.is_soft():
            raise InputError(f"the constraint {name!r} is soft: make it hard, or move it into the objective")
        if any(bias for _, _, bias in side.iter_quadratic()):
            raise InputError(f"the constraint {name!r} is quadratic, and only linear ones can be solved")
        triples[name] = (dict(side.iter_linear()), sense, constraint.rhs - side.offset)
    return LinearConstraints.of_triples(triples, places)
