"""Sites with q states: H = offset − Σ J·table[aᵢ, aⱼ] − Σ fields[i, aᵢ]."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi._native import state_rows
from pampi.base import exact_math, values
from pampi.base.arrays import Arrays, Floats, Integers, JsonObject, Rows
from pampi.base.errors import InputError
from pampi.engines.graph import Pairs
from pampi.engines.links import Links
from pampi.engines.protocol import Engine, EngineOptions
from pampi.engines.states import StateEngine, potts_gains
from pampi.problems.ising import finite, merged_bonds
from pampi.problems.order import Order
from pampi.problems.scales import freezing_beta
from pampi.problems.sites import SiteProblem, SiteTerm, check_spin_count
from pampi.problems.state_order import StateOrder, vectors_of

MAX_STATES = 128
ROUNDING = 1e-12  # of the largest entry, or of the sum of all weights


class StateProblem(SiteProblem):
    """One or more terms over the same q-state sites."""

    has_only_bonds = True
    energy_bins = 1024  # at a first-order transition, the energies of one step span many levels

    @property
    @abstractmethod
    def terms(self) -> Sequence["Discrete"]: ...

    @property
    def log_states(self) -> float:
        return float(exact_math.log(self.terms[0].counts).sum())

    @property
    def bond_count(self) -> int:
        return sum(len(term.pairs) for term in self.terms)

    @property
    def has_field(self) -> bool:
        """Whether the fields spoil the order's symmetry. For a signed one, that is to reverse the states."""
        is_signed = self._vectors is not None and len(self._vectors) == 1
        return any(
            (term.fields != (term.fields[:, ::-1] if is_signed else term.fields[:, :1])).any()
            for term in self.terms
        )

    @property
    def is_symmetric(self) -> bool:
        vectors = self._vectors
        if (
            vectors is None
            or len(vectors) > 1
            or self.has_field
            or not np.array_equal(vectors, -vectors[:, ::-1])
        ):
            return False
        return all(np.array_equal(term.tables, term.tables[:, ::-1, ::-1]) for term in self.terms)

    @property
    def has_clusters(self) -> bool:
        is_free = all((term.fields == term.fields[:, :1]).all() for term in self.terms)
        return (
            is_free and self._has_equal_counts and all((potts_gains(term) >= 0).all() for term in self.terms)
        )

    def engine(self, options: EngineOptions) -> Engine:
        return StateEngine(self.terms, self.log_states, options)

    def measures_of_order(self, engine: Engine) -> Order:
        q = self.terms[0].tables.shape[1]
        return StateOrder(self.geometry, self.spins, self.bonded_pairs(self.spins), q, self._vectors)

    def states(self, rows: Rows) -> NDArray[np.int8]:
        return np.ascontiguousarray(rows).view(np.int8)[..., : self.spins].copy()

    def rows(self, states: Floats) -> Rows:
        checked = self._checked(states).astype(np.uint8, order="C")
        return np.pad(checked, [(0, 0)] * (checked.ndim - 1) + [(0, -self.spins % 8)]).view(np.uint64)

    def descend(self, row: Rows, mixture: Floats) -> Rows:
        row, scale = row.copy(), self.widest_gap(mixture[None])[0]
        state_rows.descend(row.view(np.uint8), self._links, np.ascontiguousarray(mixture), ROUNDING * scale)
        return row

    def bonded_pairs(self, sites: int) -> Pairs:
        return np.unique(np.concatenate([term.pairs for term in self.terms]), axis=0)

    def default_beta(self) -> float:
        """From the least that it costs to break a typical bond, or else to leave a site's best state."""
        first = self.terms[0]
        entries = first.tables.reshape(len(first.tables), -1)
        gaps = np.where(
            first.couplings > 0, _gaps(entries)[first.kinds], _gaps(-entries)[first.kinds]
        ) * np.abs(first.couplings)
        gaps = gaps if gaps.any() else _gaps(first.fields)
        return freezing_beta(float(np.sqrt(np.mean(np.square(gaps[gaps > 0]))))) if gaps.any() else 1.0

    def _checked(self, states: ArrayLike) -> Integers:
        given, counts = finite(states, "a state"), self.terms[0].counts
        if given.shape[-1:] != (self.spins,):
            raise InputError(f"a state has {self.spins} values, not the shape {given.shape}")
        is_wrong = (given != np.rint(given)) | (given < 0) | (given >= counts)
        if is_wrong.any():
            site = int(np.argwhere(is_wrong)[0, -1])
            allowed = f"site {self.labels[site]!r} has the states 0 to {counts[site] - 1}"
            raise InputError(f"{allowed}, not {given[is_wrong][0]:g}")
        return given.astype(np.int64)

    @property
    def _has_equal_counts(self) -> bool:
        return bool((self.terms[0].counts == self.terms[0].tables.shape[1]).all())

    @cached_property
    def _vectors(self) -> Floats | None:
        """Those of the first term with bonds. Two states are always ±1."""
        bonded = next((term for term in self.terms if len(term.pairs)), self.terms[0])
        if bonded.tables.shape[1] == 2:
            return np.array([[-1.0, 1.0]])
        return vectors_of(bonded.tables[0]) if len(bonded.tables) == 1 and self._has_equal_counts else None

    @cached_property
    def _links(self) -> Links:
        return Links.of(self.terms)


