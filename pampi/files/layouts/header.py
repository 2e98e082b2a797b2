"""Lines `i j w`, `i j` or terms under a header: `n`, `n m`, `n m` with further numbers, or `n n entries`."""

import re

import numpy as np

from pampi.files.column_names import roles_of
from pampi.files.grid import heading_of
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.first_line import (
    FirstLine,
    covers,
    has_named_columns,
    is_matrix_size,
    role_of_first_line,
)
from pampi.files.layouts.protocol import Fit, possible, unlikely
from pampi.files.layouts.term_signs import holds_terms, role_above_terms
from pampi.files.listing import Bonds, Listing, are_indices, check_count, checked_spins, renumbered
from pampi.files.number_rows import Line, NumberRows
from pampi.files.source import quoted
from pampi.files.term_rows import TermRows

NAME = "header"


def recognise(file: InstanceFile) -> Fit | None:
    rows = file.rows
    if rows is None:
        return None
    reading = "a list under a header that gives its size"
    if holds_terms(file, 1) and role_above_terms(rows) is not FirstLine.BOND:
        return possible(reading)
    first, width = rows.row(0), rows.widths[min(1, len(rows) - 1)]
    if len(first) == width and width in (2, 3):
        if len(rows) == 1 and width == 2 and first[0] >= 1 and not has_named_columns(file):
            return possible(reading)
        return None if role_of_first_line(file) is FirstLine.BOND else possible(reading)
    body = rows.rectangle(1)
    is_list = body is not None and width in (2, 3) and are_indices(body[:3, :2]).all()
    if len(first) > width:
        return possible(reading) if is_long_header(rows) else None
    if len(first) > 2:
        return None
    announces_spins = first[0] >= 1 and body is not None and covers(first[0], body[:3, :2])
    return possible(reading) if is_list and announces_spins else unlikely(reading)


def is_long_header(rows: NumberRows) -> bool:
    """Whether a first line that is longer than the bonds below it starts with their `n m`."""
    first, body = rows.row(0), rows.rectangle(1)
    if body is None or body.shape[1] not in (2, 3) or len(first) <= body.shape[1]:
        return False
    return bool(are_indices(body[:3, :2]).all()) and first[1] == len(body) and covers(first[0], body[:, :2])


def read(file: InstanceFile) -> Listing:
    rows = file.need_rows()
    if holds_terms(file, 1):
        return _terms_under_header(rows)
    is_chosen = file.options.layout is not None
    if not is_chosen:
        _check_no_missing_weight(rows)
    is_weighted = len(rows) == 1 or np.any(rows.widths[1:] != 2)
    listing = under_header(rows, 0, len(rows), weighted=bool(is_weighted))
    _check_column_order(rows)
    first = rows.row(0)
    if not is_chosen and first[2:] == [0] and first[1] <= first[0] + 1:
        file.source.note(
            listing.layout_line, "read as the header `n m 0`; if it is a bond, pass --layout list"
        )
    elif not is_chosen and len(first) > 3:
        file.source.note(listing.layout_line, "read as the header `n m`, without its further numbers")
    return listing


def under_header(rows: NumberRows, header: int, stop: int, *, weighted: bool = True) -> Listing:
    source, line, numbers = rows.source, int(rows.lines[header]), rows.row(header)
    bonds = Bonds(rows, header + 1, stop, weighted=weighted)
    count = len(bonds.weights)
    if len(numbers) == 3 and numbers[1] != count and is_matrix_size(numbers, bonds.indices.astype(float)):
        form, spins = "n n entries", checked_spins(source, line, max(numbers[:2]))
    else:
        form, spins = " ".join(["n", "m", "..."][: len(numbers)]), checked_spins(source, line, numbers[0])
        if len(numbers) > 1:
            bonds.check_count(line, numbers[1])
        elif not count:
            raise source.error(line, "no `i j w` lines follow; the file may be cut off")
    base = 0 if np.any(bonds.indices == 0) else 1
    listing = bonds.over(range(base, base + spins), f"list under the header `{form}`", line)
    if not weighted:
        listing.default = "maxcut"
    if len(numbers) == 1:  # with no count of lines, this is the only sign of a loss
        unused = spins - len(renumbered(bonds.indices)[1])
        if unused:
            source.note(line, f"{unused} of the {spins} spins announced are on no line")
    if header == 0 and base == 1 and not np.any(bonds.indices == spins):  # collections always start at 1
        source.note(line, f"neither 0 nor {spins} occurs as an index; the spins are numbered from 1")
    return listing


def _terms_under_header(rows: NumberRows) -> Listing:
    source, line, numbers = rows.source, int(rows.lines[0]), rows.row(0)
    found = TermRows(rows, 1)
    if doubt := found.doubt(is_convention_given=True):
        message = f"it seems that {doubt.other_reading}; if each line is a term with its weight last"
        raise source.error(doubt.line, f"{message}, remove the header and pass --layout terms")
    spins = checked_spins(source, line, numbers[0])
    if len(numbers) > 1:
        check_count(source, line, numbers[1], len(rows) - 1)
    base = 0 if np.any(found.terms.spins == 0) else 1
    return found.over(range(base, base + spins), "list of terms under a header", line)


def _check_no_missing_weight(rows: NumberRows) -> None:
    """`3,2,` is how a spreadsheet saves the header `3 2`, and also a bond whose weight was left empty."""
    first = rows.row(0)
    if len(first) != 2 or len(rows) == 1 or rows.widths[1] != 3:
        return
    has_empty_cell = re.search(r"[0-9] *([,;\t]) *[0-9.]+ *\1", rows.text_of(0).replace(" ", ""))
    is_padded_too = re.search(r"[,;\t] *$", rows.text_of(1)) and rows.text_of(0).count("\t") == 2
    is_under_names = any(roles_of(heading_of(title).names).ends for title in rows.titles[-1:])
    if (is_under_names or (has_empty_cell and not is_padded_too)) and 0 < first[1] <= first[0]:
        raise rows.error(
            0,
            f"{quoted(rows.text_of(0))} could be a bond whose weight is missing (fill it in), "
            "or the header `n m` (pass --layout header)",
        )
    if first[1] != len(rows) - 1 and first[0] < 1:
        raise rows.error(0, "expected `i j w`, but the weight is missing")


def _check_column_order(rows: NumberRows) -> None:
    """Names in a comment next to the header must not put the weight first."""
    if len(rows) == 1 or not rows.is_text:
        return
    for line in rows.source.lines():
        if line[0] >= rows.lines[1]:
            return
        heading = heading_of(Line(*line))
        roles = roles_of(heading.names)
        if len(heading.names) == 3 and roles.ends and roles.weights and roles.weights != [2]:
            message = "under a header the columns must be i, j, weight; reorder them, or remove the header"
            raise rows.source.error(heading.line, message)
