"""An objective under hard clauses and linear constraints. `solve` finds the penalties for them itself."""

import difflib
import hashlib
import math
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import fields
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pampi.base.arrays import Arrays, Floats, Integers, Rows
from pampi.base.errors import InputError, within
from pampi.base.exact_math import LOG_2
from pampi.engines.interactions import Interactions
from pampi.problems import dictionaries
from pampi.problems.labels import labels_as_json, labels_from_json
from pampi.problems.linear import Constraint, LinearConstraints
from pampi.problems.normal_form import Clauses, checked
from pampi.problems.objective import Objective, failing
from pampi.problems.protocol import Breach, ProblemRecord, SolveOnlyProblem
from pampi.problems.spins import Term
from pampi.problems.variables import Variables

SENSES = ("<=", "==", ">=")
OBJECTIVE_PARTS = ("linear", "quadratic", "products", "clauses")
LINEAR_ARRAYS = ("owners", "variables", "coefficients", "lower", "upper")
VARIABLE_ARRAYS = ("lower", "upper", "units")
MOST_LITERALS_NAMED = 12
MOST_SLIPS = 20  # that are compared with all labels
LIKENESS = 0.7  # of a mistyped name and the right one


class Constrained(SolveOnlyProblem):
    """An `Ising` problem or a `Polynomial`, over those of its states that meet some constraints.

    `clauses` must all hold, and are written as for a `Polynomial`. `constraints` maps names to triples such
    as ({"a": 2, "b": 3}, "<=", 4), whose sense is "<=", "==" or ">=". A variable that the objective does not
    mention is added after its own. For integer variables, use `from_cqm` or an LP file.
    """

    kind = "constrained"
    _refusal = "a problem with hard constraints or integers cannot be annealed as it is: use `solve`"
    variables: Variables
    cost: Objective
    hard: Interactions
    linear: LinearConstraints

    def __init__(
        self,
        objective: Term,
        *,
        clauses: Iterable[dictionaries.Clause] = (),
        constraints: Mapping[Any, Constraint] | None = None,
    ) -> None:
        if not isinstance(objective, Term):
            raise InputError(
                f"the objective must be an Ising or a Polynomial, not {type(objective).__name__}"
            )
        triples = _triples({} if constraints is None else constraints)
        given = dictionaries.indexed({}, clauses, None, None)
        triples = _over_single_variables(triples, {*objective.labels, *given.labels})
        _warn_of_slips(triples, objective.labels, given.labels)
        mentioned = [
            *objective.labels,
            *given.labels,
            *(label for each, _, _ in triples.values() for label in each),
        ]
        places = {label: place for place, label in enumerate(dict.fromkeys(mentioned))}
        labels = objective.labels if len(places) == objective.spins else list(places)
        renumbered = np.array([places[label] for label in given.labels], np.int64)
        hard = given.clauses._replace(variables=renumbered[np.asarray(given.clauses.variables, np.int64)])
        self._set(
            Variables.two_valued(labels, objective.binary),
            Objective.of_term(objective),
            checked(hard, len(labels), "hard clauses"),
            LinearConstraints.of_triples(triples, places),
            objective.maximize,
            f"{objective.description}; under constraints",
        )

    @classmethod
    def from_parts(
        cls,
        variables: Variables,
        cost: Objective,
        *,
        hard: Interactions | None = None,
        linear: LinearConstraints | None = None,
        maximize: bool,
        description: str,
    ) -> Self:
        """`cost` is the energy: the objective, or its negative with `maximize`."""
        problem = cls.__new__(cls)
        hard, linear = hard or Interactions.none(), linear or LinearConstraints.none()
        problem._set(variables, cost, hard, linear, maximize, description)
        return problem

    @classmethod
    def with_hard_clauses(cls, objective: Term, hard: Clauses, description: str) -> Self:
        """From flat arrays over the objective's variables. The weights of `hard` are ignored."""
        return cls.from_parts(
            Variables.two_valued(objective.labels, objective.binary),
            Objective.of_term(objective),
            hard=checked(
                hard._replace(weights=np.ones(np.shape(hard.lengths))), objective.spins, "hard clauses"
            ),
            maximize=objective.maximize,
            description=description,
        )

    def __repr__(self) -> str:
        counts = f"{len(self.hard)} hard clauses, {len(self.linear)} linear constraints"
        return f"<Constrained: {len(self.variables)} variables, {counts}>"

    @property
    def is_linear(self) -> bool:
        """Whether it is an integer linear program, with at least one row."""
        parts = (self.cost.quadratic, self.cost.products, self.cost.clauses)
        return len(self.linear) > 0 and all(part.lengths.max(initial=0) <= 1 for part in parts)

    @property
    def size(self) -> int:
        return self.variables.bits

    @property
    def log_states(self) -> float:
        return self.size * LOG_2

    def energy(self, states: ArrayLike) -> Floats:
        """H of one state or of an array of states, feasible or not."""
        given = np.asarray(states)
        if given.shape[-1:] != (len(self.variables),) or given.dtype.kind not in "biuf":
            raise InputError(f"a state is {len(self.variables)} numbers")
        listed = given.reshape(-1, given.shape[-1])
        self.rows(listed.astype(np.float64))  # refuses values that a variable cannot have
        energies = np.array([self.cost.energy(self.variables, values) for values in listed])
        return energies.reshape(given.shape[:-1])[()]

    def states(self, rows: Rows) -> Integers:
        return self.variables.values(rows)

    def rows(self, states: Floats) -> Rows:
        return self.variables.rows(states)

    def breaches(self, row: Rows) -> list[Breach]:
        values = self.states(row)
        excesses = self.linear.excesses(values)
        broken = np.flatnonzero(excesses > self._tolerances).tolist()
        failed = np.flatnonzero(failing(self.hard, values < self.variables.upper)).tolist()
        return [
            *(Breach(self.linear.names[number], float(excesses[number])) for number in broken),
            *(Breach(self._clause_name(number), 1.0) for number in failed),
        ]

    def fingerprint(self) -> str:
        digest = hashlib.sha256(repr((self.kind, self.cost.offset, self.maximize)).encode())
        for name, array in self._arrays().items():
            digest.update(f"{name} {len(array)}".encode() + array.tobytes())
        return digest.hexdigest()

    def record(self) -> ProblemRecord:
        about = {
            "labels": labels_as_json(self.labels),
            "constraint_names": labels_as_json(self.linear.names),
            "offset": self.cost.offset,
            "maximize": self.maximize,
            "description": self.description,
        }
        return ProblemRecord(about, self._arrays())

    @classmethod
    def from_record(cls, record: ProblemRecord) -> Self:
        def part(name: str) -> Interactions:
            return Interactions(*(arrays[f"{name}/{each.name}"] for each in fields(Interactions)))

        about, arrays = record.about, record.arrays
        labels = labels_from_json(about["labels"], len(arrays["variables/lower"]))
        names = labels_from_json(about["constraint_names"], len(arrays["constraints/lower"]))
        return cls.from_parts(
            Variables(labels, *(arrays[f"variables/{name}"] for name in VARIABLE_ARRAYS)),
            Objective(about["offset"], *(part(f"energy/{name}") for name in OBJECTIVE_PARTS)),
            hard=part("hard"),
            linear=LinearConstraints(names, *(arrays[f"constraints/{name}"] for name in LINEAR_ARRAYS)),
            maximize=about["maximize"],
            description=about["description"],
        )

    def _set(
        self,
        variables: Variables,
        cost: Objective,
        hard: Interactions,
        linear: LinearConstraints,
        maximize: bool,
        description: str,
    ) -> None:
        self.variables, self.cost, self.hard, self.linear = variables, cost, hard, linear
        self.labels, self.maximize, self.description = variables.labels, bool(maximize), description
        self.hard_constraints = len(hard) + len(linear)
        linear.check_exact(variables)
        self._tolerances = linear.tolerances(variables)

    def _arrays(self) -> Arrays:
        parts = {f"energy/{name}": getattr(self.cost, name) for name in OBJECTIVE_PARTS} | {"hard": self.hard}
        arrays = {f"variables/{name}": getattr(self.variables, name) for name in VARIABLE_ARRAYS}
        arrays |= {f"constraints/{name}": getattr(self.linear, name) for name in LINEAR_ARRAYS}
        for name, part in parts.items():
            arrays |= {f"{name}/{each.name}": getattr(part, each.name) for each in fields(Interactions)}
        return arrays

    def _clause_name(self, number: int) -> str:
        first, last = self.hard.starts[number : number + 2].tolist()
        literals = []
        for entry in range(first, min(last, first + MOST_LITERALS_NAMED)):
            label = self.labels[self.hard.variables[entry]]
            literals.append(f"not {label}" if self.hard.negated[entry] else str(label))
        if last - first > MOST_LITERALS_NAMED:
            literals.append("…")
        return f"hard clause {number + 1} ({' or '.join(literals) or 'empty'})"


