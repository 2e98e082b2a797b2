"""A user's variables, which are whole numbers between bounds, and the bits that stand for them.

A variable is its lower bound plus the steps of those of its bits that are up. The steps are 1, 2, 4, …,
and the last is cut short so that they add up to the range. So no state of the bits leaves the bounds.
"""

from collections.abc import Hashable, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi.base.arrays import Floats, Integers, Rows
from pampi.base.errors import InputError
from pampi.engines.packing import pack, unpack
from pampi.problems.labels import distinct_labels
from pampi.problems.sites import check_spin_count
from pampi.problems.spins import nearly_whole

LARGEST_VALUE = 2**53
LARGEST_RANGE = 2**32


class Variables:
    """`units` is the gap between one value and the next: 2 for a spin, and 1 for any other variable.

    `is_narrowed` marks those whose bounds are tighter than the user's, since no best state lies outside them.
    """

    def __init__(
        self,
        labels: Sequence[Hashable],
        lower: ArrayLike,
        upper: ArrayLike,
        units: ArrayLike = 1,
        is_narrowed: ArrayLike = False,
    ) -> None:
        self.labels = distinct_labels(labels)
        check_spin_count(len(self.labels))
        self.lower, self.upper, self.units = (
            np.broadcast_to(given, len(self.labels)).astype(np.int64) for given in (lower, upper, units)
        )
        self._is_narrowed = np.asarray(is_narrowed)
        self.spans = (self.upper - self.lower) // self.units
        """The values of each variable, less one."""
        self.widths = np.frexp(self.spans)[1].astype(np.int64)
        """The bits of each variable."""
        self.first_bits = np.cumsum(self.widths) - self.widths
        self.owners = np.repeat(np.arange(len(self.labels)), self.widths)
        """The variable of each bit."""
        self._places = np.arange(len(self.owners)) - self.first_bits[self.owners]
        self._is_last = self._places == self.widths[self.owners] - 1
        powers = 1 << self._places
        self.steps = np.where(self._is_last, self.spans[self.owners] - powers + 1, powers)
        """What each bit adds to its variable, in that variable's units."""

    @classmethod
    def two_valued(cls, labels: Sequence[Hashable], binary: bool) -> Self:
        return cls(labels, 0, 1) if binary else cls(labels, -1, 1, 2)

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def bits(self) -> int:
        return len(self.owners)

    def values(self, rows: Rows) -> Integers:
        """Leading axes are kept."""
        if np.all(self.widths == 1):  # far quicker
            return np.where(unpack(rows, self.bits), self.lower, self.upper)
        added = np.cumsum(np.where(unpack(rows, self.bits), 0, self.steps), axis=-1)
        added = np.concatenate([np.zeros((*added.shape[:-1], 1), np.int64), added], axis=-1)
        counts = added[..., self.first_bits + self.widths] - added[..., self.first_bits]
        return np.asarray(self.lower + self.units * counts)

    def rows(self, values: NDArray[np.int64] | Floats) -> Rows:
        """Some values can be written in two ways. This takes the one without the last bit."""
        values = nearly_whole(values)
        values = np.where(self._is_narrowed, np.clip(values, self.lower, self.upper), values)
        self._check(values)
        counts = ((values.astype(np.int64) - self.lower) // self.units)[..., self.owners]
        last_bits = (self.first_bits + self.widths - 1)[self.owners]
        needs_last = counts >= 1 << self._places[last_bits]
        rest = counts - np.where(needs_last, self.steps[last_bits], 0)
        return pack(~np.where(self._is_last, needs_last, (rest >> self._places) & 1 == 1))

    def spread(self, variables: Integers) -> tuple[Integers, Integers]:
        """All bits of the listed variables: each one's place in that list, and its own number."""
        widths = self.widths[variables]
        places = np.repeat(np.arange(len(variables)), widths)
        shifts = self.first_bits[variables] - (np.cumsum(widths) - widths)
        return places, np.arange(len(places)) + shifts[places]

    def _check(self, values: NDArray[np.int64] | Floats) -> None:
        with np.errstate(invalid="ignore"):
            is_right = (
                (values >= self.lower) & (values <= self.upper) & ((values - self.lower) % self.units == 0)
            )
        if is_right.all():
            return
        place = tuple(np.argwhere(~is_right)[0])
        variable = place[-1]
        lower, upper = self.lower[variable], self.upper[variable]
        allowed = f"{lower} or {upper}" if self.spans[variable] == 1 else f"whole, from {lower} to {upper}"
        raise InputError(
            f"the variable {self.labels[variable]!r} must be {allowed}, not {values[place]:.12g}"
        )
