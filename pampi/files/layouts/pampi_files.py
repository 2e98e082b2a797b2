"""pampi's own instance files, whose first comment holds the counts, the offset and how to report."""

from pampi.base.errors import InputError
from pampi.files import remarks
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.listing import Bonds, check_count, checked_spins
from pampi.files.meaning import Instance, problem_of
from pampi.files.source import Source
from pampi.files.stamp import Stamp, find_stamp
from pampi.files.term_rows import TermRows
from pampi.problems.lattices import on_lattice

NAME = "pampi"


def recognise(file: InstanceFile) -> Fit | None:
    return sure("a pampi instance") if find_stamp(file.source, "instance") else None


def read(file: InstanceFile) -> Instance:
    """The stamp counts the `terms` of a polynomial, and the `lines` of an Ising problem."""
    source, rows = file.source, file.need_rows()
    stamp = find_stamp(source, "instance")
    assert stamp
    unit = "terms" if "terms" in stamp.settings else "lines"
    keys = ("spins", unit, "offset", "binary", "maximize")
    try:
        spins, count, offset, binary, maximize = (float(stamp.settings[key]) for key in keys)
    except (KeyError, ValueError):
        message = f"expected numbers for spins=, {unit}=, offset=, binary= and maximize="
        raise source.error(stamp.line, message) from None
    check_count(source, stamp.line, count, len(rows))
    if unit == "terms" and source.text[-1].isdigit():
        last_word = rows.text_of(len(rows) - 1).split()[-1]
        if last_word.lstrip("-").isdigit():  # weights have a point
            raise rows.error(len(rows) - 1, "the line has no end, and seems to be cut off")
    remarks.check_last_value(source)
    lines = TermRows(rows, 0) if unit == "terms" else Bonds(rows, 0, len(rows))
    listing = lines.over(range(checked_spins(source, stamp.line, spins)), "pampi instance", stamp.line)
    listing.declared = "qubo" if binary and unit == "terms" else "ising"
    listing.offset, listing.binary, listing.negated = offset, bool(binary) and unit == "lines", bool(maximize)
    listing.has_comments = False  # they only tell where the problem came from
    return _placed(problem_of(file, listing), stamp, source)


def _placed(problem: Instance, stamp: Stamp, source: Source) -> Instance:
    """A file that has been edited off its lattice is still a good instance."""
    if "lattice" not in stamp.settings:
        return problem
    try:
        return on_lattice(problem, stamp.settings["lattice"], stamp.settings.get("antiperiodic") == "1")
    except InputError as error:
        source.note(stamp.line, f"its lattice is ignored, as {error}")
        return problem
