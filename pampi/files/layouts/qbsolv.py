"""qbsolv's .qubo files. bqpjson and QUBOTools add comments that make the objective scale × (sum + offset)."""

import re

import numpy as np

from pampi.files import remarks
from pampi.files.dialect import words
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.listing import Bonds, Listing, check_weights, checked_spins
from pampi.files.source import Source, quoted

NAME = "qbsolv"

_PROGRAM_LINE = re.compile(r'^[ \t"]*p[ \t,;"]+qubo[ \t,;"].*[0-9]', re.MULTILINE | re.IGNORECASE)


def recognise(file: InstanceFile) -> Fit | None:
    return sure("a qbsolv file") if _PROGRAM_LINE.search(file.head) else None


def read(file: InstanceFile) -> Listing:
    source, rows = file.source, file.need_rows()
    program_lines = [title for title in rows.titles if _PROGRAM_LINE.match(title.text)]
    line, text = program_lines[-1] if program_lines else (1, "")
    parts = words(text)
    if len(program_lines) != 1 or len(parts) != 6 or not re.fullmatch(r"[0-9]+", "".join(parts[3:])):
        raise source.error(line, f"expected one `p qubo 0 variables nodes couplers`, not {quoted(text)}")
    spins, nodes, couplers = map(float, parts[3:])
    bonds = Bonds(rows, 0, len(rows))
    bonds.check_count(line, nodes + couplers)
    found = np.count_nonzero(bonds.indices[:, 0] == bonds.indices[:, 1])
    if found != nodes:
        raise source.error(line, f"the header announces {nodes:.15g} lines `i i w`, but there are {found}")
    listing = bonds.over(range(checked_spins(source, line, spins)), "qbsolv file", line)
    listing.declared = "qubo"
    listing.understood.add(line)
    _apply_offset_and_scale(source, listing)
    return listing


def _apply_offset_and_scale(source: Source, listing: Listing) -> None:
    if offset := remarks.stated_number(source, "offset"):
        listing.offset = offset.value
        listing.understood.add(offset.line)
    if scale := remarks.stated_number(source, "scale"):
        if scale.value == 0:
            raise source.error(scale.line, "a scale of 0 leaves nothing to solve")
        check_weights(source, listing)  # so that the product cannot overflow
        listing.weights *= scale.value
        listing.offset *= scale.value
        listing.understood.add(scale.line)
