"""Matrix Market files, sparse (`coordinate`) or dense (`array`)."""

import re

import numpy as np
from numpy.typing import NDArray

from pampi.files.dialect import words
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.listing import Bonds, Listing, checked_spins, line_finder
from pampi.files.number_rows import NumberRows
from pampi.files.source import quoted

NAME = "matrix-market"

_BANNER = re.compile(r'(?m)^[ \t"]*(?:%%matrixmarket|[%#]* *matrixmarket(?=[ \t,;"]+matrix))(.*)')
_NUMBERS_PER_ENTRY = {"pattern": 0, "real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2}
_SYMMETRIES = {"general": "general", "symmetric": "symmetric", "hermitian": "symmetric"}
_LAYOUT = "Matrix Market file"


def recognise(file: InstanceFile) -> Fit | None:
    return sure("a Matrix Market file") if _BANNER.search(file.head) else None


def read(file: InstanceFile) -> Listing:
    banner = _BANNER.search(file.head)
    assert banner
    line = file.head.count("\n", 0, banner.start()) + 1
    match words(banner[1].replace('"', " ")):
        case ["matrix", "coordinate", field, kind] if field in _NUMBERS_PER_ENTRY and kind in _SYMMETRIES:
            listing = _sparse(file.need_rows(), _NUMBERS_PER_ENTRY[field])
        case ["matrix", "array", field, kind] if _NUMBERS_PER_ENTRY.get(field) and kind in _SYMMETRIES:
            listing = _dense(file.need_rows(), _NUMBERS_PER_ENTRY[field], _SYMMETRIES[kind])
        case [*_, "skew-symmetric"]:
            message = "a skew-symmetric matrix is not supported: its two triangles cancel in any energy"
            raise file.source.error(line, message)
        case other:
            raise file.source.error(
                line,
                f"Matrix Market {quoted(' '.join(other))} is not supported; expected `matrix`, "
                "then coordinate or array, the kind of number, and general or symmetric",
            )
    listing.symmetry = _SYMMETRIES[kind]
    return listing


def _sparse(rows: NumberRows, numbers_per_entry: int) -> Listing:
    height, width, entries = rows.block(0, 1, 3, "`rows columns entries`")[0]
    line, labels = int(rows.lines[0]), _labels(rows, height, width)
    if numbers_per_entry == 2 and len(rows) > 1:
        real_rows = NumberRows(rows.source, _without_imaginary_part(rows, 4))
        real_rows.lines = rows.lines[1:]
        bonds = Bonds(real_rows, 0, len(real_rows))
    else:
        bonds = Bonds(rows, 1, len(rows), weighted=numbers_per_entry > 0)
    bonds.check_count(line, entries)
    return bonds.over(labels, _LAYOUT, line)


def _dense(rows: NumberRows, numbers_per_entry: int, symmetry: str) -> Listing:
    """The entries run down one column after another. A symmetric matrix keeps its lower triangle."""
    labels = _labels(rows, *rows.block(0, 1, 2, "`rows columns`")[0])
    size = len(labels)
    expected = size * size if symmetry == "general" else size * (size + 1) // 2
    if len(rows) - 1 != expected:
        raise rows.error(0, f"the header announces {expected} entries, but there are {len(rows) - 1}")
    if numbers_per_entry == 2:
        entries = _without_imaginary_part(rows, 2).ravel()
    else:
        entries = rows.block(1, len(rows), 1, "one entry").ravel()
    column, row = np.divmod(np.arange(expected), size) if symmetry == "general" else np.triu_indices(size)
    kept = np.flatnonzero(entries)
    ends = np.stack([row[kept], column[kept]], axis=1)
    return Listing(
        ends, entries[kept], labels, line_finder(rows.lines[1:][kept]), _LAYOUT, int(rows.lines[0])
    )


def _labels(rows: NumberRows, height: float, width: float) -> range:
    if height != width:
        raise rows.error(0, f"the matrix must be square, not {height:.15g} × {width:.15g}")
    return range(1, checked_spins(rows.source, int(rows.lines[0]), height) + 1)


def _without_imaginary_part(rows: NumberRows, width: int) -> NDArray[np.float64]:
    block = rows.block(1, len(rows), width, "an entry with a real and an imaginary part")
    if len(imaginary := np.flatnonzero(block[:, -1])):
        raise rows.error(
            1 + int(imaginary[0]), "this entry has an imaginary part, but couplings must be real"
        )
    return block[:, :-1]
