"""What problems over spins and over q-state sites share: they are sums of terms, which files can hold."""

import hashlib
from abc import abstractmethod
from collections.abc import Hashable, Sequence
from typing import Self

import numpy as np

from pampi.base.arrays import Arrays, Floats, Integers, JsonObject
from pampi.base.errors import InputError
from pampi.base.exact_math import combined
from pampi.problems.labels import distinct_labels, labels_as_json, labels_from_json
from pampi.problems.protocol import Problem, ProblemRecord

MAX_SPINS = 50_000_000
MAX_TOTAL_COUPLING = 1e140  # variances of the energy must stay finite
MIN_TOTAL_COUPLING = 1e-140
LARGEST_EXPONENT = 1e150  # of λ·H, whose square must stay finite
TERM_DETAILS = ("offset", "binary", "maximize", "description")


class SiteProblem(Problem):
    has_sweep_options = has_magnetisation = has_overlaps = has_countable_states = True
    spins: int
    binary: bool

    @property
    @abstractmethod
    def terms(self) -> Sequence["SiteTerm"]: ...

    @property
    def size(self) -> int:
        return self.spins

    def widest_gap(self, parameters: Floats) -> Floats:
        return combined(np.array([2 * term._total_weight() for term in self.terms]), np.abs(parameters).T)

    def fingerprint(self) -> str:
        digest = hashlib.sha256(repr(self.constraints).encode())
        for term in self.terms:
            digest.update(repr(term._outline()).encode())
            for array in term._arrays().values():
                digest.update(array.tobytes())
        return digest.hexdigest()

    def record(self) -> ProblemRecord:
        about = {
            "spins": self.spins,
            "labels": labels_as_json(self.labels),
            "terms": [term._details() for term in self.terms],
        }
        arrays = {
            f"{number}/{name}": array
            for number, term in enumerate(self.terms)
            for name, array in term._arrays().items()
        }
        return ProblemRecord(about, arrays)

    def check_parameters(self, parameters: Floats) -> None:
        largest_values = np.abs(parameters).max(axis=0).tolist()
        for term, largest in zip(self.terms, largest_values, strict=True):
            if largest * max(term._largest_energy(), 1.0) > LARGEST_EXPONENT:
                raise InputError(f"a parameter of {largest:g} overflows with couplings of this size")


class SiteTerm(SiteProblem):
    """One energy. Its methods with an underscore serve all files of this folder."""

    offset: float

    @property
    def terms(self) -> tuple[Self]:
        return (self,)

    @classmethod
    def from_record(cls, record: ProblemRecord) -> Self:
        return cls._recorded(record, 0)

    @classmethod
    def _recorded(cls, record: ProblemRecord, number: int) -> Self:
        labels = labels_from_json(record.about["labels"], record.about["spins"])
        prefix = f"{number}/"
        own = {
            name.removeprefix(prefix): array
            for name, array in record.arrays.items()
            if name.startswith(prefix)
        }
        return cls._from_stored(labels, record.about["terms"][number], own)

    def _set_variables(
        self, spins: int, labels: Sequence[Hashable] | None, binary: bool, maximize: bool
    ) -> None:
        self.spins = int(spins)
        self.binary = bool(binary)
        self.maximize = bool(maximize)
        self.labels = distinct_labels(range(spins) if labels is None else labels)
        if len(self.labels) != spins:
            raise InputError(f"{spins} spins need {spins} labels, not {len(self.labels)}")

    def _check_total(self, total: float) -> None:
        if total + abs(self.offset) > MAX_TOTAL_COUPLING or 0 < total < MIN_TOTAL_COUPLING:
            raise InputError(
                f"the couplings add up to {total:g} in size; rescale them to lie between "
                f"{MIN_TOTAL_COUPLING:g} and {MAX_TOTAL_COUPLING:g}"
            )

    def _largest_energy(self) -> float:
        """A bound on the size of H."""
        return self._total_weight() + abs(self.offset)

    def _details(self) -> JsonObject:
        return {name: getattr(self, name) for name in TERM_DETAILS}

    @abstractmethod
    def _total_weight(self) -> float:
        """The sum of the sizes of all coefficients."""

    @abstractmethod
    def _low_energy(self) -> float:
        """An energy that some state is sure to reach or to beat. The true minimum is NP-hard to find."""

    @abstractmethod
    def _moved(self, places: Integers, labels: Sequence[Hashable]) -> "SiteTerm":
        """The same energy over the variables `labels`, among which spin i is number places[i]."""

    @abstractmethod
    def _outline(self) -> tuple[object, ...]:
        """What a fingerprint needs beside the arrays."""

    @abstractmethod
    def _arrays(self) -> Arrays: ...

    @classmethod
    @abstractmethod
    def _from_stored(cls, labels: Sequence[Hashable], details: JsonObject, arrays: Arrays) -> Self: ...


def check_spin_count(spins: object) -> None:
    if not isinstance(spins, int | np.integer) or not 1 <= spins <= MAX_SPINS:
        raise InputError(f"the number of spins must be from 1 to {MAX_SPINS}, not {spins!r}")
