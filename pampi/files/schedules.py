"""Schedule files: rows of (β, sweeps) or (T, sweeps), or of (λ₁, ..., λd, sweeps) along a path."""

import os
import re
from collections.abc import Sequence
from typing import TextIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi.base import values
from pampi.base.errors import InputError
from pampi.files.column_names import is_counter, plain
from pampi.files.dialect import is_number, words
from pampi.files.grid import Heading, heading_of, is_count
from pampi.files.number_rows import MAX_TITLES, NumberRows
from pampi.files.source import Source, one_line, quoted
from pampi.files.stamp import find_stamp, stamp_line

QUANTITIES = ("beta", "temperature")

_MAX_SWEEPS = 2.0**53
_SWEEPS = re.compile(r".*sweep.*|(n|num|mc|nmc)?(steps|mcs|iters?|iterations|reps)|n|ns|count")
_BETA = re.compile(r".*(beta|β).*|b|inv(erse)?(k?b?t|temp.*)|(t|temp)inv|1k?b?t|1temp.*|jk?b?t")
_TEMPERATURE = re.compile(r"k?b?t(k|j|c|tc|s)?|.*temp.*|kelvin")
_REMARKS = re.compile(
    r'(?mi)(?:([,;\t]) *|( ) *)"?(?:remark|note|comment|label|description|phase|stage)s?"?[ \t,;]*$'
)


def read_schedule(
    path: str | os.PathLike[str], names: Sequence[str] = (), *, quantity: str | None = None
) -> NDArray[np.float64]:
    """The rows of a schedule file, with the sweeps in the last column.

    With one parameter, the file lists β or the temperature; `quantity` says which, where its column has no
    name. The rows come back as β, sorted, and rows of equal β become one with their sweeps added up.
    A path in several parameters keeps the order of the file; if its columns are named, they must be `names`.
    """
    if quantity is not None:
        values.choice("schedule-of", quantity, QUANTITIES)
    source = Source(path)
    is_own = find_stamp(source, "schedule") is not None
    rows = NumberRows(_without_remarks(source))
    width = max(int(rows.widths[0]), 2)
    expected = "`beta sweeps`" if width == 2 else f"{width} numbers, as on line {rows.lines[0]}"
    block = rows.block(0, len(rows), width, expected)
    _check_last_title(rows, width)
    heading = _heading(rows, width)
    order = _column_order(block, heading, names) if heading and not is_own else list(range(width))
    block = block[:, order]
    if heading:
        heading = heading._replace(names=[heading.names[index] for index in order])
    _refuse_where(rows, block[:, -1] < 0, "the number of sweeps cannot be negative")
    _refuse_where(rows, block[:, -1] > _MAX_SWEEPS, "the number of sweeps is above the limit of 2^53")
    if len(order) > 2:
        if quantity:
            raise source.error(None, "--schedule-of is for a schedule in one parameter")
        _check_term_names(source, heading, names)
        return block
    stated = "beta" if is_own else _named_quantity(heading, names)
    if stated and quantity not in (None, stated):
        raise source.error(heading and heading.line, f"the file lists {stated}; drop --schedule-of")
    return _merged(_betas(rows, block[:, 0], stated or quantity), block[:, 1])


def write_schedule(stream: TextIO, table: ArrayLike, names: Sequence[str]) -> None:
    """Write rows of the parameters called `names` followed by the sweeps, with no loss of digits."""
    rows = np.asarray(table, dtype=np.float64)
    if rows.ndim != 2 or rows.shape[1] != len(names) + 1 or not len(names) or not len(rows):
        raise InputError(f"a schedule has rows of {len(names)} parameters and sweeps, not shape {rows.shape}")
    if not np.isfinite(rows).all():
        raise InputError("a schedule must be finite, but NaN or infinity was found")
    stream.write(stamp_line("schedule"))
    stream.write(f"# columns: {' '.join(map(_column_name, names))} sweeps\n")
    for row in rows.tolist():
        stream.write(" ".join(map(repr, row)) + "\n")


def _without_remarks(source: Source) -> Source:
    """Drops a last column of words. Its name shows that they are no damaged numbers."""
    names = _REMARKS.finditer(source.text)
    name = next(
        (name for name in names if "sweeps" in map(_kind, words(source.line(source.line_at(name.start()))))),
        None,
    )
    if not name:
        return source
    separator, head = name[1] or name[2], source.text[: name.start()]
    count = len(head.rpartition("\n")[2].lstrip("#").split(separator.strip(" ") or None))
    cell = r"[ \t]*\S+" if separator == " " else rf"[^{separator}\n]*"
    leading = re.compile(rf"(?m)^((?:{cell}{separator}){{{count - 1}}}{cell}){separator}.*")
    return source.with_text(head + leading.sub(r"\1", source.text[name.end() :]))


def _column_name(name: str) -> str:
    return one_line(name).replace(" ", "_")


