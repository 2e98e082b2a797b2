"""Lines `i w`, `i j w`, `i j k w` and longer ones: a polynomial, with one term to a line."""

from pampi.files.instance_file import InstanceFile
from pampi.files.layouts import header, matrix
from pampi.files.layouts.first_line import FirstLine
from pampi.files.layouts.protocol import Fit, possible, sure
from pampi.files.layouts.term_signs import holds_terms, role_above_terms
from pampi.files.listing import Listing, are_indices
from pampi.files.term_rows import TermRows, ends_in_a_weight

NAME = "terms"


def recognise(file: InstanceFile) -> Fit | None:
    if not holds_terms(file, 0):
        return None
    reading = "a list in which every line is a term, with its weight last"
    rows = file.need_rows()
    role = role_above_terms(rows)
    if role is FirstLine.HEADER or header.is_long_header(rows):
        return None
    could_be_a_matrix = (
        matrix.recognise(file) and are_indices(rows.numbers(0)).all() and not ends_in_a_weight(rows, 0)
    )
    return possible(reading) if role is FirstLine.EITHER or could_be_a_matrix else sure(reading)


def read(file: InstanceFile) -> Listing:
    source, options = file.source, file.options
    rows = file.need_rows()
    found = TermRows(rows, 0)
    line, is_chosen = int(rows.lines[0]), options.layout is not None
    if not is_chosen and (doubt := found.doubt(is_convention_given=options.convention is not None)):
        message = f"either {doubt.other_reading} ({doubt.remedy}), or each line is a term"
        raise source.error(doubt.line, f"{message} with its weight last (pass --layout terms)")
    listing = found.as_they_occur("list of terms")
    listing.default = "ising"
    if not is_chosen and rows.widths[0] > 3 and rows.rectangle() is not None:
        message = f"read as terms of {rows.widths[0] - 1} spins, each with its weight last"
        source.note(line, f"{message}; if these are bonds with further columns, pass --columns")
    return listing
