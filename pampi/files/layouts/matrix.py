"""A dense matrix, as text, a .npy file or JSON. It may have labels, or a first line that gives its size."""

from collections.abc import Hashable, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pampi.files import remarks
from pampi.files.column_names import are_placeholders, is_counter
from pampi.files.grid import Grid, is_count
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.first_line import covers, has_named_columns
from pampi.files.layouts.protocol import Fit, possible, sure
from pampi.files.listing import Listing, are_indices, line_finder, node_label
from pampi.files.number_rows import NumberRows

NAME = "matrix"

_WIDEST_LIST = 3


class _Matrix(NamedTuple):
    entries: NDArray[np.float64]
    labels: Sequence[Hashable]
    lines: Sequence[int] | NDArray[np.int64]
    trimmed: Literal["row", "column"] | None = None  # bare numbers that were taken for labels


def recognise(file: InstanceFile) -> Fit | None:
    grid = file.grid
    if grid and _has_matching_labels(grid) and not are_placeholders(grid.names[1:]):
        return sure("a labelled matrix")
    if has_named_columns(file) or remarks.vartypes(file.source):
        return None
    found = _find(file)
    if found is None or len(found.entries) == 1:
        return None
    entries = found.entries
    reading = f"a {len(entries)} × {len(entries)} matrix"
    is_array = bool(file.source.arrays) and found.trimmed is None
    if is_array and _is_symmetric_or_triangular(entries) and not entries.diagonal().any():
        return sure(reading)
    if is_array or _is_symmetric_or_triangular(entries) or not entries.diagonal().any():
        return possible(reading)
    return possible(reading) if _is_more_than_chance(file, found) else None


def is_plausible(file: InstanceFile) -> bool:
    """Whether the file is a matrix that can be read as it stands, with the options given."""
    found = _find(file) if recognise(file) else None
    if found is None:
        return False
    is_filled = (found.entries != 0) & ~np.eye(len(found.entries), dtype=bool)
    is_one_way = not np.any(is_filled & is_filled.T)
    return is_one_way or bool(file.options.mirrored) or np.array_equal(found.entries, found.entries.T)


def _is_more_than_chance(file: InstanceFile, found: _Matrix) -> bool:
    """Any three lines of a list make a square. So a small matrix of no special form needs another sign."""
    entries = found.entries
    if len(entries) > _WIDEST_LIST:
        return found.trimmed != "column" or file.options.mirrored is not None
    if found.trimmed == "column":
        return False
    if file.grid and len(file.grid.columns) > _WIDEST_LIST:
        return True
    is_list = bool(are_indices(entries[:, :2]).all())
    if file.grid is None:  # under a line that gives the size
        is_list = is_list and covers(len(entries), entries[:, :2])
    if len(entries) == 2:
        return not is_list or found.trimmed is None or file.options.mirrored == "sum"
    return not is_list or _is_mirrored_in_vain(file, entries)


def read(file: InstanceFile) -> Listing:
    found = _find(file)
    if found is None:
        grid = file.need_grid()
        shape = f"{len(grid.lines)} rows of {len(grid.columns)}"
        raise file.source.error(
            grid.lines[0], f"a matrix must be square, with one set of labels; found {shape}"
        )
    first, second = np.nonzero(found.entries)
    return Listing(
        np.stack([first, second], axis=1),
        found.entries[first, second],
        found.labels,
        line_finder(np.asarray(found.lines)[first]),
        "matrix",
        int(found.lines[0]),
        symmetry="general",
        doubtful_diagonal=True,
        has_comments=file.document is None,
    )


