"""The rows of a study's tables. The fields of a row are the columns of its CSV file, in order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np


class Estimate(NamedTuple):
    value: float
    error: float

    @classmethod
    def mean_of(cls, samples: Sequence[float | None]) -> Self:
        """Leaves out the samples that were not measured."""
        measured = [sample for sample in samples if sample is not None]
        mean = float(np.mean(measured)) if measured else math.nan
        if len(measured) < 2:
            return cls(mean, math.nan)
        return cls(mean, float(np.std(measured, ddof=1)) / math.sqrt(len(measured)))


@dataclass(frozen=True)
class Row:
    def columns(self) -> dict[str, object]:
        return _flat(vars(self))


def _flat(entries: dict[str, object]) -> dict[str, object]:
    """An estimate fills two columns, and a dictionary or another named tuple one for each entry."""
    columns: dict[str, object] = {}
    for name, value in entries.items():
        if isinstance(value, Estimate):
            columns |= {name: value.value, f"{name}_err": value.error}
        elif hasattr(value, "_asdict"):
            columns |= value._asdict()
        else:
            columns |= _flat(value) if isinstance(value, dict) else {name: value}
    return columns
