"""Schedule files: rows of (β, sweeps), or of (λ₁, ..., λd, sweeps) along a path in several parameters."""

import os
from collections.abc import Sequence
from typing import TextIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi.errors import InputError
from pampi.files.dialect import is_number, words
from pampi.files.source import Source, one_line, quoted
from pampi.files.stamp import find_stamp, stamp_line
from pampi.files.table import Table

_TEMPERATURE_NAMES = {"t", "temp", "temperature"}


def read_schedule(path: str | os.PathLike[str], names: Sequence[str] = ()) -> NDArray[np.float64]:
    """The rows of a schedule file, with the sweeps in the last column.

    Two columns are sorted by β, and rows of equal β become one with their sweeps added up. A path in
    several parameters keeps the order of the file; if its columns are named, they must be `names`, in order.
    """
    source = Source(path)
    stamp = find_stamp(source, "schedule")
    table = Table(source)
    width = max(int(table.widths[0]), 2)
    expected = "`beta sweeps`" if width == 2 else f"{width} numbers, as on line {table.lines[0]}"
    rows = table.block(0, len(table), width, expected)
    if stamp is None:
        _check_column_names(table, width)
    _check_last_title(table, width)
    if np.any(negative := rows[:, -1] < 0):
        raise table.error(int(np.argmax(negative)), "the number of sweeps cannot be negative")
    if np.any(excessive := rows[:, -1] > 2.0**53):
        raise table.error(int(np.argmax(excessive)), "the number of sweeps is above the limit of 2^53")
    if width > 2:
        _check_term_names(table, width, names)
        return rows
    if np.any(negative := rows[:, 0] < 0):
        raise table.error(int(np.argmax(negative)), "beta cannot be negative")
    betas, sweeps = rows[np.lexsort(rows.T[::-1])].T + 0.0  # adding zero turns −0 into 0
    distinct, starts = np.unique(betas, return_index=True)
    return np.stack([distinct, np.add.reduceat(sweeps, starts)], axis=1)


def write_schedule(stream: TextIO, table: ArrayLike, names: Sequence[str]) -> None:
    """Write rows of the parameters called `names` followed by the sweeps, with no loss of digits."""
    rows = np.asarray(table, dtype=np.float64)
    if rows.ndim != 2 or rows.shape[1] != len(names) + 1 or not len(names) or not len(rows):
        raise InputError(f"a schedule has rows of {len(names)} parameters and sweeps, not shape {rows.shape}")
    if not np.isfinite(rows).all():
        raise InputError("a schedule must be finite, but NaN or infinity was found")
    stream.write(stamp_line("schedule"))
    stream.write(f"# columns: {' '.join(map(_column_name, names))} sweeps\n")
    for row in rows.tolist():
        stream.write(" ".join(map(repr, row)) + "\n")


def _column_name(name: str) -> str:
    return one_line(name).replace(" ", "_")


def _check_term_names(table: Table, width: int, names: Sequence[str]) -> None:
    """A model that lists the same terms in another order would silently get the wrong parameters."""
    found = [name for name in table.column_names() if name != "columns:"]
    expected = [*map(_column_name, names)]
    if len(found) == width == len(names) + 1 and "sweep" in found[-1].lower() and found[:-1] != expected:
        message = f"the columns are {', '.join(found[:-1])}, but the model's terms are {', '.join(expected)}"
        raise table.source.error(table.heading[0], message)


def _check_last_title(table: Table, width: int) -> None:
    """A first row such as `n/a,10` must not be dropped as a title."""
    if not table.titles:
        return
    line, title = table.titles[-1]
    first_row = table.text_of(0)
    separator = next((mark for mark in ";\t," if mark in first_row), "")
    if separator in title and len(words(title)) == width and any(map(is_number, words(title))):
        message = f"{quoted(title)} is not a row of numbers; if it is a title, start it with #"
        raise table.source.error(line, message)


def _check_column_names(table: Table, width: int) -> None:
    """Any numbers pass for a schedule, so names that say otherwise must not be skipped as a title."""
    line, heading = table.heading
    names = [name.lower() for name in table.column_names()]
    has_sweeps = ["sweep" in name for name in names]
    if not any(has_sweeps):
        return
    if len(names) == width - 1 and heading.lstrip('"').startswith((",", ";", "\t")):
        raise table.source.error(line, "the first column has no name; save the table without its row index")
    if len(names) != width:
        return
    if not has_sweeps[-1]:
        raise table.source.error(line, "the sweeps must be the last column")
    if width == 2 and names[0] in _TEMPERATURE_NAMES:
        raise table.source.error(line, "the first column must be beta = 1/T, not the temperature")
