"""Several parameters: E = Σ λᵢ Hᵢ, with each Hᵢ an Ising problem or a polynomial, or else `Discrete`."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pampi.base import values
from pampi.base.arrays import Floats
from pampi.base.errors import InputError
from pampi.engines.interactions import Interactions
from pampi.problems.discrete import Discrete, StateProblem, sum_of_discrete
from pampi.problems.ising import Ising
from pampi.problems.normal_form import Clauses, Products
from pampi.problems.polynomial import Polynomial
from pampi.problems.protocol import ProblemRecord
from pampi.problems.sites import SiteProblem, SiteTerm
from pampi.problems.spins import SpinProblem, Term

ROUNDING = 1e-13  # of a penalty's size: what a feasible state may show in place of 0
TERM_KINDS: dict[str, type[SiteTerm]] = {kind.kind: kind for kind in (Ising, Polynomial, Discrete)}


class NamedTerms(SiteProblem):
    """What `Terms` is, whether its sites are spins or have q states."""

    kind = "terms"

    def __init__(self, terms: Mapping[str, Any], *, constraints: Iterable[str] = ()) -> None:
        items = list(terms.items()) if isinstance(terms, Mapping) else []
        if not items or not all(isinstance(n, str) and n and isinstance(t, SiteTerm) for n, t in items):
            raise InputError(
                "terms must map one or more names to Ising problems or polynomials, or to Discrete ones"
            )
        if len({_states_of(term) for _, term in items}) > 1:
            raise InputError("the terms must all be over spins, or all have the same numbers of states")
        self.names = tuple(terms)
        named = [constraints] if isinstance(constraints, str) else values.items("constraints", constraints)
        values.check_names(map(str, named), self.names, "term")
        self.constraints = tuple(name for name in self.names if name in named)
        if self.names[0] in self.constraints and self.constraints != self.names:
            raise InputError(
                f"the first term is the objective: list the constraint {self.names[0]!r} after it"
            )
        for name in self.constraints:
            _check_penalty(name, terms[name])
        self.labels = _all_labels({name: term.labels for name, term in items})
        self.spins = len(self.labels)
        self._terms = tuple(_relabelled(term, self.labels) for term in terms.values())
        self.is_pairwise = all(term.is_pairwise for term in self.terms)
        # A term that had to be renumbered has lost its geometry.
        geometries = {term.geometry for term in self._terms if term.geometry}
        self.geometry = geometries.pop() if len(geometries) == 1 else None
        self.unheeded = next((term.unheeded for _, term in items if term.unheeded), None)
        self.binary = self.terms[0].binary
        self.maximize = self.terms[0].maximize
        self.penalty_limits = {
            number: ROUNDING * self.terms[number]._largest_energy()
            for number in map(self.names.index, self.constraints)
        }
        self.description = "; ".join(f"{name}: {term.description}" for name, term in items)

    def __repr__(self) -> str:
        return f"<Terms {', '.join(self.names)}: {self.spins} spins>"

    @property
    def terms(self) -> tuple[Any, ...]:
        return self._terms

    def record(self) -> ProblemRecord:
        common = super().record()
        about = common.about | {"names": self.names, "constraints": self.constraints}
        return ProblemRecord(about, common.arrays)

    @classmethod
    def from_record(cls, record: ProblemRecord) -> "Terms":
        kinds = [TERM_KINDS[details.get("kind", Ising.kind)] for details in record.about["terms"]]
        recorded = [kind._recorded(record, number) for number, kind in enumerate(kinds)]
        terms = dict(zip(record.about["names"], recorded, strict=True))
        return Terms(terms, constraints=record.about["constraints"])


class Terms(NamedTerms, SpinProblem):
    """A sum of named terms, each with its own parameter, in the order given.

    Terms are matched by their spins' labels, and need not mention every spin. `constraints` names the terms
    that are penalties: zero on feasible states and positive elsewhere. The first term says how states are
    reported, and gives the objective its sense and its units. `Discrete` terms must have the same sites.
    """

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        terms = arguments[0] if arguments else keywords.get("terms")
        if isinstance(terms, Mapping) and any(isinstance(term, Discrete) for term in terms.values()):
            return StateTerms(*arguments, **keywords)
        return super().__new__(cls)


@Terms.register
class StateTerms(NamedTerms, StateProblem):
    pass


def _states_of(term: SiteTerm) -> tuple[bytes, int] | None:
    return (term.counts.tobytes(), term.tables.shape[1]) if isinstance(term, Discrete) else None


def summed(problem: SpinProblem | StateProblem, parameters: Floats) -> tuple[Term | Discrete, float]:
    """One term and a β, whose product is λ·H but for a constant."""
    beta = float(np.abs(parameters).max())
    if len(problem.terms) == 1:
        return problem.terms[0], beta
    weights = parameters / (beta or 1.0)
    if isinstance(problem, StateProblem):
        return sum_of_discrete(problem.terms, weights), beta
    return _sum_of(list(zip(weights, problem.terms, strict=True)), problem), beta


def _sum_of(weighted: list[tuple[float, Term]], problem: SpinProblem) -> Term:
    if problem.is_pairwise:
        pair_terms = [(weight, term.in_pairs) for weight, term in weighted]
        return Ising(
            problem.spins,
            np.concatenate([term.pairs for _, term in pair_terms]),
            np.concatenate([weight * term.couplings for weight, term in pair_terms]),
            np.sum([weight * term.fields for weight, term in pair_terms], axis=0),
        )
    products = Interactions.joined([term.products.times(weight) for weight, term in weighted])
    clauses = Interactions.joined([term.clauses.times(weight) for weight, term in weighted])
    return Polynomial._from_arrays(
        problem.spins,
        Products(products.lengths, products.variables, products.weights),
        Clauses(clauses.lengths, clauses.variables, clauses.negated, clauses.weights),
        binary=False,
    )


def equality_penalty(
    matrix: ArrayLike, targets: ArrayLike, *, binary: bool, labels: Sequence[Hashable] | None = None
) -> Ising:
    """The term |matrix·x − targets|², for x of 0/1 if `binary` and of ±1 otherwise.

    The matrix, dense or SciPy sparse, has a row for each constraint and a column for each of `labels`.
    """
    from scipy import sparse

    try:
        given = matrix if sparse.issparse(matrix) else np.atleast_2d(np.asarray(matrix, dtype=np.float64))
        rows = sparse.csr_array(given, dtype=np.float64)
        wanted = np.atleast_1d(np.asarray(targets, dtype=np.float64))
        count, spins = rows.shape
    except (TypeError, ValueError):
        raise InputError("equality constraints need a matrix and a list of targets, of numbers") from None
    if wanted.shape != (count,):
        raise InputError(f"a matrix of {count} rows needs {count} targets, not shape {wanted.shape}")
    if not np.isfinite(rows.data).all() or not np.isfinite(wanted).all():
        raise InputError("equality constraints must be finite, but NaN or infinity was found")
    if binary:
        rows, wanted = rows / 2, wanted - rows.sum(axis=1) / 2
    products = rows.T @ rows
    upper = sparse.triu(products, 1, format="coo")
    variables = "x" if binary else "s"
    return Ising(
        spins,
        np.stack([upper.row, upper.col], axis=1),
        -2 * upper.data,
        2 * (rows.T @ wanted),
        offset=products.diagonal().sum() + (wanted**2).sum(),
        binary=binary,
        labels=labels,
        description=f"penalty |A {variables} − b|² with {values.counted(count, 'row')}",
    )


def _check_penalty(name: str, term: SiteTerm) -> None:
    """Catches a penalty that has lost its constant, under which infeasible states would pass for feasible."""
    lowest = term._low_energy()
    if lowest < -1e-9 * term._total_weight():
        raise InputError(
            f"the constraint {name!r} falls to {lowest:g} or lower, but must be 0 on feasible states and "
            "positive on others; it may need an offset"
        )


def _all_labels(label_lists: Mapping[str, Sequence[Hashable]]) -> Sequence[Hashable]:
    first, *others = label_lists.values()
    if all(list(labels) == list(first) for labels in others):
        return first
    sets = {name: set(labels) for name, labels in label_lists.items()}
    for name, mine in sets.items():
        rest = {other: theirs for other, theirs in sets.items() if other != name}
        if not _numbered(mine):
            continue
        if not any(mine & theirs or _numbered(theirs) for theirs in rest.values()):
            raise InputError(f"the term {name!r} numbers its spins, but the others name them; give it labels")
        for other, theirs in rest.items():
            if len(mine) > 2 and mine == set(range(len(mine))) and theirs == set(range(1, len(mine) + 1)):
                raise InputError(
                    f"the term {name!r} numbers its {len(mine)} spins from 0, and {other!r} from 1; number "
                    f"them alike or, if this is meant, list spin 0 in {other!r} with a weight of 0"
                )
    union: list[Any] = list(dict.fromkeys(label for labels in label_lists.values() for label in labels))
    return sorted(union) if _numbered(union) else union


def _numbered(labels: Iterable[Hashable]) -> bool:
    return all(isinstance(label, Integral) for label in labels)


def _relabelled(term: SiteTerm, labels: Sequence[Hashable]) -> Any:
    if list(term.labels) == list(labels):
        return term
    index = {label: place for place, label in enumerate(labels)}
    return term._moved(np.array([index[label] for label in term.labels]), labels)
