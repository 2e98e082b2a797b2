"""Problems in several parameters: E = Σ λᵢ Hᵢ, with each Hᵢ an Ising or QUBO term."""

from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pampi.errors import InputError
from pampi.models.ising import Ising


class Terms:
    """A sum of named terms, each with its own parameter, in the order given.

    Terms are matched by their spins' labels. `constraints` names the terms that are penalties: zero on
    feasible states and positive elsewhere. The first term says how states and the objective are reported.
    """

    def __init__(self, terms: Mapping[str, Ising], *, constraints: Iterable[str] = ()) -> None:
        if not terms or not all(isinstance(n, str) and n and isinstance(t, Ising) for n, t in terms.items()):
            raise InputError("terms must map one or more names to Ising problems")
        self.names = tuple(terms)
        self.constraints = (constraints,) if isinstance(constraints, str) else tuple(constraints)
        for name in self.constraints:
            if name not in terms:
                raise InputError(f"unknown term {name!r} among the constraints; the terms are {self.names}")
        self.labels = _all_labels([term.labels for term in terms.values()])
        self.spins = len(self.labels)
        self.terms = tuple(_relabelled(term, self.labels) for term in terms.values())
        self.binary, self.maximize = self.terms[0].binary, self.terms[0].maximize
        self.description = "; ".join(f"{name}: {term.description}" for name, term in terms.items())

    def __repr__(self) -> str:
        return f"<Terms {', '.join(self.names)}: {self.spins} spins>"


def terms_of(problem: Ising | Terms) -> tuple[Ising, ...]:
    return problem.terms if isinstance(problem, Terms) else (problem,)


def equality_penalty(
    matrix: ArrayLike, targets: ArrayLike, *, binary: bool, labels: Sequence[Hashable] | None = None
) -> Ising:
    """The term |matrix·x − targets|², for x of 0/1 if `binary` and of ±1 otherwise."""
    rows = np.atleast_2d(np.asarray(matrix, dtype=np.float64))
    wanted = np.atleast_1d(np.asarray(targets, dtype=np.float64))
    if rows.ndim != 2 or wanted.shape != rows.shape[:1]:
        raise InputError(f"a matrix of shape {rows.shape} needs {len(rows)} targets, not {wanted.size}")
    if binary:
        rows, wanted = rows / 2, wanted - rows.sum(axis=1) / 2
    products = rows.T @ rows
    first, second = np.nonzero(np.triu(products, 1))
    return Ising(
        rows.shape[1],
        np.stack([first, second], axis=1),
        -2 * products[first, second],
        2 * wanted @ rows,
        offset=np.trace(products) + wanted @ wanted,
        binary=binary,
        labels=labels,
        description=f"penalty |A {'x' if binary else 's'} − b|² for {len(rows)} equality constraints",
    )


def _all_labels(label_lists: list[Sequence[Hashable]]) -> Sequence[Hashable]:
    if all(list(labels) == list(label_lists[0]) for labels in label_lists[1:]):
        return label_lists[0]
    union = list(dict.fromkeys(label for labels in label_lists for label in labels))
    if not all(isinstance(label, int) for label in union):
        return union
    if {min(labels) for labels in label_lists if len(labels) == len(union) - 1} >= {0, 1}:  # type: ignore[type-var]
        raise InputError("one term numbers its spins from 0 and another from 1; number them alike")
    return sorted(union)  # type: ignore[type-var]


def _relabelled(term: Ising, labels: Sequence[Hashable]) -> Ising:
    if list(term.labels) == list(labels):
        return term
    index = {label: place for place, label in enumerate(labels)}
    places = np.array([index[label] for label in term.labels])
    fields = np.zeros(len(labels))
    fields[places] = term.fields
    return Ising(
        len(labels),
        places[term.pairs],
        term.couplings,
        fields,
        offset=term.offset,
        binary=term.binary,
        maximize=term.maximize,
        labels=labels,
        description=term.description,
    )
