"""A polynomial as text that reads back to the same energy: lines of terms, or else WCNF."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from pampi.engines.interactions import Interactions
from pampi.errors import InputError
from pampi.files.clauses import MAX_TOTAL_WEIGHT
from pampi.files.source import one_line
from pampi.files.stamp import FORMAT_VERSION, stamp_line
from pampi.problems.spins import Term


def write_polynomial(stream: TextIO, problem: Term) -> None:
    products, clauses = problem.products, problem.clauses
    weights = np.append(clauses.weights, problem.offset)
    suits_wcnf = weights.min() >= 0 and weights.sum() < MAX_TOTAL_WEIGHT and not problem.maximize
    if not problem.binary and not len(clauses):
        _write_terms(stream, problem, products.times(-1), "- sum w s_i s_j s_k ..., s = +-1")
    elif problem.binary and not len(products) and clauses.negated.all():  # these are products of 0 and 1
        _write_terms(stream, problem, clauses, "+ sum w x_i x_j x_k ..., x = 0 or 1")
    elif problem.binary and not len(products) and suits_wcnf:
        _write_wcnf(stream, problem)
    else:
        raise InputError(
            "no instance format holds this polynomial: it has clauses, and WCNF can only minimise "
            "their positive weights over 0 and 1; load the result in Python to get the problem"
        )


def _write_terms(stream: TextIO, problem: Term, terms: Interactions, meaning: str) -> None:
    # A line of its own keeps an isolated spin in the problem, for other programs too.
    isolated = np.flatnonzero(np.bincount(terms.variables, minlength=problem.spins) == 0)
    counts = {"spins": problem.spins, "terms": len(terms) + len(isolated)}
    reporting = {"binary": int(problem.binary), "maximize": int(problem.maximize)}
    stream.write(stamp_line("instance", **counts, offset=problem.offset, **reporting))
    stream.write(f"# made from: {one_line(problem.description)}\n")
    stream.write(f"# H = offset {meaning}, from lines `i j k ... w`\n")
    stream.writelines(f"{spins} {weight!r}\n" for spins, weight in _rows(terms, terms.variables))
    stream.writelines(f"{spin} 0.0\n" for spin in isolated)


def _write_wcnf(stream: TextIO, problem: Term) -> None:
    clauses = problem.clauses
    literals = np.where(clauses.negated, -1, 1) * (clauses.variables + 1)
    stream.write(f"c pampi clauses format={FORMAT_VERSION}\nc made from: {one_line(problem.description)}\n")
    stream.write(f"p wcnf {problem.spins} {len(clauses) + bool(problem.offset)}\n")
    stream.writelines(f"{weight:.17g} {clause} 0\n" for clause, weight in _rows(clauses, literals))
    if problem.offset:
        stream.write(f"{problem.offset:.17g} 0\n")  # an empty clause always fails


def _rows(terms: Interactions, numbers: NDArray[np.integer]) -> Iterator[tuple[str, float]]:
    for (start, stop), weight in zip(pairwise(terms.starts.tolist()), terms.weights.tolist(), strict=True):
        yield " ".join(map(str, numbers[start:stop].tolist())), weight
