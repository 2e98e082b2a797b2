"""Lines `i j`: the edges of a graph without weights."""

from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.first_line import has_named_columns
from pampi.files.layouts.protocol import Fit, possible
from pampi.files.listing import Bonds, Listing, are_indices
from pampi.problems.conventions import WEIGHTED_SUMS

NAME = "pairs"


def recognise(file: InstanceFile) -> Fit | None:
    block = file.rows.rectangle() if file.rows else None
    if block is None or block.shape[1] != 2 or not are_indices(block[:3]).all():
        return None
    if len(block) == 1 and block[0, 1] == 0 and not has_named_columns(file):
        return None  # the header of spins with no bonds
    return possible("a list in which every line is an edge `i j` of weight 1")


def read(file: InstanceFile) -> Listing:
    rows = file.need_rows()
    if file.options.layout is None and file.options.convention in WEIGHTED_SUMS:
        raise rows.error(
            0,
            "no line has a weight: either a column is lost, or these are edges `i j` of weight 1 "
            "(pass --layout pairs), or fields `i w` (pass --layout terms)",
        )
    bonds = Bonds(rows, 0, len(rows), weighted=False)
    return bonds.as_they_occur("graph without weights", default="maxcut")
