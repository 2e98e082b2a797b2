"""A table whose columns are named, or chosen with --columns. They may come in any order, among others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pampi.files.column_names import Roles, are_placeholders, is_counter, plain, roles_of
from pampi.files.dialect import as_float, is_number, words
from pampi.files.grid import Grid, Heading, first_lines, heading_of, text_grid_below
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, possible, sure, unlikely
from pampi.files.listing import Listing, are_indices, checked_indices, line_finder, numbered_nodes, renumbered
from pampi.files.number_rows import NumberRows
from pampi.files.source import one_line, quoted
from pampi.problems.conventions import GRAPH_CONVENTIONS

NAME = "table"

_READING = "a table whose first line names its columns"


class ChosenColumns(NamedTuple):
    first: int
    second: int
    weight: int | None = None


def recognise(file: InstanceFile) -> Fit | None:
    grid = file.grid
    if grid and heading_could_be_an_edge(grid):
        return None if _heading_is_an_edge(grid) else possible(_READING)
    if file.options.columns:
        return sure(_READING)
    if file.rows and _starts_with_pandas_names(file.rows):
        return possible("a table whose first line is pandas' column names")
    if file.rows and _row_names_heading(file.rows, grid):
        return sure(_READING)
    if grid is None or grid.heading is None:
        return unlikely(_READING) if file.is_broken_grid and file.rows is None else None
    columns, roles = named_columns(grid), roles_of(grid.names)
    is_bare_numbers = all(isinstance(column, np.ndarray) for column in grid.columns)
    if is_bare_numbers and len(grid.columns) <= 3:
        is_in_order = columns and sorted(columns[:2]) == [0, 1] and (columns.weight or len(grid.columns) == 2)
        if is_in_order or (grid.heading.is_comment and roles.ends is None):
            return None  # the names change nothing, so the layouts of bare numbers apply
    if (
        grid.heading.is_comment
        and (roles.ends is None or columns is None)
        and len(grid.lines) == len(grid.columns)
    ):
        return None
    could_label_a_matrix = len(grid.lines) == len(grid.columns) == 3 and not any(map(is_counter, grid.names))
    overrules_a_list = is_bare_numbers and len(grid.columns) <= 3
    if (roles.ends and roles.weights) or (overrules_a_list and not could_label_a_matrix):
        return sure(_READING)
    is_readable = columns is not None and _could_be_ends(grid, columns)
    would_pass_for_a_list = overrules_a_list and _could_be_ends(grid, ChosenColumns(0, 1))
    return possible(_READING) if is_readable or would_pass_for_a_list else unlikely(_READING)


def read(file: InstanceFile) -> Listing:
    grid, options = file.need_grid(), file.options
    if grid.heading is None and options.layout == NAME and file.source.text:
        grid = _below_first_line(file)
    if options.columns:
        return listing_of(file, grid, chosen_columns(grid, options.columns))
    if file.rows and (heading := _row_names_heading(file.rows, grid)):
        raise file.source.error(
            heading.line,
            "two names head three columns; the first could number the rows (pass --columns 2,3), "
            "or the last could be the weight (pass --columns 1,2,3)",
        )
    if options.convention in GRAPH_CONVENTIONS and (ends := roles_of(grid.names).ends):
        return listing_of(file, grid, ChosenColumns(*ends))  # these need no weights
    columns = named_columns(grid)
    if columns is None:
        raise file.source.error(grid.heading.line if grid.heading else None, _question(grid))
    unused = [
        index for index in roles_of(grid.names).others if index not in columns and grid.has_numbers(index)
    ]
    if unused and grid.heading:
        left_out = ", ".join(quoted(grid.names[index]) for index in unused[:5])
        file.source.note(grid.heading.line, f"the numbers under {left_out} are not used")
    return listing_of(file, grid, columns)


def listing_of(file: InstanceFile, grid: Grid, columns: ChosenColumns) -> Listing:
    source, line_of = grid.source, line_finder(grid.lines)
    first, second = grid.columns[columns.first], grid.columns[columns.second]
    weights = np.ones(len(grid.lines)) if columns.weight is None else grid.numbers(columns.weight)
    listing = Listing(np.empty((0, 2), np.int64), weights, [], line_of, "table", line_of(0), default="ising")
    if isinstance(first, np.ndarray):
        indices = checked_indices(source, np.stack([first, second], axis=1), line_of)
        listing.ends, listing.labels = renumbered(indices)
    else:
        names = [name for ends in zip(first, second, strict=True) for name in ends]
        is_chosen = file.options.columns is not None
        listing.ends, listing.labels = numbered_nodes(source, names, line_of, allow_mixed=is_chosen)
    if columns.weight is None:
        listing.layout, listing.default = "table without weights", "maxcut"
    if grid.heading:
        listing.understood.add(grid.heading.line)
    return listing


def chosen_columns(grid: Grid, chosen: Sequence[str]) -> ChosenColumns:
    positions = [_position(grid, name) for name in chosen]
    if len(set(positions)) < len(positions):
        raise grid.source.error(None, "--columns names one column twice")
    return ChosenColumns(*positions)


def heading_could_be_an_edge(grid: Grid) -> bool:
    """Above edges between named nodes, with no weights, a line of two names looks like one more edge."""
    if grid.heading is None or grid.heading.is_comment or len(grid.columns) != 2 or not all(grid.names):
        return False
    if grid.has_numbers(0) and grid.has_numbers(1):
        return _heading_recurs(grid)
    if roles_of(grid.names).ends is None or _heading_recurs(grid):
        return True
    return bool(set(map(_shape, grid.names)) & set(map(_shape, {*grid.texts(0), *grid.texts(1)})))


def _heading_is_an_edge(grid: Grid) -> bool:
    is_like_source_and_target = roles_of(grid.names).ends and len(set(map(_shape, grid.names))) == 2
    return _heading_recurs(grid) and not is_like_source_and_target


def _heading_recurs(grid: Grid) -> bool:
    texts = [column for column in grid.columns if not isinstance(column, np.ndarray)]
    return any(name in column for name in grid.names for column in texts)


def _shape(name: str) -> str:
    """The same for a and b, and for node1 and node7."""
    return "letter" if len(name) == 1 else name.rstrip("0123456789")


def _position(grid: Grid, name: str) -> int:
    width = len(grid.columns)
    if name.isdecimal() and len(name) < 10 and 1 <= int(name) <= width:
        return int(name) - 1
    for names, wanted in ((grid.names, name), (list(map(plain, grid.names)), plain(name))):
        if names.count(wanted) == 1 and not name.isdecimal():
            return names.index(wanted)
    known = f", or one of {_listed(grid.names)}" if grid.names else ""
    raise grid.source.error(
        None, f"there is no column {quoted(name)}; give a position from 1 to {width}{known}"
    )


def named_columns(grid: Grid) -> ChosenColumns | None:
    """The columns that the names point to, or None if they leave a doubt."""
    names, roles = grid.names, roles_of(grid.names)
    named = [index for index, name in enumerate(names) if name and not plain(name).startswith("unnamed")]
    if len(named) in (2, 3) and are_placeholders([names[index] for index in named]):
        return ChosenColumns(*named)
    if len(roles.weights) > 1 or (not roles.weights and _shares_labels_with_its_rows(grid)):
        return None
    if roles.ends is None:
        return _without_named_ends(grid, named, roles)
    if roles.weights:
        return None if roles.further_terms else ChosenColumns(*roles.ends, roles.weights[0])
    numeric = _could_be_weights(grid, roles)
    if not numeric:
        counters = [index for index in named if index not in roles.ends and grid.has_numbers(index)]
        are_distinct = all(len(set(grid.texts(index))) == len(grid.lines) for index in counters)
        return ChosenColumns(*roles.ends) if are_distinct else None
    is_third_of_three = numeric == roles.others == [max(roles.ends) + 1]
    return ChosenColumns(*roles.ends, numeric[0]) if is_third_of_three else None


def _shares_labels_with_its_rows(grid: Grid) -> bool:
    """As does a labelled matrix that has lost a row or a column."""
    if not grid.names or grid.names[0] or grid.has_numbers(0):
        return False
    return not set(map(plain, grid.names[1:])).isdisjoint(map(plain, grid.texts(0)))


def _could_be_weights(grid: Grid, roles: Roles) -> list[int]:
    return [index for index in sorted(roles.others + roles.remarks) if grid.has_numbers(index)]


def _without_named_ends(grid: Grid, named: list[int], roles: Roles) -> ChosenColumns | None:
    weights = roles.weights
    if weights:
        could_be_a_title = grid.heading is not None and grid.heading.separator is None
        if could_be_a_title and weights[0] != named[-1]:
            return None
        ends = [index for index in named if index != weights[0]]
        if len(ends) > 2:
            ends = [index for index in ends if not is_counter(grid.names[index])]
        return ChosenColumns(ends[0], ends[1], weights[0]) if len(ends) == 2 else None
    if len(named) == 3 and is_counter(grid.names[named[0]]):
        return None
    if len(named) == 2 and roles.further_terms:  # a table of fields
        return None
    return ChosenColumns(*named) if len(named) in (2, 3) else None


def _could_be_ends(grid: Grid, columns: ChosenColumns) -> bool:
    cells = [*grid.texts(columns.first), *grid.texts(columns.second)]
    return bool(are_indices(np.array([as_float(cell) for cell in set(cells) if is_number(cell)])).all())


def _question(grid: Grid) -> str:
    names, roles = grid.names, roles_of(grid.names)
    if roles.ends is None:
        return (
            f"cannot tell which of the columns {_listed(names)} are the two ends and the weight; "
            "pass their names or positions, as in --columns 1,2,3, or --columns 2,3 for edges of weight 1"
            f"{_as_terms(grid)}"
        )
    ends = ",".join(str(index + 1) for index in roles.ends)
    if len(roles.weights) == 1:
        further = quoted(names[roles.further_terms[0]])
        return (
            f"the column {further} could hold fields or a third end; "
            f"to leave it out, pass --columns {ends},{roles.weights[0] + 1}{_as_terms(grid)}"
        )
    candidates = roles.weights or _could_be_weights(grid, roles)
    candidates = candidates or [index for index in range(len(names)) if index not in roles.ends]
    readings = [f"{quoted(names[index])} (pass --columns {ends},{index + 1})" for index in candidates[:4]]
    readings.append(f"1 for every edge (pass --columns {ends})")
    return f"the weight could be {', or '.join(readings)}{_as_terms(grid)}"


def _as_terms(grid: Grid) -> str:
    leading = grid.columns[:-1]
    if len(leading) > 2 and all(isinstance(one, np.ndarray) and are_indices(one).all() for one in leading):
        return f"; if each line is a term of {len(leading)} spins and its weight, pass --layout terms"
    return ""


def _listed(names: Sequence[str]) -> str:
    return one_line(", ".join(map(quoted, names[:8])))


def _starts_with_pandas_names(rows: NumberRows) -> bool:
    """Whether a first line 0,1,2 or 0,1 is at odds with the others. pandas calls nameless columns so."""
    written = rows.text_of(0).strip()
    if rows.titles or " " in written or words(written) not in (["0", "1", "2"], ["0", "1"]):
        return False
    block = rows.rectangle()
    if block is None or len(block) == 1 or not are_indices(block[:5, :2]).all():
        return False
    repeats_the_pair = np.any((block[1:, 0] == 0) & (block[1:, 1] == 1))
    below = [words(rows.text_of(row)) for row in range(1, min(len(rows), 20))]
    has_only_floats_below = all("." in cells[-1] or "e" in cells[-1] for cells in below)
    return bool(repeats_the_pair) or has_only_floats_below


def _row_names_heading(rows: NumberRows, grid: Grid | None) -> Heading | None:
    """Two names over three columns, of which the first counts the rows, as R writes them."""
    if grid is None or grid.heading or len(grid.columns) != 3 or not rows.titles:
        return None
    heading = heading_of(rows.above[-1])
    is_pair = len(heading.names) == 2 and not heading.is_comment and roles_of(heading.names).ends
    return heading if is_pair and grid.counts_rows(0) and are_indices(grid.numbers(2)).all() else None


def _below_first_line(file: InstanceFile) -> Grid:
    lines = first_lines(file.source)
    if len(lines) < 2:
        raise file.source.error(None, "a table needs a line of names, and rows below it")
    return text_grid_below(file.source, heading_of(lines[0]), lines[1])
