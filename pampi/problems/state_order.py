"""The order of q-state sites. Each state is a vector, and m is the mean of the sites' vectors.

The table of the bonds says which vectors. Less its means, it is the table of their products: numbers for the
Blume–Capel model, and points on a circle for the clock. Where that takes more than two dimensions, as for the
Potts model, the states are the corners of a simplex.

The overlap is the matrix Σ eⱼ ⊗ e′ⱼ / N. Its length does not change if a symmetry turns either replica.
"""

import math

import numpy as np

from pampi._native import state_rows
from pampi.base import exact_math
from pampi.base.arrays import BLOCK, Floats, Rows
from pampi.engines.graph import Pairs
from pampi.engines.protocol import Measured
from pampi.problems.geometry import Geometry
from pampi.problems.order import Order, PairSums

ROUNDING = 1e-9
FEATURES = 4  # `sum_by_state` takes them in fours


def vectors_of(table: Floats) -> Floats | None:
    """A row for each of one or two components, and a column for each state. The longest has length 1."""
    rest = _centred(_centred(table, 0), 1)
    rest = rest * np.sign(np.trace(rest))
    longest = rest.diagonal().max()
    components: list[Floats] = []
    while np.abs(rest).max() > ROUNDING * np.abs(table).max():
        pivot = rest.diagonal().argmax()
        if len(components) == 2 or rest[pivot, pivot] <= ROUNDING * longest:
            return None
        components.append(rest[pivot] / math.copysign(math.sqrt(rest[pivot, pivot]), rest[pivot, -1]))
        rest = rest - np.outer(components[-1], components[-1])
    return np.round(np.array(components) / math.sqrt(longest), 14) if components else None


def _centred(values: Floats, axis: int) -> Floats:
    return np.asarray(values - values.mean(axis=axis, keepdims=True))


class StateOrder(Order):
    def __init__(
        self, geometry: Geometry | None, sites: int, pairs: Pairs, q: int, vectors: Floats | None
    ) -> None:
        super().__init__(geometry, sites)
        self._pairs, self._q, self._vectors = pairs, q, vectors
        self.is_signed = vectors is not None and len(vectors) == 1
        components = self._projected(np.eye(q), 0)
        self._products = (components[:, :, None] * components[:, None, :]).sum(axis=0)
        self._constant = np.ones((sites, FEATURES))
        if geometry and self.side:
            places = np.indices(geometry.sides).reshape(len(geometry.sides), -1)
            turns = (
                places[np.equal(geometry.sides, self.side)].repeat(geometry.cell.sites, axis=1) / self.side
            )
            phases = exact_math.cos_turns(np.concatenate([turns, turns - 0.25])) / math.sqrt(len(turns))
            self._phases = np.pad(phases, ((0, -len(phases) % FEATURES), (0, 0))).T.copy()

    def magnetisations(self, measured: Measured, rows: Rows) -> Floats:
        assert measured.tallies is not None
        return self._size(self._projected(measured.tallies, 0).T) / self._sites

    def powers(self, rows: Rows) -> Floats:
        return np.square(state_rows.lengths(self._sums(rows, None, self._phases)) / self._sites)

    def of_pairs(self, rows: Rows, partners: Rows) -> PairSums:
        parts = [slice(start, start + BLOCK) for start in range(0, max(len(rows), 1), BLOCK)]
        overlaps = [self._size(self._sums(rows[part], partners[part], None)) for part in parts]
        links = state_rows.sum_links(
            rows.view(np.uint8), partners.view(np.uint8), self._pairs, self._products
        )
        powers = None
        if self.side:
            lengths = [
                state_rows.lengths(self._sums(rows[part], partners[part], self._phases)) for part in parts
            ]
            powers = np.square(np.concatenate(lengths) / self._sites)
        return PairSums(np.concatenate(overlaps), links / max(len(self._pairs), 1), powers)

    def _sums(self, rows: Rows, partners: Rows | None, phases: Floats | None) -> Floats:
        """Σ eⱼ, or Σ eⱼ ⊗ e′ⱼ, times each phase. There is a row of all components for each replica."""
        theirs = None if partners is None else partners.view(np.uint8)
        sums = state_rows.sum_by_state(
            rows.view(np.uint8), theirs, self._q, self._constant if phases is None else phases
        )
        sums = sums[..., :1] if phases is None else sums
        if partners is not None:
            sums = self._projected(sums.reshape(len(rows), self._q, self._q, sums.shape[-1]), 2)
        sums = self._projected(sums, 1)
        return sums.reshape(len(rows), math.prod(sums.shape[1:]))

    def _projected(self, by_state: Floats, axis: int) -> Floats:
        """From amounts of each state, along one axis, to the components of their sum."""
        if self._vectors is None:
            components, before, after = by_state.copy(), by_state.shape[:axis], by_state.shape[axis + 1 :]
            blocks = components.reshape(math.prod(before), self._q, math.prod(after))
            state_rows.centre(blocks, math.sqrt(self._q / (self._q - 1)))
            return components
        states = np.moveaxis(by_state, axis, 0)
        return np.stack([exact_math.combined(component, states) for component in self._vectors], axis)

    def _size(self, components: Floats) -> Floats:
        return components[:, 0] if self.is_signed else state_rows.lengths(components)
