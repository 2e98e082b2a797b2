"""pampi's own instance files, whose first comment holds the counts, the offset and how to report."""

from pampi.errors import InputError
from pampi.files import remarks
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, Instance, sure
from pampi.files.listing import Bonds, checked_spins
from pampi.files.meaning import sum_of_terms
from pampi.files.source import Source
from pampi.files.stamp import Stamp, find_stamp
from pampi.problems.placing import on_lattice
from pampi.problems.spins import Term

NAME = "pampi"

_KEYS = ("spins", "lines", "offset", "binary", "maximize")


def recognise(file: InstanceFile) -> Fit | None:
    return sure("a pampi instance") if find_stamp(file.source, "instance") else None


def read(file: InstanceFile) -> Instance:
    source, rows = file.source, file.need_rows()
    stamp = find_stamp(source, "instance")
    assert stamp
    spins, lines, offset, binary, maximize = stamp.numbers(source, _KEYS)
    bonds = Bonds(rows, 0, len(rows))
    bonds.check_count(stamp.line, lines)
    remarks.check_last_value(source)
    listing = bonds.over(range(checked_spins(source, stamp.line, spins)), "pampi instance", stamp.line)
    listing.declared, listing.offset = "ising", offset
    listing.binary, listing.negated = bool(binary), bool(maximize)
    listing.has_comments = False  # they only tell where the problem came from
    return _placed(sum_of_terms(file, listing), stamp, source)


def _placed(problem: Term, stamp: Stamp, source: Source) -> Term:
    """A file that has been edited off its lattice is still a good instance."""
    if "lattice" not in stamp.settings:
        return problem
    try:
        return on_lattice(problem, stamp.settings["lattice"], stamp.settings.get("antiperiodic") == "1")
    except InputError as error:
        source.note(stamp.line, f"its lattice is ignored, as {error}")
        return problem
