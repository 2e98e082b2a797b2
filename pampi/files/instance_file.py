"""An instance file as the layouts see it, with what the user has said about it."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.base import values
from pampi.base.errors import InputError
from pampi.base.settings import Declared, setting
from pampi.files.grid import Grid, grid_of
from pampi.files.json_files import is_finite, parse_json
from pampi.files.number_rows import NumberRows
from pampi.files.source import NPY_SIGNATURE, Source, one_line
from pampi.problems.conventions import FILE_CONVENTIONS, check_convention
from pampi.problems.discrete import MAX_STATES
from pampi.problems.pairs import check_mirrored
from pampi.problems.sites import MAX_TOTAL_COUPLING

DIAGONALS = ("fields", "drop")
OFFSETS = (-MAX_TOTAL_COUPLING, MAX_TOTAL_COUPLING)
_HEAD_LENGTH = 2**20
_HEAD_MARGIN = 4096  # of bare numbers below the last words


def _checked_columns(name: str, columns: str | Sequence[str | int]) -> tuple[str, ...]:
    chosen = tuple(map(str, values.items(name, columns)))
    if len(chosen) not in (2, 3) or not all(chosen):
        raise InputError(
            "columns must be the two ends of a bond and, if it has one, its weight, "
            f"as in source,target,weight or 2,3,4; not {columns!r}"
        )
    return chosen


@dataclass
class ReadingOptions(Declared):
    """What a user can say about an instance file."""

    convention: str | None = setting(None, "NAME", f"what a line i j w means: {', '.join(FILE_CONVENTIONS)}")
    maximize: bool = setting(False, "", "maximise the objective")
    problem: int | None = setting(None, "K", "which problem of a file of several, from 1", values.whole, 1)
    mirrored: str | None = setting(None, "once|sum", "for a file that lists each bond in both directions")
    layout: str | None = setting(None, "NAME", "for a file with two readings, such as list, terms or header")
    columns: Any = setting(None, "I,J,W", "a table's ends and weight, by name or from 1", _checked_columns)
    diagonal: str | None = setting(None, "fields|drop", "of an Ising matrix", values.choice, DIAGONALS)
    offset: float = setting(0.0, "C", "add this constant to the objective", values.real, *OFFSETS)
    colours: int | None = setting(None, "K", "for the convention colouring", values.whole, 2, MAX_STATES)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.convention is not None:
            check_convention(self.convention, FILE_CONVENTIONS)
        if (self.convention == "colouring") != (self.colours is not None):
            raise InputError("--convention colouring and --colours K go together")
        check_mirrored(self.mirrored)


READING_OPTIONS = ReadingOptions.names()


class InstanceFile:
    """The views `rows`, `grid` and `document` are None where the file is not of that form.

    So a layout can look without failing. To read, it calls `need_rows` or `need_grid`, which give the fault.
    """

    def __init__(self, source: Source, options: ReadingOptions) -> None:
        self.source = source
        self.options = options
        self._faults: dict[str, str] = {}

    @cached_property
    def head(self) -> str:
        """The start of the text, where a format names itself."""
        length = min(len(self.source.lowered.text) + _HEAD_MARGIN, _HEAD_LENGTH)
        return self.source.text[:length].lower()

    @cached_property
    def document(self) -> Any:
        """The content of a JSON file."""
        is_json = re.match(r'\s*(\{|\[\s*[\[{"])', self.source.text)
        return parse_json(self.source) if is_json else None

    @cached_property
    def rows(self) -> NumberRows | None:
        """The rows of numbers in text, in a .npy file, or in a JSON list of lists."""
        try:
            return NumberRows(self.source, self._array())
        except InputError as error:
            self._faults["rows"] = str(error)
            return None

    @cached_property
    def grid(self) -> Grid | None:
        if self.rows is None and (self.source.arrays or self.document is not None):
            return None
        try:
            return grid_of(self.source, self.rows)
        except InputError as error:
            self._faults["grid"] = str(error)
            return None

    def need_rows(self) -> NumberRows:
        if self.rows is None:
            raise InputError(self._faults["rows"])
        return self.rows

    def need_grid(self) -> Grid:
        if self.grid is not None:
            return self.grid
        if self.is_broken_grid:
            raise InputError(self._faults["grid"])
        rows = self.need_rows()
        width = int(rows.widths[0])
        rows.block(0, len(rows), width, f"{width} numbers, as on line {rows.lines[0]}")
        raise self.source.error(None, "expected a table")

    @property
    def is_broken_grid(self) -> bool:
        """Whether the file starts as a table with words in it, and then goes wrong."""
        return self.grid is None and "grid" in self._faults

    def _array(self) -> NDArray[np.float64] | None:
        if self.source.arrays.startswith(NPY_SIGNATURE):
            try:
                array = np.load(io.BytesIO(self.source.arrays), allow_pickle=False)
            except Exception as error:  # NumPy's parser of headers raises many kinds
                raise numpy_refusal(self.source, error) from None
            return real_matrix(self.source, array)
        if self.source.arrays:
            raise self.source.error(None, "an archive of several arrays needs no --layout or --columns")
        if self.document is None:
            return None
        rows: list[Any] = self.document if isinstance(self.document, list) else [None]
        if not all(
            isinstance(row, list) and len(row) == len(rows[0]) and all(map(is_finite, row)) for row in rows
        ):
            raise self.source.error(
                1,
                "the JSON is none of: a dimod model, a Chook problem, a dictionary keyed by pairs, "
                "or equally long lists of numbers",
            )
        return real_matrix(self.source, np.array(rows, np.float64))


def real_matrix(source: Source, array: NDArray[Any]) -> NDArray[np.float64]:
    if array.ndim != 2 or not array.size:
        raise source.error(None, f"expected a matrix or rows `i j w`, not an array of shape {array.shape}")
    return real_numbers(source, array)


def real_numbers(source: Source, array: NDArray[Any]) -> NDArray[np.float64]:
    if array.dtype.kind == "c" and not np.any(array.imag):
        array = array.real
    if array.dtype.kind not in "biuf":
        raise source.error(None, f"expected real numbers, not an array of {array.dtype}")
    return array.astype(np.float64, copy=False)


def numpy_refusal(source: Source, error: Exception) -> InputError:
    if isinstance(error, MemoryError):
        return source.error(None, "the array is too large for the memory that is available")
    if "pickle" in str(error):
        return source.error(None, "the array holds pickled objects, which could run code; save plain numbers")
    return source.error(None, f"the NumPy data are damaged or cut off ({one_line(str(error))[:80]})")