def _gaps(rows: Floats) -> Floats:
    """In each row, from the highest value to the next, or 0."""
    drops = rows.max(axis=1, keepdims=True) - rows
    least = np.where(drops > ROUNDING * np.abs(rows).max(initial=0), drops, np.inf).min(axis=1)
    return np.where(np.isfinite(least), least, 0.0)


class Discrete(SiteTerm, StateProblem):
    """H(a) = offset − Σ couplings[k]·table[a[i], a[j]] − Σ fields[i, a[i]], where (i, j) = pairs[k].

    Each a[i] is from 0 to q − 1, and the table is q × q and symmetric. Repeated pairs add up. `fields` has a
    row for each site, or is one row for all. `labels` name the sites.
    """

    kind = "discrete"

    def __init__(
        self,
        sites: int,
        pairs: ArrayLike,
        couplings: ArrayLike,
        table: ArrayLike,
        *,
        fields: ArrayLike | None = None,
        offset: float = 0.0,
        labels: Sequence[Hashable] | None = None,
        description: str = "minimise H = −Σ J table[a_i, a_j] − Σ fields[i, a_i]",
    ) -> None:
        check_spin_count(sites)
        square = _checked_table(table)
        ends, weights = merged_bonds(int(sites), pairs, couplings)
        given = np.zeros(len(square)) if fields is None else finite(fields, "fields")
        if given.shape not in ((len(square),), (sites, len(square))):
            raise InputError(
                f"fields must have the shape {(sites, len(square))}, or be one row, not {given.shape}"
            )
        arrays: Arrays = {
            "pairs": ends,
            "couplings": weights,
            "kinds": np.zeros(len(ends)),
            "tables": square[None],
            "fields": np.broadcast_to(given, (sites, len(square))),
            "counts": np.full(sites, len(square)),
        }
        self._set(range(sites) if labels is None else labels, arrays, offset, description)

    def _set(self, labels: Sequence[Hashable], arrays: Arrays, offset: Any, description: str) -> None:
        self._set_variables(len(arrays["counts"]), labels, binary=False, maximize=False)
        self.pairs, self.kinds = (np.array(arrays[name], np.int32, order="C") for name in ("pairs", "kinds"))
        self.couplings, self.tables, self.fields = (
            np.array(arrays[name], np.float64, order="C") + 0.0 for name in ("couplings", "tables", "fields")
        )
        self.counts = np.array(arrays["counts"], np.uint8)
        self.offset, self.description = values.real("the offset", offset), description
        with np.errstate(over="ignore"):
            self._check_total(self._total_weight())

    def __repr__(self) -> str:
        return f"<Discrete: {self.spins} sites of {self.tables.shape[1]} states, {len(self.pairs)} bonds>"

    @property
    def table(self) -> Floats:
        if len(self.tables) > 1:
            raise AttributeError("the bonds have several tables: bond k has tables[kinds[k]]")
        return np.asarray(self.tables[0])

    def energy(self, states: ArrayLike) -> Floats:
        """H of one state, or of an array of states."""
        given = self._checked(states)
        bonds = self.tables[self.kinds, given[..., self.pairs[:, 0]], given[..., self.pairs[:, 1]]]
        of_fields = self.fields[np.arange(self.spins), given].sum(axis=-1)
        return np.asarray(self.offset - (self.couplings * bonds).sum(axis=-1) - of_fields)[()]

    def landmarks(self) -> list[Rows]:
        """The minima near the uniform states, and near the orders that the bonds favour, such as Néel's."""
        uniform = [self.rows(np.minimum(state, self.counts - 1.0)) for state in range(self.counts.max())]
        grown = np.array(uniform)
        for row in grown:
            state_rows.grow(row.view(np.uint8), self._links)
        distinct = {row.tobytes(): row for row in (*uniform, *grown)}
        return [self.descend(row, np.ones(1)) for row in distinct.values()]

    def floor(self) -> float:
        """The energy if every bond and every site could be at its best, with room for rounding."""
        highest, lowest = self.tables.max(axis=(1, 2)), self.tables.min(axis=(1, 2))
        of_bonds = self.couplings * np.where(self.couplings > 0, highest[self.kinds], lowest[self.kinds])
        least = self.offset - of_bonds.sum() - self.fields.max(axis=1).sum()
        return float(least + ROUNDING * self._total_weight())

    def _total_weight(self) -> float:
        of_bonds = np.abs(self.couplings) * np.abs(self.tables).max(axis=(1, 2))[self.kinds]
        return float(of_bonds.sum() + np.abs(self.fields).max(axis=1).sum())

    def _low_energy(self) -> float:
        return min(float(self.energy(self.states(row))) for row in self.landmarks())

    def _moved(self, places: Integers, labels: Sequence[Hashable]) -> SiteTerm:
        raise InputError("terms over q-state sites must all have the same sites, in the same order")

    def _outline(self) -> tuple[object, ...]:
        return (self.kind, self.fields.shape, len(self.pairs), self.offset)

    def _details(self) -> JsonObject:
        return {"kind": self.kind, "offset": self.offset, "description": self.description}

    def _arrays(self) -> Arrays:
        return {
            name: getattr(self, name)
            for name in ("pairs", "couplings", "kinds", "tables", "fields", "counts")
        }

    @classmethod
    def _from_stored(cls, labels: Sequence[Hashable], details: JsonObject, arrays: Arrays) -> Self:
        problem = cls.__new__(cls)
        problem._set(labels, arrays, details["offset"], details["description"])
        return problem


