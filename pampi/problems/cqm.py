"""dimod's constrained models as programs. dimod itself is not imported."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from pampi.errors import InputError
from pampi.problems.constrained import Constrained
from pampi.problems.linear import LinearConstraints
from pampi.problems.programs import Program, constrained_program


def from_cqm(cqm: Any) -> Constrained:
    """The problem of a dimod ConstrainedQuadraticModel, whose constraints must be linear and hard.

    Its variables may be binary, spins or bounded integers. A real one must be fixed by its bounds.
    """
    if not hasattr(cqm, "constraints") or not hasattr(cqm, "objective"):
        raise InputError(f"expected a dimod ConstrainedQuadraticModel, not {type(cqm).__name__}")
    labels = list(cqm.variables)
    places = {label: place for place, label in enumerate(labels)}
    types = [cqm.vartype(label).name for label in labels]
    linear = np.zeros(len(labels))
    for label, bias in cqm.objective.iter_linear():
        linear[places[label]] = bias
    products = list(cqm.objective.iter_quadratic())
    program = Program(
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
    return constrained_program(program)


def _constraints_of(cqm: Any, places: dict[Hashable, int]) -> LinearConstraints:
    owners, variables, coefficients, lower, upper = [], [], [], [], []
    for number, (name, constraint) in enumerate(cqm.constraints.items()):
        side, sense = constraint.lhs, constraint.sense.value
        if side.is_soft():
            raise InputError(f"the constraint {name!r} is soft: make it hard, or move it into the objective")
        if any(bias for _, _, bias in side.iter_quadratic()):
            raise InputError(f"the constraint {name!r} is quadratic, and only linear ones can be solved")
        for label, bias in side.iter_linear():
            owners.append(number)
            variables.append(places[label])
            coefficients.append(bias)
        bound = constraint.rhs - side.offset
        lower.append(-np.inf if sense == "<=" else bound)
        upper.append(np.inf if sense == ">=" else bound)
    return LinearConstraints.of(list(cqm.constraints), owners, variables, coefficients, lower, upper)
