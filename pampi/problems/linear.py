"""Linear equalities and inequalities over a user's variables."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi.base import exact_math
from pampi.base.arrays import Floats, Integers
from pampi.base.errors import InputError
from pampi.problems.conventions import real_array
from pampi.problems.pairs import add_repeats
from pampi.problems.variables import LARGEST_VALUE, Variables

Constraint = tuple[Mapping[Any, float], str, float]

TOLERANCE = 1e-9  # of 1, or of the largest coefficient if that is less
SOLVERS_TOLERANCE = 1e-6  # HiGHS allows this much, and dimod this share of a bound
DIMODS_LEAST = 1e-8
ROUNDING = 2.0**-50  # of the sizes of a sum's terms
MOST_ROUNDING = 1e-3  # of 1, or of the smallest coefficient if that is more
LEAST_DIGITS, MOST_DIGITS = 6, 14  # fewer were meant as they stand, and more are all that a float has
SINGLE_DIGITS = 9  # a number of single precision has more than these, once it is written in full
SINGLE_ROUNDING = 2.0**-23
SAME = 1e-15  # of a number's size


@dataclass(frozen=True, eq=False)
class LinearConstraints:
    """lower[r] ≤ Σ coefficients[k]·x[variables[k]] ≤ upper[r], over the k for which owners[k] = r."""

    names: Sequence[Hashable]
    owners: Integers
    variables: Integers
    coefficients: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(
        cls,
        names: Sequence[Hashable],
        owners: ArrayLike,
        variables: ArrayLike,
        coefficients: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
    ) -> Self:
        """Sorts the entries, and adds up repeats. A bound that does not apply is infinite."""
        owners, variables = np.asarray(owners, np.int64), np.asarray(variables, np.int64)
        lower, upper = np.asarray(lower, np.float64), np.asarray(upper, np.float64)
        is_unsound = ~((lower < np.inf) & (upper > -np.inf) & (lower <= upper))
        if is_unsound.any():
            raise InputError(
                f"no number meets the bounds of the constraint {names[int(is_unsound.argmax())]!r}"
            )
        span = int(variables.max(initial=0)) + 1
        keys, sums = add_repeats(owners * span + variables, real_array(coefficients, "coefficients"))
        keys, sums = keys[sums != 0], sums[sums != 0]
        return cls(list(names), keys // span, keys % span, sums, lower, upper)

    @classmethod
    def of_triples(cls, triples: Mapping[Any, Constraint], places: Mapping[Hashable, int]) -> Self:
        """From constraints by name. `places` gives the number of each variable."""
        sides = [side for side, _, _ in triples.values()]
        return cls.of(
            list(triples),
            np.repeat(np.arange(len(sides)), np.array([len(side) for side in sides], np.int64)),
            [places[label] for side in sides for label in side],
            [coefficient for side in sides for coefficient in side.values()],
            [-np.inf if sense == "<=" else bound for _, sense, bound in triples.values()],
            [np.inf if sense == ">=" else bound for _, sense, bound in triples.values()],
        )

    @classmethod
    def none(cls) -> Self:
        return cls.of([], [], [], [], [], [])

    def __len__(self) -> int:
        return len(self.names)

    def sums(self, entries: NDArray[Any]) -> Floats:
        """Takes a number for each entry, and adds up those of each constraint."""
        return np.bincount(self.owners, entries, len(self)).astype(np.float64)

    def matrix(self, variables: int) -> Any:
        from scipy import sparse

        return sparse.csr_matrix((self.coefficients, (self.owners, self.variables)), (len(self), variables))

    def with_entries(self, is_kept: NDArray[np.bool_]) -> Self:
        owners, variables = self.owners[is_kept], self.variables[is_kept]
        return replace(self, owners=owners, variables=variables, coefficients=self.coefficients[is_kept])

    @property
    def lengths(self) -> Integers:
        return np.bincount(self.owners, minlength=len(self))

    @property
    def largest_coefficients(self) -> Floats:
        return self._largest(np.abs(self.coefficients))

    @property
    def bound_sizes(self) -> Floats:
        return np.asarray(np.abs(np.nan_to_num([self.lower, self.upper], posinf=0, neginf=0)).max(axis=0))

    def excesses(self, values: Integers) -> Floats:
        """How far each sum lies outside its bounds, for one state. It is negative inside them."""
        sums = self.sums(self.coefficients * values[self.variables])
        return np.maximum(self.lower - sums, sums - self.upper)

    @property
    def is_whole(self) -> NDArray[np.bool_]:
        """For each constraint: whether all its coefficients are whole numbers."""
        return np.asarray(self.sums(self.coefficients % 1) == 0)

    def tolerances(self, variables: Variables) -> Floats:
        """The excess that is put down to rounding. Whole numbers get none that could hide a unit."""
        largest, sizes = self.largest_coefficients, self._sizes_near_bounds(variables)
        least = TOLERANCE * np.where(largest > 0, np.minimum(largest, 1), 1) + self._roundings(variables)
        of_coefficients, of_bounds = self._relative_errors.sum(axis=0)
        lost = of_coefficients * sizes + of_bounds * self.bound_sizes
        return np.asarray(least + np.minimum(lost, self.greatest_tolerances))

    @cached_property
    def greatest_tolerances(self) -> Floats:
        """For numbers that were rounded on their way here: what the tools that did so would forgive."""
        cut_off, single = self._relative_errors.max(axis=1)
        by_dimod = DIMODS_LEAST + SOLVERS_TOLERANCE * self.bound_sizes
        return np.select([single > 0, cut_off > 0], [by_dimod, SOLVERS_TOLERANCE], 0.0)

    def reaches(self, variables: Variables) -> Floats:
        """A bound on the size of each sum."""
        largest = np.maximum(np.abs(variables.lower), np.abs(variables.upper))
        return self.sums(np.abs(self.coefficients) * largest[self.variables])

    def check_exact(self, variables: Variables) -> None:
        smallest = np.full(len(self), np.inf)
        np.minimum.at(smallest, self.owners, np.abs(self.coefficients))
        faults = {
            "can pass 2^53": self.reaches(variables) > LARGEST_VALUE,
            "mixes fractions with very large terms": (
                self._roundings(variables) > MOST_ROUNDING * np.maximum(smallest, 1)
            ),
        }
        for fault, has_it in faults.items():
            if has_it.any():
                raise InputError(
                    f"the sum in the constraint {self.names[int(has_it.argmax())]!r} {fault}, and so cannot "
                    "be checked exactly: use smaller coefficients or tighter bounds"
                )

    def _roundings(self, variables: Variables) -> Floats:
        return np.where(self.is_whole, 0, ROUNDING * self._sizes_near_bounds(variables))

    def _sizes_near_bounds(self, variables: Variables) -> Floats:
        """Of the terms of a sum that is near its bound, where any terms beyond the bound must cancel.

        So a huge coefficient that only switches a constraint off does not blur it.
        """
        ends = self.coefficients * np.stack([variables.lower, variables.upper])[:, self.variables]
        gains, losses = self.sums(ends.max(axis=0, initial=0)), -self.sums(ends.min(axis=0, initial=0))
        return np.minimum(self.bound_sizes + 2 * np.minimum(gains, losses), self.reaches(variables))

    @cached_property
    def _relative_errors(self) -> Floats:
        """Of each kind: the largest in the coefficients of each constraint, and in its bounds."""
        kinds = zip(*map(relative_errors, (self.coefficients, self.lower, self.upper)), strict=True)
        return np.array([(self._largest(entries), np.maximum(*bounds)) for entries, *bounds in kinds])

    def _largest(self, entries: Floats) -> Floats:
        largest = np.zeros(len(self))
        np.maximum.at(largest, self.owners, entries)
        return largest


def relative_errors(numbers: Floats) -> tuple[Floats, Floats]:
    """From being cut off, as 1/3 is in 0.333333333333; and from single precision, as in 0.10000000149."""
    is_fraction = np.isfinite(numbers) & (numbers != np.rint(numbers)) & (np.abs(numbers) > 1e-30)
    sizes, places = np.unique(np.abs(numbers[is_fraction]), return_inverse=True)
    decades = np.floor(exact_math.log(sizes) / exact_math.log_of_number(10) + 1e-12).astype(np.int64)
    leading = sizes * np.array([float(f"1e{power}") for power in range(31, -17, -1)])[decades + 31]
    digits = np.full(len(sizes), MOST_DIGITS + 1)
    for count in range(MOST_DIGITS, 0, -1):
        shifted = leading * 10 ** (count - 1)
        digits[np.abs(shifted - np.rint(shifted)) <= SAME * shifted] = count
    is_cut = (digits >= LEAST_DIGITS) & (digits <= MOST_DIGITS)
    is_single = (digits > SINGLE_DIGITS) & (np.abs(sizes.astype(np.float32) - sizes) <= 1e-11 * sizes)
    errors = np.zeros((2, len(numbers)))
    errors[0, is_fraction] = np.where(is_cut, 5 / 10**digits / leading, 0.0)[places]
    errors[1, is_fraction] = np.where(is_single, SINGLE_ROUNDING, 0.0)[places]
    return errors[0], errors[1]
