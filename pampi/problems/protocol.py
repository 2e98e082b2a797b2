"""The questions that every kind of problem answers for itself.

A new kind is a subclass of `Problem`, and one line in `KINDS`, which lets files name it.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Arrays, Floats, JsonObject, Rows
from pampi.base.errors import InputError
from pampi.engines.protocol import Engine, EngineOptions
from pampi.problems.geometry import Geometry
from pampi.problems.order import Order


@dataclass(frozen=True)
class ProblemRecord:
    """A problem as a file holds it."""

    about: JsonObject
    arrays: Arrays = field(default_factory=dict)


@dataclass(frozen=True)
class Breach:
    """A constraint that a state breaks, and by how much."""

    constraint: Hashable
    excess: float


class Problem(ABC):
    """A problem is sent from one rank to the others, so it holds plain data only."""

    kind: ClassVar[str]
    """Its name in files."""
    has_sweep_options: ClassVar[bool] = False
    """Whether `order` and `update` apply to its sweeps."""
    has_magnetisation: ClassVar[bool] = False
    has_overlaps: ClassVar[bool] = False
    """With either of these, it has `measures_of_order`."""
    has_ising_spins: ClassVar[bool] = False
    """Whether each bit of a row is a spin."""
    has_only_bonds: ClassVar[bool] = False
    """Whether its sites, which are no spins, are always coupled in pairs."""
    energy_bins: ClassVar[int] = 128
    """Of each step's histogram. A file keeps the number that it began with, so it must never change."""
    has_countable_states: ClassVar[bool] = False
    """Whether each state adds its own weight to Z, so that a known state bounds Z from below."""

    is_pairwise: bool = False
    """Whether it couples spins in pairs at most, however it was stated. Then it has `pair_terms`."""
    description: str
    labels: Sequence[Hashable] = ()
    """The name of each entry of a state, if they have names."""
    names: tuple[str, ...] = ("beta",)
    """The name of each parameter. The energy has one term for each."""
    constraints: tuple[str, ...] = ()
    """The names of the terms that are penalties."""
    penalty_limits: Mapping[int, float] = MappingProxyType({})
    """For each of those terms, by its number: the most that it can be on a feasible state."""
    hard_constraints = 0
    """How many constraints `breaches` checks."""
    unheeded: str | None = None
    """A directive in its file that would change ln Z, and that was not applied."""
    is_blurred = False
    """Whether small coefficients were lost beside large ones, on the way from the form that was posed."""
    maximize: bool = False
    geometry: Geometry | None = None
    """The lattice that its spins lie on, if that is known."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The attempts in one sweep."""

    @property
    @abstractmethod
    def log_states(self) -> float:
        """ln Z where every parameter is 0."""

    @property
    def sites(self) -> int:
        """The spins that measures of order count. Those of thermal boundaries follow them."""
        return self.geometry.sites if self.geometry else self.size

    @property
    def bond_count(self) -> int:
        """As many bonds between pairs would take about as long to sweep."""
        return 0

    @property
    def has_clusters(self) -> bool:
        """Whether its engine can `update_clusters`."""
        return False

    @property
    def is_linear(self) -> bool:
        return False

    @property
    def has_field(self) -> bool:
        """Whether a field tells up from down."""
        return False

    @property
    def is_symmetric(self) -> bool:
        """Whether flipping all `sites` surely leaves the energy as it is."""
        return False

    @property
    def is_antiferromagnet(self) -> bool:
        """Whether its bonds all join the two sublattices of its lattice, and oppose their spins."""
        return False

    def widest_gap(self, parameters: Floats) -> Floats:
        """For each point, one to a row: a bound on the difference in λ·H between two states."""
        return np.full(len(parameters), np.inf)

    @abstractmethod
    def engine(self, options: EngineOptions) -> Engine:
        """What sweeps this problem on one rank."""

    @abstractmethod
    def states(self, rows: Rows) -> NDArray[Any]:
        """Packed rows as the states that a user sees."""

    @abstractmethod
    def fingerprint(self) -> str:
        """Equal for equal problems, whatever their labels and descriptions."""

    @abstractmethod
    def record(self) -> ProblemRecord: ...

    @classmethod
    @abstractmethod
    def from_record(cls, record: ProblemRecord) -> "Problem": ...

    def measures_of_order(self, engine: Engine) -> Order:
        raise NotImplementedError

    def landmarks(self) -> list[Rows]:
        """States that may lie in a phase of their own, such as the uniform ones."""
        return []

    def objective(self, energy: float) -> float:
        return 0.0 - energy if self.maximize else energy  # a bare minus would turn 0 into −0

    def rows(self, states: Floats) -> Rows:
        """The reverse of `states`, for a search to start from."""
        raise InputError(f"{self.description} takes no starting states")

    def breaches(self, row: Rows) -> list[Breach]:
        """The hard constraints that one state breaks, checked as the user posed them."""
        return []

    def descend(self, row: Rows, mixture: Floats) -> Rows:
        """A state near this one at which Σ mixtureᵢ·Hᵢ is no higher, and which is feasible if this one is."""
        return row

    def bonded_pairs(self, sites: int) -> NDArray[np.int32]:
        """Those that are coupled, among the first so many spins."""
        return np.empty((0, 2), np.int32)

    def default_beta(self) -> float:
        raise InputError(f"give beta: {self.description} has no default")

    def check_parameters(self, parameters: Floats) -> None:
        """Refuses points, one to a row, at which the problem cannot be run."""
        return None


class SolveOnlyProblem(Problem):
    """One that `solve` takes, but that cannot be annealed."""

    _refusal: ClassVar[str]

    def engine(self, options: EngineOptions) -> Engine:
        raise InputError(self._refusal)

    def default_beta(self) -> float:
        raise InputError(self._refusal)

    def check_parameters(self, parameters: Floats) -> None:
        raise InputError(self._refusal)
