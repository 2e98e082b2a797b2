"""Products and clauses as Python users write them, by the names of their variables."""

from collections.abc import Container, Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pampi.base.errors import InputError
from pampi.problems.labels import distinct_labels
from pampi.problems.normal_form import Clauses, Products

Clause = Iterable[int] | Mapping[Any, int]


class Literal(NamedTuple):
    label: Hashable
    negated: bool


class Indexed(NamedTuple):
    labels: Sequence[Hashable]
    products: Products
    clauses: Clauses


def is_binary(terms: Mapping[Any, float], binary: bool | None) -> bool:
    """A dimod polynomial knows its own variables. Clauses alone are over 0 and 1 unless told otherwise."""
    if binary not in (None, True, False):
        raise InputError(f"binary must be True or False, not {binary!r}")
    if vartype := getattr(terms, "vartype", None):
        own = bool(vartype.name == "BINARY")
        if binary not in (None, own):
            raise InputError(f"binary={binary} contradicts the polynomial's own type, {vartype.name}")
        return own
    if binary is None and len(terms):
        raise InputError("say what the variables are: binary=True for 0 and 1, or binary=False for −1 and +1")
    return binary is None or bool(binary)


def indexed(
    terms: Mapping[Any, float],
    clauses: Iterable[Clause],
    clause_weights: ArrayLike | None,
    labels: Sequence[Hashable] | None,
) -> Indexed:
    if not isinstance(clauses, Iterable) or isinstance(clauses, Mapping | str):
        raise InputError("clauses must be a list of clauses; give their weights as clause_weights")
    declared = set() if labels is None or isinstance(labels, range) else set(distinct_labels(labels))
    factors = [factors_of(key, declared) for key in terms]
    literals = [_literals(clause) for clause in clauses]
    in_products = [label for product in factors for label in product]
    in_clauses = [literal for clause in literals for literal in clause]
    mentioned = in_products + [literal.label for literal in in_clauses]
    labels = _in_order(mentioned) if labels is None else distinct_labels(labels)
    places = {label: place for place, label in enumerate(labels)}
    try:
        variables = [places[label] for label in mentioned]
    except KeyError as error:
        raise InputError(f"the variable {error.args[0]!r} is not among the labels") from None
    return Indexed(
        labels,
        Products(list(map(len, factors)), variables[: len(in_products)], list(terms.values())),
        Clauses(
            list(map(len, literals)),
            variables[len(in_products) :],
            [literal.negated for literal in in_clauses],
            np.ones(len(literals)) if clause_weights is None else clause_weights,
        ),
    )


def factors_of(key: Hashable, known: Container[Hashable]) -> Sequence[Hashable]:
    """A tuple is the product of its items. It is one variable only if it is `known`, and they are not."""
    if isinstance(key, tuple) and key in known and not all(item in known for item in key):
        return (key,)
    if isinstance(key, frozenset):
        return sorted(key, key=repr)  # a set of strings has another order in each process
    return key if isinstance(key, tuple) else (key,)


def _literals(clause: Clause) -> list[Literal]:
    if isinstance(clause, Mapping):
        if not all(value in (1, 0, -1) for value in clause.values()):
            raise InputError(f"the clause {clause!r} must map each variable to 1, or to 0 or −1")
        return [Literal(label, value != 1) for label, value in clause.items()]
    numbers = list(clause) if isinstance(clause, Iterable) else None
    if numbers is None or not all(isinstance(number, Integral) and number != 0 for number in numbers):
        raise InputError(
            f"{clause!r} is no clause: write [1, -2] for 'x1 or not x2', with no 0, or {{'a': 1, 'b': 0}}"
        )
    return [Literal(abs(int(number)), number < 0) for number in numbers]


def _in_order(mentioned: Iterable[Any]) -> Sequence[Hashable]:
    """Numbers rise, and other names stay as they first came."""
    labels = list(dict.fromkeys(mentioned))
    if not labels or not all(isinstance(label, Integral) for label in labels):
        return labels
    numbers = sorted(map(int, labels))
    has_gaps = numbers[-1] - numbers[0] >= len(numbers)
    return numbers if has_gaps else range(numbers[0], numbers[-1] + 1)
