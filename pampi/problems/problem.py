"""Questions that every kind of problem answers, whether or not it can be run here."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.arrays import Floats, Rows
from pampi.engines.graph import bonds_with_fields
from pampi.engines.ising import unpack_spins
from pampi.engines.user_model import Outline
from pampi.errors import InputError
from pampi.problems.ising import Ising
from pampi.problems.terms import Terms, terms_of

Problem = Ising | Terms | Outline
PENALTY_GAP = 10  # couplings above an empty range this wide are taken for penalties


def size_of(problem: Problem) -> int:
    return problem.size if isinstance(problem, Outline) else problem.spins


def log_states_of(problem: Problem) -> float:
    return problem.log_states if isinstance(problem, Outline) else problem.spins * float(np.log(2))


def parameter_names(problem: Problem) -> tuple[str, ...]:
    return ("beta",) if isinstance(problem, Ising) else problem.names


def states_of(problem: Problem, rows: Rows) -> NDArray[Any]:
    if isinstance(problem, Outline):
        return problem.states(rows).copy()
    return unpack_spins(rows, problem.spins, problem.binary)


def objective_of(problem: Problem, energy: float) -> float:
    return 0.0 - energy if not isinstance(problem, Outline) and problem.maximize else energy


def fingerprint(problem: Problem) -> str:
    """Equal for equal problems, whatever their labels and descriptions."""
    if isinstance(problem, Outline):
        return repr(problem)
    digest = hashlib.sha256(repr(getattr(problem, "constraints", ())).encode())
    for term in terms_of(problem):
        digest.update(repr((term.spins, len(term.pairs), term.offset, term.binary, term.maximize)).encode())
        for array in (term.pairs, term.couplings, term.fields):
            digest.update(array.tobytes())
    return digest.hexdigest()


def default_beta(problem: Problem) -> float:
    """5 over the typical coupling, in ten steps to a decade, so that similar instances share a value."""
    if isinstance(problem, Outline):
        raise InputError("give beta: a user's model has no default")
    term = terms_of(problem)[0]
    pairs, couplings = (term.pairs, term.couplings) if len(term.couplings) else bonds_with_fields(term)
    if not len(couplings):
        return 1.0
    typical = _typical_size(pairs, np.abs(couplings))
    return float(f"{5 / 10 ** (round(10 * np.log10(max(typical, 1e-145))) / 10):.2g}")


def _typical_size(pairs: NDArray[Any], sizes: Floats) -> float:
    """The root mean square, unless it stands for penalties or for a few outliers.

    A low quantile would not do: most bonds of a long-range model are too weak to matter.
    """
    ordered = np.sort(sizes)[(len(sizes) - 1) // 4 :]
    gaps = np.flatnonzero(ordered[1:] >= PENALTY_GAP * ordered[:-1])
    if len(gaps):
        weak = sizes <= ordered[gaps[0]]
        pairs, sizes = pairs[weak], sizes[weak]
    degrees, squares = np.bincount(pairs.ravel()), np.bincount(pairs.ravel(), np.repeat(sizes**2, 2))
    at_median_site = np.median(squares[degrees > 0] / degrees[degrees > 0])
    return float(np.sqrt(min(np.mean(sizes**2), 4 * at_median_site)))


def check_parameters(problem: Problem, parameters: Floats) -> None:
    """Refuses parameters so large that λ·H, or its square, would overflow."""
    if isinstance(problem, Outline):
        return
    for term, largest in zip(terms_of(problem), np.abs(parameters).max(axis=0).tolist(), strict=True):
        if (
            max(largest, largest * (float(np.abs(bonds_with_fields(term)[1]).sum()) + abs(term.offset)))
            > 1e150
        ):
            raise InputError(f"a parameter of {largest:g} overflows with couplings of this size")