def _heading(rows: NumberRows, width: int) -> Heading | None:
    """The last line above the data that has a name for each column, and one that pampi knows."""
    for line in reversed(rows.above[-MAX_TITLES:]):
        heading = heading_of(line)
        names = heading.names
        if len(names) > width:  # empty cells on the left, or names of several words
            names = [name for name in names if name and name.lower() not in ("number", "of")]
            names = re.sub(r"(?i)\binverse\n", "inverse", "\n".join(names)).split("\n")
        if len(names) == width - 1 and width > 2 and not heading.is_comment:
            names = ["", *names]  # R leaves the row names without a name
        kinds = set(map(_kind, names))
        is_clear = "sweeps" in kinds or (not heading.is_comment and heading.separator and kinds != {None})
        if len(names) == width and is_clear and not any(map(is_number, names)):
            return heading._replace(names=names)
    return None


def _kind(name: str) -> str | None:
    for kind, pattern in (("sweeps", _SWEEPS), ("beta", _BETA), ("temperature", _TEMPERATURE)):
        if pattern.fullmatch(plain(name)):
            return kind
    return None


def _column_order(block: NDArray[np.float64], heading: Heading, terms: Sequence[str]) -> list[int]:
    """The columns of the parameters, and then that of the sweeps. One that counts the rows is left out."""
    own = {_column_name(term) for term in terms} - {"beta"}
    names, columns = heading.names, list(range(block.shape[1]))
    kinds = [None if name in own else _kind(name) for name in names]
    counts_rows = is_counter(names[0]) or plain(names[0]) in ("step", "k", "i")
    if len(columns) > 2 and counts_rows and names[0] not in own and is_count(block[:, 0]):
        del columns[0]
    if len(columns) == 3 and len(terms) <= 1 and {"beta", "temperature", "sweeps"} <= set(kinds):
        columns.remove(kinds.index("temperature"))
    named = [index for index in columns if "sweep" in names[index].lower() and kinds[index]]
    named = named or [index for index in columns if kinds[index] == "sweeps"]
    if not named and len(columns) == 2:
        named = [index for index in columns if kinds[index] is None]
    sweeps = named[-1] if named else columns[-1]
    return [*(index for index in columns if index != sweeps), sweeps]


def _named_quantity(heading: Heading | None, terms: Sequence[str]) -> str | None:
    if heading is None:
        return None
    if heading.names[0] in map(_column_name, terms):
        return "beta"
    kind = _kind(heading.names[0])
    return kind if kind in QUANTITIES else None


def _betas(rows: NumberRows, column: NDArray[np.float64], quantity: str | None) -> NDArray[np.float64]:
    if quantity == "temperature":
        _refuse_where(rows, column < 1e-300, "a temperature must be above 0")
        return 1 / column
    _refuse_where(rows, column < 0, "beta cannot be negative")
    falls = column[0] == column.max() and column[-1] == column.min() and column[0] > column[-1]
    if quantity is None and (falls or _speaks_of_temperature_column(rows)):
        sign = "falls, so it" if falls else "has no clear name, and"
        raise rows.error(
            0,
            f"the first column {sign} could be the temperature (pass --schedule-of temperature), "
            "or else beta (pass --schedule-of beta); a first line `T sweeps` or `beta sweeps` settles it",
        )
    return column


def _speaks_of_temperature_column(rows: NumberRows) -> bool:
    """As in `# temperature in K, then the sweeps`, which is too free to be taken for column names."""
    kinds = [_kind(word) for line in rows.above[-1:] for word in re.split(r"[\s,;]+", line.text)]
    has_inverse = any("inverse" in line.text.lower() for line in rows.above[-1:])
    return {"temperature", "sweeps"} <= set(kinds) and "beta" not in kinds and not has_inverse


def _merged(betas: NDArray[np.float64], sweeps: NDArray[np.float64]) -> NDArray[np.float64]:
    order = np.lexsort((sweeps, betas))  # a fixed order of addition fixes the rounding
    distinct, starts = np.unique(betas[order], return_index=True)
    merged = np.stack([distinct, np.add.reduceat(sweeps[order], starts)], axis=1)
    return merged + 0.0  # turns −0 into 0


def _refuse_where(rows: NumberRows, is_wrong: NDArray[np.bool_], message: str) -> None:
    if is_wrong.any():
        raise rows.error(int(np.argmax(is_wrong)), message)


def _check_term_names(source: Source, heading: Heading | None, names: Sequence[str]) -> None:
    """A model that lists the same terms in another order would silently get the wrong parameters."""
    if heading is None or len(heading.names) != len(names) + 1:
        return
    found, expected = heading.names[:-1], [*map(_column_name, names)]
    if "sweep" in heading.names[-1].lower() and [*map(_column_name, found)] != expected:
        message = f"the columns are {', '.join(found)}, but the model's terms are {', '.join(expected)}"
        raise source.error(heading.line, message)


def _check_last_title(rows: NumberRows, width: int) -> None:
    """A first row such as `n/a,10` must not be dropped as a title."""
    if not rows.titles:
        return
    line, title = rows.titles[-1]
    first_row = rows.text_of(0)
    separator = next((mark for mark in ";\t," if mark in first_row), "")
    if separator in title and len(words(title)) == width and any(map(is_number, words(title))):
        message = f"{quoted(title)} is not a row of numbers; if it is a title, start it with #"
        raise rows.source.error(line, message)
