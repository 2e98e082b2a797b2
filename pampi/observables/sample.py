"""The population after one step, as observables see it."""

from dataclasses import dataclass
from typing import NamedTuple

from pampi.arrays import Floats
from pampi.observables.jackknife import Cuts
from pampi.population.families import FamilyRuns
from pampi.population.population import Population
from pampi.population.weights import Weights


class Standing(NamedTuple):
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


@dataclass
class Sample:
    population: Population
    weights: Weights
    cuts: Cuts
    family_runs: FamilyRuns
    standing: Standing
    previous_position: float
    is_last: bool
    arrived: int  # replicas that came to this rank from others

    def passes(self, position: float) -> bool:
        """Whether this step is the first at or beyond `position`, but for rounding."""
        return self.previous_position < position * (1 - 1e-9) <= self.standing.position

    def passes_a_point(self, spacing: float) -> bool:
        """Whether this step reached or passed a multiple of `spacing` along the path."""
        spacing = spacing * (1 - 1e-9) or 1.0  # a step that rounds to just short of a point has reached it
        return self.standing.position // spacing > self.previous_position // spacing
