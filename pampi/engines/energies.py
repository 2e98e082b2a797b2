"""What the compiled engines read of a problem: its terms, as pairs or as polynomials."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Floats
from pampi.engines.interactions import Interactions


class PairTerm(Protocol):
    """H = offset − Σ couplings[k]·s[i]·s[j] − Σ fields[i]·s[i], where (i, j) = pairs[k] and i < j."""

    spins: int
    pairs: NDArray[np.int32]
    couplings: Floats
    fields: Floats
    offset: float
    binary: bool
    maximize: bool


class PairProblem(Protocol):
    """One such term for each parameter."""

    spins: int

    @property
    def pair_terms(self) -> Sequence[PairTerm]: ...


class PolynomialTerm(Protocol):
    """H = offset + Σ w·Π sᵢ over `products` + Σ w over those of `clauses` that fail.

    Each product and each clause holds one or more distinct variables, in rising order.
    """

    offset: float

    @property
    def products(self) -> Interactions: ...

    @property
    def clauses(self) -> Interactions: ...


class PolynomialProblem(Protocol):
    spins: int

    @property
    def terms(self) -> Sequence[PolynomialTerm]: ...
