"""What each replica counts for in an average."""

from dataclasses import dataclass

from pampi.arrays import Floats


@dataclass(frozen=True)
class Weights:
    values: Floats | None
    """This rank's weights, at most 1. None means that all are 1, as they are after resampling."""
    mean: float
    """Over all ranks."""


UNIFORM = Weights(None, 1.0)
