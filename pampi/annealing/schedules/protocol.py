"""The interface between a schedule and the annealing loop."""

from typing import NamedTuple, Protocol

from pampi.base.arrays import Floats


class Step(NamedTuple):
    parameters: Floats
    position: float
    attempts: int  # per replica
    is_last: bool
    probe: int = 0  # further sweeps, over which the forces' correlations are recorded
    population: int = 0  # the size that resampling aims at; 0 leaves it to the run
    resample_below: float = 1.0  # the effective share of the weights. With 1 it is always, and with 0 never


class Reached(NamedTuple):
    """What a schedule may know of a run."""

    step: int
    position: float
    force_covariance: Floats


class Schedule(Protocol):
    """Holds no state: all it needs is where the run stands, which a checkpoint keeps."""

    @property
    def end(self) -> Floats: ...

    @property
    def length(self) -> float: ...

    def next_step(self, reached: Reached) -> Step | None: ...

    def foreseen(self, step: int) -> Floats | None:
        """The parameters that follow those of this step, if they are known before it has been measured."""

    def progress(self, reached: Reached) -> float:
        """The share of the run's work that is done."""
