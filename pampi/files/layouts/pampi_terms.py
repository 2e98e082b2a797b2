"""pampi's own files of polynomials. Their stamp counts `terms`, where an Ising problem's has `lines`."""

from pampi.files import remarks
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, Instance, sure
from pampi.files.listing import check_count, checked_spins
from pampi.files.meaning import problem_of
from pampi.files.stamp import find_stamp
from pampi.files.term_rows import TermRows

NAME = "pampi-terms"

_KEYS = ("spins", "terms", "offset", "binary", "maximize")


def recognise(file: InstanceFile) -> Fit | None:
    stamp = find_stamp(file.source, "instance")
    return sure("a pampi polynomial") if stamp and "terms" in stamp.settings else None


def read(file: InstanceFile) -> Instance:
    source, rows = file.source, file.need_rows()
    stamp = find_stamp(source, "instance")
    assert stamp
    spins, terms, offset, binary, maximize = stamp.numbers(source, _KEYS)
    check_count(source, stamp.line, terms, len(rows))
    if source.text[-1].isdigit():
        _check_last_line(file)
    labels = range(checked_spins(source, stamp.line, spins))
    listing = TermRows(rows, 0).over(labels, "pampi polynomial", stamp.line)
    listing.declared, listing.offset = "qubo" if binary else "ising", offset
    listing.negated, listing.has_comments = bool(maximize), False
    return problem_of(file, listing)


def _check_last_line(file: InstanceFile) -> None:
    """pampi writes no weight as a bare whole number, so a line that ends in one has been cut."""
    rows = file.need_rows()
    if rows.text_of(len(rows) - 1).split()[-1].lstrip("-").isdigit():
        raise rows.error(len(rows) - 1, "the line has no end, and seems to be cut off")
    remarks.check_last_value(file.source)