def _find(file: InstanceFile) -> _Matrix | None:
    if file.rows and (sized := _under_size(file.rows)):
        return sized
    grid = file.grid
    if grid is None:
        return None
    height, width = len(grid.lines), len(grid.columns)
    if not all(map(grid.has_numbers, range(1, width))):
        return None
    if width == height and grid.has_numbers(0):
        is_named = grid.heading is not None and not grid.heading.is_comment
        names = grid.names if is_named and len(set(grid.names)) == width and all(grid.names) else None
        return _Matrix(_entries(grid, 0), _labels(names) if names else range(height), grid.lines)
    if width == height + 1:
        return _with_row_labels(grid)
    if height == width + 1 and grid.heading is None and grid.has_numbers(0):
        block = _entries(grid, 0)
        is_path = width == 2 and block[1:].diagonal().any() and are_indices(block).all()  # as 0 1, 1 2, 2 0
        if is_count(block[0]) and (file.options.mirrored or not is_path):  # pandas' names for the columns
            start = int(block[0, 0])
            return _Matrix(block[1:], range(start, start + width), grid.lines[1:], trimmed="row")
    return None


def _under_size(rows: NumberRows) -> _Matrix | None:
    size = len(rows) - 1
    if rows.row(0) not in ([size], [size, size]) or size < 2 or rows.widths[1] != size:
        return None
    entries = rows.rectangle(1)
    return None if entries is None else _Matrix(entries, range(size), rows.lines[1:])


def _with_row_labels(grid: Grid) -> _Matrix | None:
    row_labels, column_labels = list(grid.texts(0)), grid.names[1:]
    if len(set(row_labels)) < len(row_labels):
        return None
    if _has_matching_labels(grid):
        position = {label: index for index, label in enumerate(column_labels)}
        entries = _entries(grid, 1)[:, [position[label] for label in row_labels]]
        return _Matrix(entries, _labels(row_labels), grid.lines)
    has_empty_corner = bool(column_labels) and is_counter(grid.names[0])
    if has_empty_corner and len(set(column_labels)) == len(row_labels):
        if are_placeholders(column_labels) and not set(column_labels) & set(row_labels):
            return _Matrix(_entries(grid, 1), _labels(row_labels), grid.lines)
        if grid.counts_rows(0) and not set(column_labels) & set(row_labels):
            return _Matrix(_entries(grid, 1), _labels(column_labels), grid.lines)
    if column_labels:
        return None
    if not grid.has_numbers(0):
        return _Matrix(_entries(grid, 1), _labels(row_labels), grid.lines)
    if grid.counts_rows(0) and len(row_labels) >= _WIDEST_LIST:
        return _Matrix(_entries(grid, 1), _labels(row_labels), grid.lines, trimmed="column")
    return None


def _has_matching_labels(grid: Grid) -> bool:
    column_labels = grid.names[1:]
    if len(column_labels) != len(grid.lines) or len(set(column_labels)) < len(column_labels):
        return False
    return set(column_labels) == set(grid.texts(0)) and grid.has_numbers(1)


def _entries(grid: Grid, first_column: int) -> NDArray[np.float64]:
    return np.stack([grid.numbers(index) for index in range(first_column, len(grid.columns))], axis=1)


def _labels(names: Sequence[str]) -> Sequence[Hashable]:
    if not all(name.isdecimal() and len(name) < 19 and name == str(int(name)) for name in names):
        return [node_label(name) for name in names]
    numbers = list(map(int, names))
    contiguous = range(numbers[0], numbers[0] + len(numbers))
    return contiguous if numbers == list(contiguous) else numbers


def _is_symmetric_or_triangular(entries: NDArray[np.float64]) -> bool:
    is_triangular = not np.tril(entries, -1).any() or not np.triu(entries, 1).any()
    return is_triangular or np.array_equal(entries, entries.T)


def _is_mirrored_in_vain(file: InstanceFile, lines: NDArray[np.float64]) -> bool:
    """A full matrix needs --mirrored sum. A list with gaps in its indices and no mirror image does not."""
    bonds = {(i, j) for i, j, _ in lines.tolist() if i != j}
    has_mirror_image = any((j, i) in bonds for i, j in bonds)
    used = np.unique(lines[:, :2])
    has_gaps = used[-1] - used[0] >= len(used)
    if lines[0, 2] == 0 and lines[0, 1] == 2:  # the header `n 2 0`
        return False
    return file.options.mirrored == "sum" and not has_mirror_image and bool(has_gaps)