def _triples(constraints: Mapping[Any, Constraint]) -> Mapping[Any, Constraint]:
    if not isinstance(constraints, Mapping):
        raise InputError("constraints must map names to triples of coefficients, a sense and a bound")
    for name, triple in constraints.items():
        with within(f"the constraint {name!r}"):
            if not (isinstance(triple, Sequence) and len(triple) == 3 and isinstance(triple[0], Mapping)):
                raise InputError("write it as a triple such as ({'a': 2, 'b': 3}, '<=', 4)")
            if not isinstance(triple[1], str) or triple[1] not in SENSES:
                raise InputError(f"the sense must be one of {', '.join(SENSES)}, not {triple[1]!r}")
            if not isinstance(triple[2], Real) or not math.isfinite(triple[2]):
                raise InputError(f"the bound must be a finite number, not {triple[2]!r}")
    return constraints


def _over_single_variables(
    triples: Mapping[Any, Constraint], known: set[Hashable]
) -> Mapping[Any, Constraint]:
    """A tuple of variables is their product, as in the objective. Any other tuple is a name."""
    known = known | {key for side, _, _ in triples.values() for key in side if not isinstance(key, tuple)}
    found = {}
    for name, (side, sense, bound) in triples.items():
        plain: dict[Hashable, Any] = {}
        for key, coefficient in side.items():
            if isinstance(key, tuple | frozenset) and key not in known and all(item in known for item in key):
                if len(key) != 1:
                    raise InputError(
                        f"the constraint {name!r} has the product {key!r}, but must be linear; "
                        "to have such a name for a variable, list it in the objective's labels"
                    )
                (key,) = key
            plain[key] = plain[key] + coefficient if key in plain else coefficient
        found[name] = (plain, sense, bound)
    return found


def _warn_of_slips(
    triples: Mapping[Any, Constraint], labels: Sequence[Hashable], others: Sequence[Hashable]
) -> None:
    """A variable that stands in one inequality and nowhere else can do nothing but switch that off."""
    known, folded = {*labels, *others}, {str(label).casefold() for label in labels}
    for label in set(others) - set(labels):
        if str(label).casefold() in folded or (isinstance(label, tuple) and known.issuperset(label)):
            warnings.warn(f"the variable {label!r} of a clause is not one of the objective's", stacklevel=3)
            return
    counts = Counter(key for side, _, _ in triples.values() for key in side if key not in known)
    lone = [(name, key) for name, (side, _, _) in triples.items() for key in side if counts[key] == 1]
    for name, key in lone[:MOST_SLIPS]:
        close = difflib.get_close_matches(str(key), list(map(str, labels)), 1, LIKENESS)
        if close or triples[name][1] != "==":
            hint = f"; did you mean {close[0]!r}?" if close else ""
            warnings.warn(f"the variable {key!r} stands only in the constraint {name!r}{hint}", stacklevel=3)
            return
