"""A linear or quadratic program as a file or a library states it, in flat arrays."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pampi.base.arrays import Flags, Floats, Integers
from pampi.problems.linear import LinearConstraints


@dataclass(frozen=True, eq=False)
class Program:
    """The objective offset + Σ linear[i]·xᵢ + Σ quadratic[k]·x[first[k]]·x[second[k]], under constraints.

    Squares and repeats are allowed. A bound that does not apply is infinite.
    """

    labels: Sequence[Hashable]
    lower: Floats
    upper: Floats
    is_integer: Flags
    linear: Floats
    first: Integers
    second: Integers
    quadratic: Floats
    constraints: LinearConstraints
    offset: float = 0.0
    maximize: bool = False
    spins: Sequence[int] = field(default_factory=list)
    """The variables that are −1 or +1. They count as integers."""
    notify: Callable[[str], object] = lambda note: None
    """Is told how the program was understood."""

    @property
    def sign(self) -> float:
        """Turns the objective into an energy."""
        return -1.0 if self.maximize else 1.0

    @property
    def is_in_a_product(self) -> Flags:
        ends = np.concatenate([self.first[self.quadratic != 0], self.second[self.quadratic != 0]])
        return np.bincount(ends, minlength=len(self.labels)) > 0

    def without(self, is_dropped: Flags, values: Floats) -> "Program":
        """With those variables fixed at their `values`, and taken out."""
        kept, rows, count = ~is_dropped, self.constraints, len(self.labels)
        constants = np.where(kept, 0.0, values)
        first, second, quadratic = self.first, self.second, self.quadratic
        gain = (self.linear * constants).sum() + (quadratic * constants[first] * constants[second]).sum()
        linear = self.linear + np.bincount(first, quadratic * constants[second], count)
        linear = linear + np.bincount(second, quadratic * constants[first], count)
        shifts = rows.sums(rows.coefficients * constants[rows.variables])
        places, stays = np.cumsum(kept) - 1, kept[first] & kept[second]
        rows = rows.with_entries(kept[rows.variables])
        return replace(
            self,
            labels=[self.labels[place] for place in np.flatnonzero(kept).tolist()],
            lower=self.lower[kept],
            upper=self.upper[kept],
            is_integer=self.is_integer[kept],
            linear=linear[kept],
            first=places[first[stays]],
            second=places[second[stays]],
            quadratic=quadratic[stays],
            constraints=replace(
                rows, variables=places[rows.variables], lower=rows.lower - shifts, upper=rows.upper - shifts
            ),
            offset=float(self.offset + gain),
            spins=places[list(self.spins)].tolist(),
        )
