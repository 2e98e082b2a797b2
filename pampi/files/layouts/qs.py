"""QOBLIB's .qs files: `# ObjectiveOffset c`, the header `n m`, and one triangle of a symmetric Q."""

from pampi.files import remarks
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.listing import Bonds, Listing, checked_spins

NAME = "qs"

_OFFSET = "objectiveoffset"


def recognise(file: InstanceFile) -> Fit | None:
    is_named = file.source.suffix == ".qs"
    has_offset = _OFFSET in file.head
    # With only one of the two signs, another convention means that the file is something else.
    if not (is_named and has_offset) and file.options.convention not in (None, "bqp"):
        return None
    if (is_named or has_offset) and file.rows and file.rows.widths[0] == 2:
        return sure("a .qs file")
    return None


def read(file: InstanceFile) -> Listing:
    source, rows = file.source, file.need_rows()
    line, (spins, entries) = int(rows.lines[0]), rows.row(0)
    bonds = Bonds(rows, 1, len(rows))
    bonds.check_count(line, entries)
    base = 0 if (bonds.indices == 0).any() else 1
    listing = bonds.over(range(base, base + checked_spins(source, line, spins)), ".qs file", line)
    listing.declared = "bqp"
    if offset := remarks.stated_number(source, _OFFSET):
        listing.offset = offset.value
        listing.understood.add(offset.line)
    return listing
