"""The engine for sites with q states. A row has a byte for each site."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pampi._native import state_rows
from pampi.base import exact_math
from pampi.base.arrays import BLOCK, Floats, Integers, Rows
from pampi.base.streams import Stream
from pampi.engines import compiled
from pampi.engines.builds import sweep_module
from pampi.engines.graph import Pairs
from pampi.engines.links import Links, StateTerm, WholeModel, likeness
from pampi.engines.protocol import Engine, EngineOptions, Measured, Sweeps
from pampi.engines.threads import Threads


class StateEngine(Engine):
    def __init__(self, terms: Sequence[StateTerm], log_states: float, options: EngineOptions) -> None:
        self._terms, self._links = terms, Links.of(terms)
        self.size, self.terms, self.log_states = len(self._links.counts), len(terms), log_states
        self.words, self.tallies = -(-self.size // 8), self._links.q
        self._random_order, self._heat_bath = options.order == "random", options.update == "heat-bath"
        # With more states than two, the proposal is random, and no sweep can carry a wall along.
        is_damped = options.update == "metropolis" and not self._random_order and 2 in self._links.counts
        self._free_chance = compiled.FREE_FLIP_CHANCE if is_damped else 1.0
        self._offsets = np.array([[term.offset] for term in terms])
        self._native, self._threads = sweep_module(), Threads(options.threads, BLOCK)
        self._whole = WholeModel.of(self._links)
        self._graph = self._native.StateGraph(self._links, self._whole)

    @property
    def bits(self) -> int:
        return 8 * self.size

    def draw(self, target: Rows, first_block: int, stream: Stream) -> None:
        state_rows.draw(target.view(np.uint8), self._links.counts, stream.key, BLOCK * first_block)

    def advance(
        self, source: Rows, parents: Integers, target: Rows, first_block: int, sweeps: Sweeps
    ) -> Measured:
        count, whole = len(target), self._whole
        sums, tallies = np.empty((1 if whole else self.terms, count)), np.empty((self.tallies, count))
        if not count:
            return Measured(np.empty((self.terms, 0)), tallies=tallies)
        rows = self._native.StatePass(self._graph, source, parents, target, sums, tallies)
        if sweeps.attempts:
            first_site = (
                self._native.RANDOM_ORDER if self._random_order else sweeps.earlier_attempts % self.size
            )
            keys = sweeps.stream.child("accept").key, sweeps.stream.child("order").key
            rule = np.ascontiguousarray(sweeps.parameters), self._heat_bath, self._free_chance
            rows.add_sweeps(*rule, first_block, sweeps.attempts, first_site, *keys)
            if whole and not self._heat_bath:
                rows.use_keys(exact_math.combined(sweeps.parameters, whole.key_costs))
        threads = self._threads.needed(count, sweeps.attempts + self.size)
        changes, counted, seconds = zip(*self._threads.run([rows.run] * threads), strict=True)
        self.measuring_seconds += seconds[0]
        energies = self._offsets - (whole.sums(sums, tallies) if whole else sums)
        return Measured(energies, None, sum(changes), sum(counted) * sweeps.attempts, tallies)

    def update_clusters(self, rows: Rows, first_block: int, parameters: Floats, stream: Stream) -> None:
        """Where a parameter has made the couplings negative, it leaves the rows as they are."""
        pairs, terms, gains = self._potts_bonds
        chances = 1 - exact_math.exp(-parameters[terms] * gains)
        if (chances >= 0).all():
            bytes_, first = rows.view(np.uint8), BLOCK * first_block
            state_rows.recolour_clusters(bytes_, self.size, self._links.q, pairs, chances, stream.key, first)

    @cached_property
    def _potts_bonds(self) -> tuple[Pairs, Integers, Floats]:
        gains = [potts_gains(term) for term in self._terms]
        terms = np.arange(self.terms).repeat([len(term.pairs) for term in self._terms])
        return np.concatenate([term.pairs for term in self._terms]), terms, np.concatenate(gains)


def potts_gains(term: StateTerm) -> Floats:
    """For each bond, by how much equal states lower the energy. NaN where the tables tell more apart."""
    gains = likeness(term.tables)
    return term.couplings * (np.nan if gains is None else gains[term.kinds])
