"""What the loop asks of an observable, and the population after one step as an observable sees it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from pampi.annealing.observables.jackknife import Cuts
from pampi.annealing.observables.pooling import Pool
from pampi.annealing.observables.user_functions import UserFunction
from pampi.annealing.population.families import FamilyRuns
from pampi.annealing.population.population import Population, Weights
from pampi.annealing.population.sums import Tally
from pampi.base.arrays import Arrays, Floats, JsonObject, Row, Rows
from pampi.base.streams import Stream
from pampi.engines.protocol import Engine
from pampi.problems.protocol import Problem

STEPS = "steps"  # the table with a row for every step


class RunState(NamedTuple):
    """Where a run stands. These columns are the loop's own, and all that it needs to take the next step."""

    step: int
    parameters: Floats
    position: float  # the distance along the path
    attempts: int  # per replica, so far
    log_z: float
    log_z_influences: Floats  # the effect of each branch of a lineage on ln Z
    log_size_factor: float  # Σ ln(population / R) so far
    population: int
    culling: float
    resampled_at: int = 0  # the last step after which all weights were equal


@dataclass
class Sample:
    population: Population
    weights: Weights
    cuts: Cuts
    family_runs: FamilyRuns
    energy_bounds: list[float]  # on this rank, as `local_bounds` gives them
    run_state: RunState
    previous_position: float
    is_last: bool
    arrived: int  # replicas that came to this rank from others
    stream: Stream  # of the run

    def passes(self, position: float) -> bool:
        """Whether this step is the first at or beyond `position`, but for rounding."""
        return self.previous_position < position * (1 - 1e-9) <= self.run_state.position

    def reaches(self, places: Sequence[float]) -> bool:
        """Whether it passes any of these. The second test finds β = 0, and any β on the way back down."""
        parameters = self.run_state.parameters
        here = parameters[0] if len(parameters) == 1 else self.run_state.position
        return any(self.passes(place) or math.isclose(here, place) for place in places)

    def passes_a_point(self, spacing: float) -> bool:
        """Whether this step reached or passed a multiple of `spacing` along the path."""
        spacing = spacing * (1 - 1e-9) or 1.0  # a step that rounds to just short of a point has reached it
        return self.run_state.position // spacing > self.previous_position // spacing


@dataclass
class Best:
    """The lowest energy so far, and a state that has it."""

    energy: float = float("inf")
    row: Rows | None = None


class Wishes(NamedTuple):
    """What a user wants measured, beyond what always is."""

    points: int | list[float] = 0  # about how often to measure what is too costly for every step, or where
    functions: Sequence[UserFunction] = ()  # a user's own observables
    correlations: bool = False
    states_at: Sequence[float] = ()
    states_kept: int = 0  # at each of those


@dataclass(frozen=True)
class Setup:
    """What stays the same throughout a run."""

    problem: Problem
    engine: Engine
    target: int  # R
    ancestors: int  # the families at the start
    has_islands: bool  # whether those families start large
    mixture: Floats  # the reported energy as a sum of the terms
    length: float  # of the whole path
    best: Best
    wishes: Wishes

    def is_point(self, sample: Sample) -> bool:
        """Whether to measure, at this step, what is too costly for every step."""
        points = self.wishes.points
        if isinstance(points, list):
            return sample.is_last or sample.reaches(points)
        return sample.is_last or (points > 0 and sample.passes_a_point(self.length / points))


class Observable(Tally[Sample, Row]):
    """A tally whose result is a row of a table.

    Nothing may be kept from one step to the next, since a checkpoint would not hold it.
    """

    table: ClassVar[str] = STEPS
    columns: ClassVar[tuple[str, ...]] = ()
    """Those that `combine` averages over runs."""
    headline: ClassVar[tuple[str, ...]] = ()
    """The columns whose last values go into the summary."""
    is_summarised: ClassVar[bool] = True

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    @classmethod
    def applies(cls, setup: Setup) -> bool:
        return True

    def is_due(self, sample: Sample) -> bool:
        """Must be the same on all ranks."""
        return True

    @classmethod
    def combine(cls, pool: Pool) -> Arrays:
        """Its columns for several runs together. The default suits diagnostics, but not thermal averages."""
        return pool.plain_means(cls.columns)

    @classmethod
    def headlines(cls, row: Arrays) -> JsonObject:
        """What the summary takes from the last row of its table."""
        return {name: row.get(name) for name in cls.headline}
