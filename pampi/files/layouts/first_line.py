"""Is the first row of a list a header, or a bond like the others? The rows below it are the evidence."""

from enum import Enum

import numpy as np
from numpy.typing import NDArray

from pampi.files import remarks
from pampi.files.column_names import roles_of
from pampi.files.dialect import words
from pampi.files.instance_file import InstanceFile
from pampi.files.listing import are_indices
from pampi.files.number_rows import NumberRows

_SAMPLE = 100  # rows


class FirstLine(Enum):
    HEADER = 1
    BOND = 2
    EITHER = 3


def role_of_first_line(file: InstanceFile) -> FirstLine:
    """For a file whose first row is as wide as the others."""
    rows = file.need_rows()
    first = rows.row(0)
    if first[0] < 1 or not are_indices(np.array(first[:2])).all() or remarks.vartypes(file.source):
        return FirstLine.BOND
    block = rows.rectangle()
    if block is None:
        return FirstLine.BOND
    indices = block[1:, :2]
    if max(first[:2]) < indices[:_SAMPLE].max(initial=0) and len(indices) not in first:
        return FirstLine.BOND  # settles nearly every large file at once
    if first[2:] == [0]:
        return _role_with_zero(rows, indices)
    if len(indices) and not has_named_columns(file) and _describes(first, indices):
        return FirstLine.EITHER
    return FirstLine.BOND


def has_named_columns(file: InstanceFile) -> bool:
    """Whether the line above the data names a bond's ends and, if it has one, its weight."""
    if file.grid is None:
        return False
    roles = roles_of(file.grid.names)
    return roles.ends is not None and (bool(roles.weights) or len(file.grid.names) == 2)


def is_matrix_size(numbers: list[float], indices: NDArray[np.float64]) -> bool:
    """Whether a line is `rows columns entries`, as in a Matrix Market file that has lost its banner."""
    if len(numbers) != 3 or numbers[2] != len(indices):
        return False
    if numbers[0] != numbers[1] and len(indices) < 3:  # too easily true by chance
        return False
    return covers(numbers[0], indices[:, 0]) and covers(numbers[1], indices[:, 1])


def covers(spins: float, indices: NDArray[np.float64]) -> bool:
    """Whether the indices lie in 1 to n, or in 0 to n − 1."""
    if indices.size == 0:
        return True
    highest_allowed = spins - 1 if indices.min() == 0 else spins
    return bool(indices.max() <= highest_allowed)


def _describes(first: list[float], indices: NDArray[np.float64]) -> bool:
    spins, announced = first[:2]
    lines, beyond_all = len(indices), indices.max() + 1
    if is_matrix_size(first, indices):
        return True
    if any(count == lines and count > beyond_all for count in (spins, announced)):
        return True  # as an index, the number of lines would stand all alone
    if not covers(spins, indices):
        return False
    bonds = np.count_nonzero(indices[:, 0] != indices[:, 1])
    if announced in (lines, bonds) or (announced > spins and 2 * announced == bonds):
        return True
    # The header of a file that has lost some lines: `n m` with too large an m, or `n n entries`.
    is_tight = spins <= beyond_all and len(np.unique(indices)) > spins / 2
    if spins == announced and len(first) == 3:
        return is_tight and bonds == lines and first[2].is_integer() and lines < first[2] <= 2 * lines
    return is_tight and max(beyond_all, lines) < announced <= spins * (spins + 1) / 2


def _role_with_zero(rows: NumberRows, indices: NDArray[np.float64]) -> FirstLine:
    """`n m 0` is a common header, and a bond of no weight is rare."""
    spins, announced, _ = rows.row(0)
    counts, fits = announced == len(indices), covers(spins, indices)
    if not counts and not fits:
        return FirstLine.BOND
    if announced > max(spins, indices.max(initial=0) + 1):  # too large for an index
        return FirstLine.HEADER
    if not fits:
        return FirstLine.BOND
    written = words(rows.text_of(0)) or ["array"]
    if written[2:] != ["0"] and (written[0].isdigit() or not counts):  # no header is written `9 4 0.0`
        return FirstLine.BOND
    return FirstLine.HEADER if counts else FirstLine.EITHER
