"""Which layout a text file has, and the layouts that name themselves."""

import re

import numpy as np

from pampi.files.dialect import is_number, without_comments, words
from pampi.files.edge_lists import Body, edge_list, headerless, is_collection, one_of_collection
from pampi.files.listing import Listing, checked_spins
from pampi.files.source import Source, line_end, quoted
from pampi.files.stamp import Stamp, find_stamp
from pampi.files.table import Table
from pampi.problems.convert import VARTYPE_CONVENTIONS

_VARTYPE = re.compile(r"vartype\s*[:=]\s*([\w.]*)")
_PROGRAM_LINE = re.compile(r"\s*p[\s,;]+[a-z]+[\s,;].*[0-9]")
_WEIGHT_NAMES = {"w", "weight", "value", "bias", "coupling", "jij", "j_ij"}
_INDEX_NAMES = {"i", "j", "u", "v", "row", "col", "column", "source", "target", "from", "to"}


def text_listing(source: Source, problem: int | None) -> Listing:
    stamp = find_stamp(source, "instance")  # first, as a newer format may not parse
    table = Table(source)
    if stamp is None and is_collection(table) and not _program_lines(table):
        listing = one_of_collection(table, problem)
    else:
        check_single_problem(source, problem)
        listing = _single_listing(table, stamp)
    if stamp is None:
        _apply_vartype(source, listing)
    _check_last_value(source)
    for line, title in table.titles:
        if any(map(is_number, words(title))) and not _PROGRAM_LINE.match(title):
            source.note(line, f"skipped {quoted(title)} as a title")
    return listing


def check_single_problem(source: Source, problem: int | None) -> None:
    if problem not in (None, 1):
        raise source.error(None, f"there is no problem {problem}; the file holds one")


def _single_listing(table: Table, stamp: Stamp | None) -> Listing:
    if stamp is not None:
        return _pampi(table, stamp)
    for line, text in table.source.lines_with("%%"):
        if text.lower().lstrip().startswith("%%matrixmarket"):
            return _matrix_market(table, line, text)
    if program_lines := _program_lines(table):
        return _qbsolv(table, program_lines)
    _check_column_names(table)
    return headerless(table) if _vartypes(table.source) and table.widths[0] >= 3 else edge_list(table)


def _pampi(table: Table, stamp: Stamp) -> Listing:
    try:
        spins, lines, offset, binary, maximize = (
            float(stamp.settings[key]) for key in ("spins", "lines", "offset", "binary", "maximize")
        )
    except (KeyError, ValueError):
        message = "expected numbers for spins=, lines=, offset=, binary= and maximize="
        raise table.source.error(stamp.line, message) from None
    body = Body(table, 0, len(table))
    body.check_count(stamp.line, lines)
    listing = body.over(range(checked_spins(table.source, stamp.line, spins)), "pampi instance", stamp.line)
    listing.declared, listing.offset = "ising", offset
    listing.binary, listing.negated = bool(binary), bool(maximize)
    return listing


def _matrix_market(table: Table, banner_line: int, banner: str) -> Listing:
    match words(banner.lower())[1:]:
        case [
            "matrix",
            "coordinate",
            "real" | "integer" | "pattern" as field,
            "general" | "symmetric" as kind,
        ]:
            pass
        case other:
            raise table.source.error(
                banner_line,
                f"Matrix Market {quoted(' '.join(other))} is not supported; the matrix must be coordinate; "
                "real, integer or pattern; and general or symmetric",
            )
    rows, columns, entries = table.block(0, 1, 3, "`rows columns entries`")[0]
    if rows != columns:
        raise table.error(0, f"the matrix must be square, not {rows:.15g} × {columns:.15g}")
    line = int(table.lines[0])
    body = Body(table, 1, len(table), weighted=field != "pattern")
    body.check_count(line, entries)
    listing = body.over(range(1, checked_spins(table.source, line, rows) + 1), "Matrix Market file", line)
    listing.symmetry = kind
    return listing


def _program_lines(table: Table) -> list[tuple[int, str]]:
    return [(line, title) for line, title in table.titles if _PROGRAM_LINE.match(title)]


def _qbsolv(table: Table, program_lines: list[tuple[int, str]]) -> Listing:
    source, (line, text) = table.source, program_lines[-1]
    parts = words(text)
    well_formed = len(parts) == 6 and parts[1] == "qubo" and re.fullmatch(r"[0-9]+", "".join(parts[3:]))
    if not well_formed or len(program_lines) > 1:
        raise source.error(line, f"expected one `p qubo 0 variables nodes couplers`, not {quoted(text)}")
    spins, nodes, couplers = map(float, parts[3:])
    body = Body(table, 0, len(table))
    body.check_count(line, nodes + couplers)
    found = np.count_nonzero(body.indices[:, 0] == body.indices[:, 1])
    if found != nodes:
        raise source.error(line, f"the header announces {nodes:.15g} lines `i i w`, but there are {found}")
    listing = body.over(range(checked_spins(source, line, spins)), "qbsolv file", line)
    listing.declared = "qubo"
    return listing


def _vartypes(source: Source) -> list[tuple[int, str]]:
    matches = ((line, _VARTYPE.search(text)) for line, text in source.lines_with("vartype"))
    return [(line, match[1].upper().removeprefix("VARTYPE.")) for line, match in matches if match]


def _apply_vartype(source: Source, listing: Listing) -> None:
    """dimod's COO text states its meaning in a comment, which dimod accepts on any line."""
    for line, vartype in _vartypes(source):
        convention = VARTYPE_CONVENTIONS.get(vartype)
        if convention is None:
            raise source.error(line, f"the vartype must be SPIN or BINARY, not {quoted(vartype)}")
        if listing.declared not in (None, convention):
            raise source.error(line, f"the vartype {vartype} contradicts line {listing.layout_line}")
        listing.declared, listing.layout, listing.layout_line = convention, f"dimod {vartype} list", line


def _check_column_names(table: Table) -> None:
    # Whole-number weights in the wrong column would pass for indices.
    names = table.column_names()
    if len(names) != 3 or names[2].lower() not in _INDEX_NAMES:
        return
    if any(name.lower() in _WEIGHT_NAMES or (name == "J" and "j" in names) for name in names[:2]):
        raise table.source.error(table.heading[0], "the columns must be in the order i, j, weight")


def _check_last_value(source: Source) -> None:
    """Refuse a last value that lacks both its line end and digits that the values above it all have."""
    text = source.text
    if text[-1].isspace():
        return
    tail = without_comments(text[line_end(text, max(len(text) - 4096, 0)) :]).split("\n")
    values = [row[2] for row in map(words, tail[:-1]) if len(row) == 3 and all(map(is_number, row))]
    last = words(tail[-1])
    endings = [value.partition(".")[2] for value in values]
    lengths = set(map(len, endings))
    # Equal lengths may be chance; zeros kept at the end, or exponents throughout, show a fixed format.
    fixed = any(len(end) > 1 and end.endswith("0") for end in endings) or all(
        "e" in end.lower() for end in endings
    )
    regular = len(values) >= 8 and len(lengths) == 1 and fixed
    if regular and len(last) == 3 and len(last[2].partition(".")[2]) < min(lengths):
        raise source.error(
            source.line_at(len(text)),
            f"the last value, {quoted(last[2])}, is shorter than those above and seems to be cut off; "
            "if it is whole, end the line with a newline",
        )
