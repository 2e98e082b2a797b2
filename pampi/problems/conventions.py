"""What a line `i j w` means, and the Ising problem that a list of such lines amounts to.

    convention    `i j w` adds    `i i w` adds
    ising         −w sᵢsⱼ         −w sᵢ
    ising-plus    +w sᵢsⱼ         +w sᵢ
    maxcut        w if cut        nothing         (always maximised)
    qubo          w xᵢxⱼ          w xᵢ
    bqp           2w xᵢxⱼ         w xᵢ

In the two Ising conventions and in qubo, a line `i j k w` or a longer one follows the rule of `i j w`.
The energy H is the objective, constant included, or its negative where it is maximised; x = (1 + s)/2.
"""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi.base.errors import InputError
from pampi.problems.ising import Ising
from pampi.problems.pairs import add_repeats, pair_keys
from pampi.problems.sites import MAX_TOTAL_COUPLING, check_spin_count

_OBJECTIVES = {
    "ising": "−Σ w_ij s_i s_j − Σ w_ii s_i, s = ±1",
    "ising-plus": "+Σ w_ij s_i s_j + Σ w_ii s_i, s = ±1",
    "maxcut": "the cut Σ w_ij (1 − s_i s_j)/2, s = ±1",
    "qubo": "Σ w_ij x_i x_j + Σ w_ii x_i, x = 0 or 1",
    "bqp": "2 Σ w_ij x_i x_j + Σ w_ii x_i, x = 0 or 1",
}
LEAST_SHARE = 2.0**-49
SUMS = tuple(_OBJECTIVES)
SET_CONVENTIONS = ("independent-set", "clique")  # a line is an edge, and the size of a set is maximised
CONVENTIONS = (*SUMS, *SET_CONVENTIONS)
GRAPH_CONVENTIONS = (*SET_CONVENTIONS, "colouring")  # which need no weights
FILE_CONVENTIONS = (*CONVENTIONS, "colouring", "qap")
PRODUCT_SUMS = {  # the conventions that have terms of any order
    "ising": "−Σ w Π s_i, s = ±1",
    "ising-plus": "+Σ w Π s_i, s = ±1",
    "qubo": "Σ w Π x_i, x = 0 or 1",
}
SPIN_SUMS = ("ising", "ising-plus")
WEIGHTED_SUMS = (*SPIN_SUMS, "qubo", "bqp")  # as against problems on a graph, which need no weights


def from_lines(
    convention: str,
    spins: int,
    first: ArrayLike,
    second: ArrayLike,
    weights: ArrayLike,
    *,
    maximize: bool = False,
    offset: float = 0.0,
    labels: Sequence[Hashable] | None = None,
) -> Ising:
    """The problem whose objective is `offset` plus the terms of the lines (first[k], second[k], weights[k]).

    Indices run from 0. Repeats add up, and no reordering of the lines changes a bit of the result.
    """
    check_convention(convention)
    keys, sums = add_repeats(*_keyed_lines(spins, first, second, weights))
    offset = checked_offset(offset)
    low, high = np.divmod(keys, spins)
    is_bond = low != high
    diagonal = np.bincount(low[~is_bond], sums[~is_bond], spins).astype(np.float64)
    pairs = np.stack([low[is_bond], high[is_bond]], axis=1)
    quadratic, linear, shift = _in_spins(convention, pairs, sums[is_bond], diagonal)

    maximize = bool(maximize) or convention == "maxcut"
    sign = -1.0 if maximize else 1.0
    problem = Ising(
        spins,
        pairs,
        -sign * quadratic,
        -sign * linear,
        offset=sign * (shift + offset),
        binary=convention in ("qubo", "bqp"),
        maximize=maximize,
        labels=labels,
        description=described(convention, _OBJECTIVES[convention], offset, maximize=maximize),
    )
    problem.is_blurred = convention in ("qubo", "bqp") and would_blur(sums)
    return problem


def would_blur(weights: NDArray[np.float64]) -> bool:
    """Whether a sum of them can lose nearly all of the smallest."""
    sizes = np.abs(weights[weights != 0])
    return bool(sizes.min(initial=np.inf) < LEAST_SHARE * sizes.sum())


def described(convention: str, objective: str, offset: float, *, maximize: bool) -> str:
    if offset:
        objective = f"{offset:.12g} plus {objective}"
    goal = f"maximise {objective}; H is its negative" if maximize else f"minimise H = {objective}"
    return f"{convention}: {goal}"


def check_convention(convention: object, choices: Sequence[str] = SUMS) -> None:
    if not isinstance(convention, str) or convention not in choices:
        raise InputError(f"unknown convention {convention!r}; choose from {', '.join(choices)}")


def real_array(values: ArrayLike, name: str) -> NDArray[np.float64]:
    """`values` as float64, small enough that no sum of them overflows."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":  # a cast would parse text and drop imaginary parts
            raise TypeError
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be real numbers") from None
    if not np.all(np.abs(array) <= MAX_TOTAL_COUPLING):
        raise InputError(f"{name} must be finite, and at most {MAX_TOTAL_COUPLING:g} in size")
    return array


def checked_offset(offset: float) -> float:
    constant = real_array(offset, "the offset")
    if constant.ndim:
        raise InputError("the offset must be one number")
    return float(constant)


def _keyed_lines(
    spins: int, first: ArrayLike, second: ArrayLike, weights: ArrayLike
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    check_spin_count(spins)
    values = real_array(weights, "weights")
    ends = np.asarray(first), np.asarray(second)
    for end in ends:
        if values.ndim != 1 or end.shape != values.shape:
            raise InputError("first, second and weights must be one-dimensional and equally long")
        if end.size and (end.dtype.kind not in "iu" or end.min() < 0 or end.max() >= spins):
            raise InputError(f"indices must be integers from 0 to {spins - 1}")
    return pair_keys(int(spins), ends[0].astype(np.int64), ends[1].astype(np.int64)), values


def _in_spins(
    convention: str, pairs: NDArray[np.int64], bonds: NDArray[np.float64], diagonal: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64], float]:
    """The objective's coefficients of sᵢsⱼ, of sᵢ and of 1."""
    if convention == "ising":
        return -bonds, -diagonal, 0.0
    if convention == "ising-plus":
        return bonds, diagonal, 0.0
    if convention == "maxcut":
        return -bonds / 2, np.zeros_like(diagonal), float(bonds.sum() / 2)
    # xᵢxⱼ = (1 + sᵢ + sⱼ + sᵢsⱼ)/4 and xᵢ = (1 + sᵢ)/2
    quadratic = bonds / (2 if convention == "bqp" else 4)
    linear = diagonal / 2 + np.bincount(pairs.ravel(), np.repeat(quadratic, 2), len(diagonal))
    return quadratic, linear, float(quadratic.sum() + diagonal.sum() / 2)
