"""What a model must offer: to users, `Model`; to the annealing loop, `Engine`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Floats, Integers, Rows
from pampi.base.streams import Stream
from pampi.engines.droplets import Parts, Rims


@runtime_checkable
class Model(Protocol):
    """A model written in NumPy. States are the rows of a two-dimensional numeric array.

    The methods get at most 64 states at a time, and must take all their randomness from `rng`. An optional
    attribute `names` names the terms.
    """

    size: int
    """Attempts in one sweep."""
    log_states: float
    """ln Z where every parameter is 0."""

    def draw(self, count: int, rng: np.random.Generator) -> NDArray[Any]:
        """Independent exact samples where every parameter is 0."""

    def sweep(
        self, states: NDArray[Any], parameters: Floats, attempts: int, rng: np.random.Generator
    ) -> None:
        """Updates each state in place, leaving exp(−parameters·H) invariant."""

    def energies(self, states: NDArray[Any]) -> Floats:
        """H of each state, with shape (count,), or (count, terms) for several parameters.

        It may be +inf for a state that `draw` gives but that is forbidden.
        """


@dataclass(frozen=True)
class EngineOptions:
    order: str = "sequential"
    update: str = "metropolis"
    threads: int = 1
    model: Model | None = None  # a user's own code, which no file can hold


class DropletAttempts(NamedTuple):
    """The droplets are taken in turn, from number `first` on."""

    rims: Rims
    first: int
    attempts: int


@dataclass(frozen=True)
class Sweeps:
    """Where, and for how long, the moves of one step act."""

    parameters: Floats
    attempts: int
    earlier_attempts: int  # tells a sequential sweep where it left off
    replicas: int  # on all ranks
    stream: Stream
    droplets: DropletAttempts | None = None  # spread among the attempts on single spins


@dataclass
class Measured:
    energies: Floats  # (terms, replicas)
    spin_sums: Floats | None = None
    flips: int = 0
    counted_attempts: int = 0
    tallies: Floats | None = None  # (states, replicas): the sites in each of q states


class ClusterFlipper(Protocol):
    """What cluster moves ask of an engine. `engines/clusters.py` explains it."""

    bonds: int

    def stiffness(self, parameters: Floats) -> float: ...

    def unsatisfied_share(self, row: Rows, parameters: Floats) -> float: ...

    def flip(self, layers: Sequence[Rows], first_block: int, parameters: Floats, stream: Stream) -> None: ...


class Engine(ABC):
    """A model at work on one rank's rows, which start at a block boundary."""

    size: int
    words: int
    log_states: float
    terms: int
    tallies = 0  # the rows of `Measured.tallies`
    measuring_seconds = 0.0

    @property
    def bits(self) -> int:
        """Those at the start of a row that hold the state."""
        return self.size

    @abstractmethod
    def draw(self, target: Rows, first_block: int, stream: Stream) -> None: ...

    @abstractmethod
    def advance(
        self, source: Rows, parents: Integers, target: Rows, first_block: int, sweeps: Sweeps
    ) -> Measured:
        """Sets target[r] to source[parents[r]], swept. With parents 0, 1, ... the two may be one array."""

    def sweep_in_place(self, rows: Rows, sweeps: Sweeps, first_block: int = 0) -> Measured:
        return self.advance(rows, np.arange(len(rows)), rows, first_block, sweeps)

    def measure(self, rows: Rows, first_block: int) -> Measured:
        return self.sweep_in_place(rows, Sweeps(np.zeros(self.terms), 0, 0, 0, Stream()), first_block)

    def overlaps(self, products: Rows) -> tuple[Floats, Floats]:
        """For states of spins: Σ sᵢs′ᵢ and the link overlap, from rows that hold the products sᵢs′ᵢ."""
        raise NotImplementedError

    def update_clusters(self, rows: Rows, first_block: int, parameters: Floats, stream: Stream) -> None:
        """One Swendsen–Wang update of each row, in place."""
        self.clusters.flip([rows], first_block, parameters, stream)

    @property
    def clusters(self) -> ClusterFlipper:
        """For a pairwise problem."""
        raise NotImplementedError

    @property
    def parts(self) -> Parts:
        """For states of spins: what droplets need to know of the energy."""
        raise NotImplementedError

    def acceptances(self, rows: Rows, rims: Rims, parameters: Floats, stream: Stream) -> Integers:
        """For each droplet, how many of the rows accept it in one attempt. They must fill whole blocks."""
        raise NotImplementedError
