"""The Ising problem on any graph: H(s) = offset − Σ Jᵢⱼ sᵢsⱼ − Σ hᵢ sᵢ.

QUBO and max-cut problems are held in this form too. The object remembers how to report a state and an
energy in the terms in which the problem was posed.
"""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi.errors import InputError
from pampi.problems.labels import distinct_labels, labels_from_json
from pampi.problems.protocol import ProblemRecord
from pampi.problems.quadratic import TERM_ARRAYS, QuadraticProblem

MAX_SPINS = 50_000_000
MAX_TOTAL_COUPLING = 1e140  # variances of the energy must stay finite
MIN_TOTAL_COUPLING = 1e-140


class Ising(QuadraticProblem):
    """H(s) = offset − Σ couplings[k]·s[i]·s[j] − Σ fields[i]·s[i], where (i, j) = pairs[k].

    Repeated pairs add up, in either direction. `binary` reports states as x = (1 + s)/2, and `maximize`
    reports −H as the objective. `labels` name the spins (by default 0, 1, ...), and `description` says
    in words what the problem is.
    """

    kind = "ising"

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
        if not isinstance(spins, int | np.integer) or not 1 <= spins <= MAX_SPINS:
            raise InputError(f"the number of spins must be from 1 to {MAX_SPINS}, not {spins!r}")
        self.spins = int(spins)
        self.pairs, self.couplings = _merged_bonds(self.spins, pairs, couplings)
        self.fields = np.zeros(spins) if fields is None else _finite(fields, "fields") + 0.0
        if self.fields.shape != (spins,):
            raise InputError(f"{spins} spins need {spins} fields, not an array of shape {self.fields.shape}")
        self.offset = float(_finite(offset, "the offset")) + 0.0
        self.binary = bool(binary)
        self.maximize = bool(maximize)
        self.labels = distinct_labels(range(spins) if labels is None else labels)
        if len(self.labels) != spins:
            raise InputError(f"{spins} spins need {spins} labels, not {len(self.labels)}")
        self.description = description
        with np.errstate(over="ignore"):
            total = np.abs(self.couplings).sum() + np.abs(self.fields).sum()
        if total + abs(self.offset) > MAX_TOTAL_COUPLING or 0 < total < MIN_TOTAL_COUPLING:
            raise InputError(
                f"the couplings add up to {total:g} in size; rescale them to lie between "
                f"{MIN_TOTAL_COUPLING:g} and {MAX_TOTAL_COUPLING:g}"
            )

    def __repr__(self) -> str:
        fields = np.count_nonzero(self.fields)
        return f"<Ising: {self.spins} spins, {len(self.couplings)} bonds, {fields} fields>"

    @property
    def terms(self) -> tuple["Ising"]:
        return (self,)

    @classmethod
    def from_record(cls, record: ProblemRecord) -> "Ising":
        return recorded_terms(record)[0]

    def energy(self, states: ArrayLike) -> NDArray[np.float64]:
        """H of one state or of an array of states, given as ±1 (0/1 for a binary problem)."""
        values = np.asarray(states, dtype=np.float64)
        spins = 2 * values - 1 if self.binary else values
        if spins.shape[-1:] != (self.spins,) or not np.all(np.abs(spins) == 1):
            raise InputError(f"a state is {self.spins} values of {'0 or 1' if self.binary else '−1 or +1'}")
        bonds = spins[..., self.pairs[:, 0]] * spins[..., self.pairs[:, 1]]
        return self.offset - (bonds * self.couplings).sum(axis=-1) - (spins * self.fields).sum(axis=-1)


def recorded_terms(record: ProblemRecord) -> list[Ising]:
    spins = record.about["spins"]
    labels = labels_from_json(record.about["labels"], spins)
    terms = []
    for number, details in enumerate(record.about["terms"]):
        pairs, couplings, fields = (record.arrays[f"{number}/{name}"] for name in TERM_ARRAYS)
        terms.append(Ising(spins, pairs, couplings, fields, labels=labels, **details))
    return terms


def _finite(values: ArrayLike, name: str) -> NDArray[np.float64]:
    try:
        array = np.asarray(values).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be real numbers") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but NaN or infinity was found")
    return array


def _merged_bonds(
    spins: int, pairs: ArrayLike, couplings: ArrayLike
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Sorted pairs i < j with non-zero couplings, the same whatever order the bonds came in."""
    values = _finite(couplings, "couplings")
    ends = np.asarray(pairs)
    if ends.size == 0 and values.size == 0:
        return np.empty((0, 2), np.int32), np.empty(0)
    if values.ndim != 1 or ends.shape != (len(values), 2) or ends.dtype.kind not in "iu":
        raise InputError("pairs must be one (i, j) of integers for each coupling")
    if ends.min() < 0 or ends.max() >= spins:
        raise InputError(f"pairs must hold indices from 0 to {spins - 1}")
    first, second = ends.astype(np.int64).T
    if np.any(first == second):
        raise InputError("a spin cannot be coupled to itself; give a field instead")
    keys = np.minimum(first, second) * spins + np.maximum(first, second)
    order = np.argsort(keys)
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    if len(starts) < len(keys):
        order = np.lexsort((values, keys))  # rounding depends on the order in which repeats are added
    with np.errstate(over="ignore"):
        sums = np.add.reduceat(values[order], starts)
    kept = keys[order][starts][sums != 0]
    return np.stack(np.divmod(kept, spins), axis=1).astype(np.int32), sums[sums != 0]
