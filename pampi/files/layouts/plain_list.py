"""Lines `i j w` and nothing else."""

import numpy as np

from pampi.files.column_names import roles_of
from pampi.files.grid import is_count
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.first_line import FirstLine, has_named_columns, role_of_first_line
from pampi.files.layouts.protocol import Fit, possible, unlikely
from pampi.files.listing import Bonds, Listing, are_indices

NAME = "list"

_ENOUGH_ROWS = 4  # for a column that counts them to be more than chance


def recognise(file: InstanceFile) -> Fit | None:
    reading = "a plain list in which every line is a bond `i j w`"
    block = file.rows.rectangle() if file.rows else None
    if block is None or block.shape[1] != 3 or not are_indices(block[:4, :2]).all():
        return unlikely(reading)
    if file.grid and file.grid.heading and roles_of(file.grid.names).ends not in (None, (0, 1), (1, 0)):
        return unlikely(reading)
    return None if role_of_first_line(file) is FirstLine.HEADER else possible(reading)


def read(file: InstanceFile) -> Listing:
    rows = file.need_rows()
    block = rows.rectangle()
    if block is not None and block.shape[1] == 4 and len(block) > 1 and is_count(block[:, 0]):
        message = "the first column could number the rows (pass --columns 2,3,4), or be an end of the bond"
        raise rows.error(0, f"{message} (pass --columns 1,2,3)")
    bonds = Bonds(rows, 0, len(rows))
    listing = bonds.as_they_occur("plain list", default="ising")
    is_settled = file.options.layout is not None or has_named_columns(file)
    if not is_settled and (other := _other_reading(file, bonds, listing)):
        file.source.note(listing.layout_line, f"read as lines `i j w`; if {other}")
    return listing


def _other_reading(file: InstanceFile, bonds: Bonds, listing: Listing) -> str | None:
    """One that is too far-fetched for a refusal, but not so far as to go unsaid."""
    grid, (first, second) = file.need_grid(), bonds.indices.T
    is_exported = grid.separator in (",", ";")
    if len(first) == 3 and not isinstance(listing.labels, range):
        return "it is a 3 × 3 matrix, pass --layout matrix"
    is_weight_elsewhere = roles_of(grid.names).weights not in ([], [2])
    if is_weight_elsewhere or (is_exported and grid.heading and grid.heading.separator == grid.separator):
        return "the columns are in another order, pass --columns"
    if is_exported and file.need_rows().text_of(0).replace(";", ",") == "0,1,2":
        return "the first line is pandas' column names, pass --layout table"
    if is_exported and len(first) >= _ENOUGH_ROWS and is_count(first.astype(np.float64)):
        is_chain = np.all(second[:-1] == first[1:])
        if not is_chain and are_indices(bonds.weights).all():
            return "the first column only numbers the rows, pass --columns 2,3"
    return None
