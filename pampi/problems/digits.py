"""How much of a number was lost before it came here, as far as its digits tell."""

import numpy as np

from pampi import exact_math
from pampi.arrays import Floats

LEAST_DIGITS, MOST_DIGITS = 6, 14  # fewer were meant as they stand, and more are all that a float has
SINGLE_DIGITS = 9  # a number of single precision has more than these, once it is written in full
SINGLE_ROUNDING = 2.0**-23
SAME = 1e-15  # of a number's size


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
