"""The interface between a schedule and the annealing loop."""

from dataclasses import dataclass
from typing import Any, Protocol

from pampi.arrays import Floats


@dataclass(frozen=True)
class Step:
    parameters: Floats
    position: float
    attempts: int  # per replica
    probe: int = 0  # further sweeps, over which the forces' correlations are recorded


class Schedule(Protocol):
    """Holds no state: all it needs is the latest record of the run, which a checkpoint keeps."""

    @property
    def end(self) -> Floats: ...

    @property
    def length(self) -> float: ...

    def next_step(self, latest: dict[str, Any]) -> Step | None: ...

    def progress(self, latest: dict[str, Any]) -> float:
        """The share of the run's work that is done."""
