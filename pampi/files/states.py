"""Reads states from CSV, in the two forms that `pampi export` writes.

`best` has a line for each variable, under the header `label,value`. `states` has a line for each state, and a
column `s<label>` for each variable.
"""

import os
import re
from dataclasses import dataclass

import numpy as np

from pampi.base.arrays import Floats
from pampi.files.grid import CellRow, rows_from_heading
from pampi.files.source import Source, quoted
from pampi.files.writing import CSV_FORMAT_VERSION, unguarded

_KNOWN_NAME = re.compile("(?i:label|objective|families|format_version)|s[0-9]+")


@dataclass(frozen=True)
class LabelledStates:
    labels: list[str]
    values: Floats  # a row for each state


def read_state_table(path: str | os.PathLike[str]) -> LabelledStates:
    source = Source(path)
    ((_, names), *lines), _ = rows_from_heading(source, lambda names: any(map(_KNOWN_NAME.fullmatch, names)))
    header = [name.lower() for name in names]
    if not lines:
        raise source.error(None, "it holds no state")
    for number, cells in lines:
        if len(cells) != len(header):
            raise source.error(number, f"{len(cells)} cells under a header of {len(header)}")
    if "format_version" in header:
        (version,) = _numbers(source, lines[0], [header.index("format_version")])
        if version > CSV_FORMAT_VERSION:
            raise source.error(None, f"its format version {version:g} is too new: upgrade pampi")

    if "label" in header and "value" in header:
        labels = [unguarded(cells[header.index("label")]) for _, cells in lines]
        values = [_numbers(source, line, [header.index("value")]) for line in lines]
        return LabelledStates(labels, np.array(values).T)
    columns = [column for column, name in enumerate(names) if name.startswith("s")]
    if not columns:
        raise source.error(
            1,
            "expected the header label,value, or a column sLABEL for each variable, as `pampi export` writes",
        )
    labels = [names[column][1:] for column in columns]
    return LabelledStates(labels, np.array([_numbers(source, line, columns) for line in lines]))


def _numbers(source: Source, line: CellRow, columns: list[int]) -> list[float]:
    number, cells = line
    found = []
    for column in columns:
        try:
            found.append(float(cells[column]))
        except ValueError:
            raise source.error(number, f"{quoted(cells[column])} is not a number") from None
    return found
