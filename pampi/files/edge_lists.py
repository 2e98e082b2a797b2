"""Lists of `i j w` under no header, `n`, `n m` or `n m 0`, and OR-Library files of several such lists."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pampi.files.dialect import words
from pampi.files.listing import Listing, checked_indices, checked_spins, renumbered
from pampi.files.table import Table

_HIGHER_ORDER = (
    "; higher-order terms and further columns are not supported, and a dense matrix needs pampi.from_matrix"
)


class Body:
    """Rows `start` to `stop` of a table, read as `i j w`, or as `i j` with weights of 1."""

    def __init__(self, table: Table, start: int, stop: int, *, weighted: bool = True) -> None:
        if weighted:
            rows = table.block(start, stop, 3, "`i j w`", _HIGHER_ORDER)
        else:
            rows = table.block(start, stop, 2, "`i j`")
        lines = table.lines[start:stop]
        self.source = table.source
        self.line_of: Callable[[int], int] = lambda row: int(lines[row])
        self.indices = checked_indices(self.source, rows[:, :2], self.line_of)
        self.weights = rows[:, 2].copy() if weighted else np.ones(len(rows))

    def check_count(self, header_line: int, announced: float) -> None:
        found = len(self.weights)
        if announced != found:
            hint = "; the file may be cut off" if found < announced else ""
            message = f"the header announces {announced:.15g} lines of data, but there are {found}{hint}"
            raise self.source.error(header_line, message)

    def over(self, labels: range, layout: str, header_line: int) -> Listing:
        """The listing over the spins that a header announces."""
        outside = (self.indices < labels.start) | (self.indices >= labels.stop)
        if outside.any():
            row, column = np.argwhere(outside)[0]
            raise self.source.error(
                self.line_of(row),
                f"the index {self.indices[row, column]} is outside {labels[0]} to {labels[-1]}, "
                f"the {len(labels)} spins announced on line {header_line}",
            )
        return Listing(self.indices - labels.start, self.weights, labels, self.line_of, layout, header_line)


def edge_list(table: Table) -> Listing:
    if len(table) > 2 and np.all(table.widths == 2):
        raise table.error(
            0, "expected `i j w`, but no line has a weight; add a column of 1s to an unweighted graph"
        )
    if table.widths[0] < 3 or _starts_with_three_number_header(table):
        return _under_header(table, 0, len(table))
    return headerless(table)


def headerless(table: Table) -> Listing:
    body = Body(table, 0, len(table))
    ends, labels = renumbered(body.indices)
    return Listing(ends, body.weights, labels, body.line_of, "plain list", body.line_of(0), default="ising")


def is_collection(table: Table) -> bool:
    return table.widths[:2].tolist() == [1, 2]


def one_of_collection(table: Table, problem: int | None) -> Listing:
    """An OR-Library file holds the number of problems, then each problem under its own `n m`."""
    (announced,) = table.row(0)
    bounds = [1]
    while bounds[-1] < len(table):
        bounds.append(_end_of_problem(table, bounds[-1]))
    count = len(bounds) - 1
    if count != announced:
        raise table.error(0, f"the header announces {announced:.15g} problems, but there are {count}")
    if problem is None and count > 1:
        raise table.error(0, f"the file holds {count} problems; choose one with --problem 1 to {count}")
    problem = problem or 1
    if problem > count:
        raise table.error(0, f"there is no problem {problem}; the file holds {count}")
    listing = _under_header(table, bounds[problem - 1], bounds[problem])
    listing.layout = "OR-Library file (published ones need --convention bqp --maximize)"
    return listing


def _end_of_problem(table: Table, header: int) -> int:
    _, announced = table.block(header, header + 1, 2, "the `n m` of a further problem")[0]
    stop = header + 1 + int(np.clip(announced, 0, len(table) - header - 1))
    Body(table, header + 1, stop).check_count(int(table.lines[header]), announced)
    return stop


def _under_header(table: Table, header: int, stop: int) -> Listing:
    source, line, numbers = table.source, int(table.lines[header]), table.row(header)
    body = Body(table, header + 1, stop)
    spins = checked_spins(source, line, numbers[0])
    if len(numbers) > 1:
        body.check_count(line, numbers[1])
    elif not len(body.weights):
        raise source.error(line, "no `i j w` lines follow; the file may be cut off")
    base = 0 if np.any(body.indices == 0) else 1
    layout = f"list under the header `{' '.join(['n', 'm', '0'][: len(numbers)])}`"
    listing = body.over(range(base, base + spins), layout, line)
    if len(numbers) == 1:  # with no count of lines, this is the only sign of a loss
        unused = spins - len(renumbered(body.indices)[1])
        if unused:
            source.note(line, f"{unused} of the {spins} spins announced are on no line")
    if header == 0 and base == 1 and not np.any(body.indices == spins):  # collections always start at 1
        source.note(line, f"neither 0 nor {spins} occurs as an index; the spins are numbered from 1")
    return listing


def _starts_with_three_number_header(table: Table) -> bool:
    """Tell the header `n m 0` from a bond `i j 0` by whether it describes the lines below it."""
    first = table.row(0)
    if len(first) != 3 or first[2] != 0 or first[0] < 1:
        return False
    spins, announced, _ = first
    indices = Body(table, 1, len(table)).indices
    counts, covers = announced == len(indices), _covers(spins, indices)
    if not counts and not covers:
        return False
    if announced > max(spins, indices.max(initial=0) + 1):  # too large for an index
        return True
    if not covers:
        return False
    written = words(table.text_of(0))
    if written[2:] != ["0"] and (written[0].isdigit() or not counts):  # no header is written `9 4 0.0`
        return False
    if counts:
        message = "read as the header `n m 0`; if it is a line `i j w`, move it down"
        table.source.note(int(table.lines[0]), message)
        return True
    raise table.error(
        0,
        f"as a header `n m 0` this announces {announced:.15g} lines of data, but there are {len(indices)}; "
        "if it is a line `i j w`, write its weight as 0.0 or move it down",
    )


def _covers(spins: float, indices: NDArray[np.int64]) -> bool:
    return indices.size == 0 or bool(indices.max() < spins + min(indices.min(), 1))
