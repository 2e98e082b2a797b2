"""The bonds of q-state sites, as the kernels read them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Floats, Integers
from pampi.base.exact_math import combined
from pampi.engines.graph import Pairs, whole_couplings

Bytes = NDArray[np.uint8]

KEYS = 256  # entries of a table that a byte indexes
MOST_LOOKED_UP = 16  # states, so that a pair of them fits a byte
MOST_WHOLE_TABLES = 64
FERRO = -1  # the `pair_bits` of a Potts ferromagnet with equal bonds and no field, which needs no table


class StateTerm(Protocol):
    """H = offset − Σ couplings[k]·tables[kinds[k], aᵢ, aⱼ] − Σ fields[i, aᵢ], where (i, j) = pairs[k]."""

    pairs: Pairs
    couplings: Floats
    kinds: NDArray[np.int32]
    tables: Floats
    fields: Floats
    counts: Bytes  # of each site's states
    offset: float


@dataclass(frozen=True)
class Links:
    """A bond has a slot at each end. There, its table has a row for each state of the neighbour."""

    terms: int
    counts: Bytes
    first_slots: Integers
    neighbours: NDArray[np.int32]
    slot_tables: NDArray[np.int32]
    slot_terms: NDArray[np.int32]
    couplings: Floats
    tables: Floats
    fields: Floats | None  # for each term

    @classmethod
    def of(cls, terms: Sequence[StateTerm]) -> Self:
        listed = np.concatenate([term.tables for term in terms])
        first_kinds = np.cumsum([0, *(len(term.tables) for term in terms)])
        kinds = np.concatenate([term.kinds + first for term, first in zip(terms, first_kinds, strict=False)])
        tables, numbers = np.unique(
            np.concatenate([listed.swapaxes(1, 2), listed]), axis=0, return_inverse=True
        )
        pairs = np.concatenate([term.pairs for term in terms])
        sites, neighbours = pairs.T.ravel(), pairs[:, ::-1].T.ravel()
        order, bonds = np.lexsort((neighbours, sites)), len(pairs)
        of_bonds = np.arange(len(terms), dtype=np.int32).repeat([len(term.pairs) for term in terms])
        fields = np.array([term.fields for term in terms])
        return cls(
            terms=len(terms),
            counts=terms[0].counts,
            first_slots=sites[order].searchsorted(np.arange(len(terms[0].counts) + 1)),
            neighbours=neighbours[order],
            slot_tables=numbers.reshape(2, -1)[:, kinds].ravel()[order].astype(np.int32),
            slot_terms=of_bonds[order % max(bonds, 1)],
            couplings=np.concatenate([term.couplings for term in terms])[order % max(bonds, 1)],
            tables=tables,
            fields=fields if fields.any() else None,
        )

    @property
    def q(self) -> int:
        return int(self.tables.shape[1])


def likeness(tables: Floats) -> Floats | None:
    """What each table adds where two states are equal, if all of them tell nothing else apart."""
    gains = tables[:, 0, 0] - tables[:, 0, 1]
    is_equal = np.eye(tables.shape[1], dtype=np.bool_)
    return gains if (tables == np.where(is_equal, tables[:, :1, :1], tables[:, :1, 1:2])).all() else None


@dataclass(frozen=True)
class WholeModel:
    """What lanes/states.h calls so. It holds the Potts and Blume–Capel models, with couplings of ±J."""

    slot_tables: NDArray[np.int32]
    tables: Bytes
    pair_bits: int
    key_bits: int
    middle_key: int
    field_keys: Bytes | None
    key_costs: Floats  # in each term
    units: Floats  # for each term, the numerator and the denominator of its unit
    constants: Floats  # of each term's bonds
    field_rows: Floats

    @classmethod
    def of(cls, links: Links) -> Self | None:
        q, bonded = links.q, np.unique(links.slot_terms)
        field_rows = np.zeros((links.terms, q)) if links.fields is None else links.fields[:, 0]
        is_uniform = links.fields is None or (links.fields == field_rows[:, None]).all()
        if len(bonded) != 1 or not is_uniform or (links.counts != q).any():
            return None
        kinds, slot_tables = np.unique([links.slot_tables, links.couplings], axis=1, return_inverse=True)
        is_potts = likeness(links.tables[np.unique(links.slot_tables)]) is not None
        if kinds.shape[1] > MOST_WHOLE_TABLES or (q > MOST_LOOKED_UP and (field_rows.any() or not is_potts)):
            return None
        weights = kinds[1][:, None] * links.tables[kinds[0].astype(np.int64)].reshape(-1, q * q)
        floors = weights[:, 1] if is_potts else weights.min(axis=1)
        whole, scale = whole_couplings((weights - floors[:, None]).ravel())
        divisor = max(int(np.gcd.reduce(whole)), 1)
        units, slot_tables = whole.reshape(weights.shape) // divisor, slot_tables.ravel()
        running = np.append(0, np.abs(units).max(axis=1).clip(max=KEYS)[slot_tables].cumsum())
        reach = int(np.diff(running[links.first_slots]).max())  # the most that an attempt can gain or lose

        changes = (field_rows[:, :, None] - field_rows[:, None, :]).reshape(links.terms, -1)
        field_costs, classes = np.unique(changes, axis=1, return_inverse=True)
        width = 2 * reach + 1
        keys = width * field_costs.shape[1]
        if keys > KEYS:
            return None
        key_bits = next(bits for bits in (4, 6, 8) if keys <= 1 << bits)
        pair_bits = 4 if q <= 4 else 8
        if is_potts:
            pair_bits = FERRO if (units[:, 0] == 1).all() and not changes.any() else 0
        is_bonded = np.arange(links.terms) == bonded[0]
        costs = field_costs[:, :, None] + is_bonded[:, None, None] * (
            np.arange(-reach, reach + 1) * divisor / scale
        )
        return cls(
            slot_tables=slot_tables.astype(np.int32),
            tables=_in_bytes(units[:, :1].repeat(KEYS, axis=1) if is_potts else units),
            pair_bits=pair_bits,
            key_bits=key_bits,
            middle_key=reach,
            field_keys=_in_bytes(width * classes.reshape(1, -1) + reach)[0] if changes.any() else None,
            key_costs=np.pad(costs.reshape(links.terms, -1), ((0, 0), (0, (1 << key_bits) - keys))),
            units=np.column_stack([is_bonded * divisor, np.full(links.terms, scale)]),
            constants=is_bonded * floors[slot_tables].sum() / 2,
            field_rows=field_rows,
        )

    def sums(self, bond_units: Floats, tallies: Floats) -> Floats:
        """Minus the energy of each term, without its offset."""
        found = bond_units * self.units[:, :1] / self.units[:, 1:] + self.constants[:, None]
        for own, row in zip(found, self.field_rows, strict=True):
            if row.any():
                own += combined(row, tallies)
        return found


def _in_bytes(rows: Integers) -> Bytes:
    return np.pad(rows, ((0, 0), (0, KEYS - rows.shape[1]))).astype(np.uint8)