def sum_of_discrete(terms: Sequence[Discrete], weights: Floats) -> Discrete:
    """Without their offsets. A pair that is in several terms keeps a bond for each."""
    first_kinds = np.cumsum([0, *(len(term.tables) for term in terms[:-1])])
    arrays: Arrays = {
        "pairs": np.concatenate([term.pairs for term in terms]),
        "couplings": np.concatenate([w * term.couplings for w, term in zip(weights, terms, strict=True)]),
        "kinds": np.concatenate([k + term.kinds for k, term in zip(first_kinds, terms, strict=True)]),
        "tables": np.concatenate([term.tables for term in terms]),
        "fields": exact_math.combined(weights, np.array([term.fields for term in terms])),
        "counts": terms[0].counts,
    }
    return Discrete._from_stored(range(terms[0].spins), {"offset": 0.0, "description": ""}, arrays)


def _checked_table(table: ArrayLike) -> Floats:
    square = finite(table, "the table")
    if square.ndim != 2 or square.shape[0] != square.shape[1] or not 2 <= len(square) <= MAX_STATES:
        raise InputError(
            f"the table must be square, for 2 to {MAX_STATES} states, not of the shape {square.shape}"
        )
    first, second = np.unravel_index(np.abs(square / 2 - square.T / 2).argmax(), square.shape)
    if abs(square[first, second] / 2 - square[second, first] / 2) > ROUNDING * np.abs(square).max():
        raise InputError(
            f"the table must be symmetric, but its entries [{first}, {second}] and [{second}, {first}] differ"
        )
    return np.triu(square) + np.triu(square, 1).T


def from_dqm(dqm: Any) -> Discrete:
    """The problem with the energy and variables of a dimod DiscreteQuadraticModel. States are its cases."""
    if not hasattr(dqm, "num_cases"):
        raise InputError(f"expected a dimod DiscreteQuadraticModel, not {type(dqm).__name__}")
    starts, linear, (*cases, biases), labels, offset = dqm.to_numpy_vectors(return_offset=True)
    check_spin_count(len(labels))
    counts = np.diff(starts.astype(np.int64), append=len(linear))
    if counts.max() > MAX_STATES:
        raise InputError(f"a variable has {counts.max()} cases, and the most is {MAX_STATES}")
    q, owners = max(int(counts.max()), 2), np.arange(len(counts)).repeat(counts)
    own_cases = np.arange(len(linear)) - starts.astype(np.int64)[owners]
    fields = np.zeros((len(counts), q))
    fields[owners, own_cases] = -finite(linear, "biases")
    ends = np.sort(np.array(cases, np.int64), axis=0)
    pairs, bonds = np.unique(owners[ends].T, axis=0, return_inverse=True)
    tables = np.zeros((max(len(pairs), 1), q, q))
    np.subtract.at(tables, (bonds.ravel(), *own_cases[ends]), finite(biases, "biases"))
    tables, kinds = np.unique(tables, axis=0, return_inverse=True)
    arrays = {"pairs": pairs, "couplings": np.ones(len(pairs)), "kinds": kinds.ravel()[: len(pairs)]}
    details = {"offset": offset, "description": "minimise a discrete quadratic model"}
    return Discrete._from_stored(
        list(labels), details, arrays | {"tables": tables, "fields": fields, "counts": counts}
    )
