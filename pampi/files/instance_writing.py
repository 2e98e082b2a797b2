"""A problem as text that reads back to the same energy, without its labels: lines of terms, or else WCNF."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from pampi.base.errors import InputError
from pampi.engines.interactions import Interactions
from pampi.files.clauses import MAX_TOTAL_WEIGHT
from pampi.files.layouts import discrete_json
from pampi.files.source import one_line
from pampi.files.stamp import FORMAT_VERSION, stamp_line
from pampi.problems.discrete import Discrete
from pampi.problems.ising import Ising
from pampi.problems.protocol import Problem
from pampi.problems.spins import Term

TERMS_AT_ONCE = 2**16


def write_instance(stream: TextIO, problem: Problem) -> None:
    """The form follows the class, because a file must read back with the same fingerprint."""
    if isinstance(problem, Discrete):
        return discrete_json.write(stream, problem)
    if not isinstance(problem, Term):
        raise InputError("only a single problem with no constraints can be written as an instance")
    if isinstance(problem, Ising):
        meaning = "- sum J s_i s_j - sum h s_i, from lines `i j J` and `i i h`"
        return _write_terms(stream, problem, _bond_lines(problem), meaning, "lines")
    products, clauses = problem.products, problem.clauses
    weights = np.append(clauses.weights, problem.offset)
    suits_wcnf = weights.min() >= 0 and weights.sum() < MAX_TOTAL_WEIGHT and not problem.maximize
    if not problem.binary and not len(clauses):
        terms, meaning = products.times(-1), "- sum w s_i s_j s_k ..., s = +-1"
    elif problem.binary and not len(products) and clauses.negated.all():  # these are products of 0 and 1
        terms, meaning = clauses, "+ sum w x_i x_j x_k ..., x = 0 or 1"
    elif problem.binary and not len(products) and suits_wcnf:
        return _write_wcnf(stream, problem)
    else:
        raise InputError(
            "no instance format holds this polynomial: it has clauses, and WCNF can only minimise "
            "their positive weights over 0 and 1; load the result in Python to get the problem"
        )
    isolated = np.flatnonzero(_is_isolated(terms.variables, problem))
    alone = Interactions.of(np.ones(len(isolated), np.int64), isolated, np.zeros(len(isolated)))
    _write_terms(stream, problem, Interactions.joined([terms, alone]), f"{meaning}, from lines `i j k ... w`")


def _is_isolated(variables: NDArray[np.integer], problem: Term) -> NDArray[np.bool_]:
    """A line of its own keeps such a spin in the problem, for other programs too."""
    return np.asarray(np.bincount(variables, minlength=problem.spins) == 0)


def _bond_lines(ising: Ising) -> Interactions:
    sites = np.flatnonzero((ising.fields != 0) | _is_isolated(ising.pairs.ravel(), ising))
    weights = np.append(ising.couplings, ising.fields[sites])
    return Interactions.of(np.full(len(weights), 2), np.append(ising.pairs, sites.repeat(2)), weights)


def _write_terms(
    stream: TextIO, problem: Term, terms: Interactions, meaning: str, unit: str = "terms"
) -> None:
    facts: dict[str, float | str] = {"spins": problem.spins, unit: len(terms), "offset": problem.offset}
    facts |= {"binary": int(problem.binary), "maximize": int(problem.maximize)}
    if problem.geometry:
        facts |= {"lattice": str(problem.geometry), "antiperiodic": int(problem.geometry.antiperiodic)}
    stream.write(stamp_line("instance", **facts))
    stream.write(f"# made from: {one_line(problem.description)}\n# H = offset {meaning}\n")
    stream.writelines(f"{spins} {weight!r}\n" for spins, weight in _rows(terms, terms.variables))


def _write_wcnf(stream: TextIO, problem: Term) -> None:
    clauses = problem.clauses
    literals = np.where(clauses.negated, -1, 1) * (clauses.variables + 1)
    stream.write(f"c pampi clauses format={FORMAT_VERSION}\nc made from: {one_line(problem.description)}\n")
    stream.write(f"p wcnf {problem.spins} {len(clauses) + bool(problem.offset)}\n")
    stream.writelines(f"{weight:.17g} {clause} 0\n" for clause, weight in _rows(clauses, literals))
    if problem.offset:
        stream.write(f"{problem.offset:.17g} 0\n")  # an empty clause always fails


def _rows(terms: Interactions, numbers: NDArray[np.integer]) -> Iterator[tuple[str, float]]:
    for first in range(0, len(terms), TERMS_AT_ONCE):
        starts = terms.starts[first : first + TERMS_AT_ONCE + 1]
        weights = terms.weights[first : first + TERMS_AT_ONCE].tolist()
        words = list(map(str, numbers[starts[0] : starts[-1]].tolist()))
        for (start, stop), weight in zip(pairwise((starts - starts[0]).tolist()), weights, strict=True):
            yield " ".join(words[start:stop]), weight
