"""The Ising problem on any graph: H(s) = offset − Σ Jᵢⱼ sᵢsⱼ − Σ hᵢ sᵢ.

QUBO and max-cut problems are held in this form too. The object remembers how to report a state and an
energy in the terms in which the problem was posed.
"""

import math
from collections.abc import Hashable, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi.base.arrays import Arrays, Floats, Integers, JsonObject
from pampi.base.errors import InputError
from pampi.engines.graph import bonds_with_fields
from pampi.engines.interactions import Interactions
from pampi.problems.pairs import add_repeats, pair_keys
from pampi.problems.scales import BondSizes
from pampi.problems.sites import check_spin_count
from pampi.problems.spins import Term, TermCounts


class Ising(Term):
    """H(s) = offset − Σ couplings[k]·s[i]·s[j] − Σ fields[i]·s[i], where (i, j) = pairs[k].

    Repeated pairs add up, in either direction. `binary` reports states as x = (1 + s)/2, and `maximize`
    reports −H as the objective. `labels` name the spins (by default 0, 1, ...), and `description` says
    in words what the problem is.
    """

    kind = "ising"
    is_pairwise = True

    def __init__(
        self,
        spins: int,
        pairs: ArrayLike = (),
        couplings: ArrayLike = (),
        fields: ArrayLike | None = None,
        *,
        offset: float = 0.0,
        binary: bool = False,
        maximize: bool = False,
        labels: Sequence[Hashable] | None = None,
        description: str = "minimise H = −Σ J s_i s_j − Σ h s_i",
    ) -> None:
        check_spin_count(spins)
        self._set_variables(spins, labels, binary, maximize)
        self.pairs, self.couplings = merged_bonds(self.spins, pairs, couplings)
        self.fields = np.zeros(spins) if fields is None else finite(fields, "fields") + 0.0
        if self.fields.shape != (spins,):
            raise InputError(f"{spins} spins need {spins} fields, not an array of shape {self.fields.shape}")
        self.offset = float(finite(offset, "the offset")) + 0.0
        self.description = description
        with np.errstate(over="ignore"):
            self._check_total(np.abs(self.couplings).sum() + np.abs(self.fields).sum())

    def __repr__(self) -> str:
        fields = np.count_nonzero(self.fields)
        return f"<Ising: {self.spins} spins, {len(self.couplings)} bonds, {fields} fields>"

    @property
    def in_pairs(self) -> Self:
        return self

    @property
    def products(self) -> Interactions:
        sites = np.flatnonzero(self.fields)
        lengths = np.repeat([1, 2], [len(sites), len(self.pairs)])
        weights = -np.concatenate([self.fields[sites], self.couplings])
        return Interactions.of(lengths, np.concatenate([sites, self.pairs.ravel()]), weights)

    @property
    def clauses(self) -> Interactions:
        return Interactions.none()

    @property
    def census(self) -> TermCounts:
        coefficients = len(self.couplings) + int(np.count_nonzero(self.fields))
        variance = np.sum(self.couplings**2) + np.sum(self.fields**2)
        return TermCounts(coefficients, len(self.couplings), math.sqrt(variance))

    def energy(self, states: ArrayLike) -> NDArray[np.float64]:
        """H of one state or of an array of states, given as ±1 (0/1 for a binary problem)."""
        spins = self._as_spins(states)
        bonds = spins[..., self.pairs[:, 0]] * spins[..., self.pairs[:, 1]]
        return self.offset - (bonds * self.couplings).sum(axis=-1) - (spins * self.fields).sum(axis=-1)

    def _total_weight(self) -> float:
        return float(np.abs(bonds_with_fields(self)[1]).sum())

    def _bonds(self) -> BondSizes:
        pairs, couplings = bonds_with_fields(self)
        return BondSizes(pairs.ravel(), np.full(len(pairs), 2), np.abs(couplings), pairs[:, 1] == self.spins)

    def _flip_costs(self, spins: NDArray[np.int8]) -> Floats:
        first, second = self.pairs.T
        local_fields = self.fields + np.bincount(first, self.couplings * spins[second], self.spins)
        local_fields += np.bincount(second, self.couplings * spins[first], self.spins)
        return 2 * spins * local_fields

    def _low_energy(self) -> float:
        largest = np.abs(np.concatenate([self.couplings, self.fields])).max()
        lowest = self.offset - largest  # the mean of H over the states that satisfy the largest part
        for spin in (-1, 1):  # all spins alike, and then any one flipped
            alike = self.offset - self.couplings.sum() - spin * self.fields.sum()
            lowest = min(lowest, alike, alike + self._flip_costs(np.full(self.spins, spin, np.int8)).min())
        return float(lowest)

    def _moved(self, places: Integers, labels: Sequence[Hashable]) -> "Ising":
        fields = np.zeros(len(labels))
        fields[places] = self.fields
        return Ising(
            len(labels), places[self.pairs], self.couplings, fields, labels=labels, **self._details()
        )

    def _outline(self) -> tuple[object, ...]:
        return (self.spins, len(self.pairs), self.offset, self.binary, self.maximize)

    def _arrays(self) -> Arrays:
        return {"pairs": self.pairs, "couplings": self.couplings, "fields": self.fields}

    @classmethod
    def _from_stored(cls, labels: Sequence[Hashable], details: JsonObject, arrays: Arrays) -> Self:
        return cls(
            len(labels), arrays["pairs"], arrays["couplings"], arrays["fields"], labels=labels, **details
        )


def finite(values: ArrayLike, name: str) -> NDArray[np.float64]:
    try:
        array = np.asarray(values).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be real numbers") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but NaN or infinity was found")
    return array


def merged_bonds(
    spins: int, pairs: ArrayLike, couplings: ArrayLike
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Sorted pairs i < j with non-zero couplings, the same whatever order the bonds came in."""
    values = finite(couplings, "couplings")
    try:
        ends = np.asarray(pairs)
    except ValueError:
        raise InputError("pairs must be one (i, j) of integers for each coupling") from None
    if ends.size == 0 and values.size == 0:
        return np.empty((0, 2), np.int32), np.empty(0)
    if values.ndim != 1 or ends.shape != (len(values), 2) or ends.dtype.kind not in "iu":
        raise InputError("pairs must be one (i, j) of integers for each coupling")
    if ends.min() < 0 or ends.max() >= spins:
        raise InputError(f"pairs must hold indices from 0 to {spins - 1}")
    first, second = ends.astype(np.int64).T
    if np.any(first == second):
        raise InputError("a spin cannot be coupled to itself; give a field instead")
    with np.errstate(over="ignore"):
        keys, sums = add_repeats(pair_keys(spins, first, second), values)
    return np.stack(np.divmod(keys[sums != 0], spins), axis=1).astype(np.int32), sums[sums != 0]
