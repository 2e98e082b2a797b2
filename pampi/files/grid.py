"""A text file as columns, with the line that names them. A cell may hold any text."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pampi.base.errors import InputError
from pampi.files.column_names import roles_of
from pampi.files.dialect import Dialect, as_float, comment_text, is_number, is_title, without_comments, words
from pampi.files.number_rows import MAX_LINE_LENGTH, MAX_TITLES, Line, NumberRows
from pampi.files.source import Source, quoted

CellRow = tuple[int, list[str]]  # with its line
Column = NDArray[np.float64] | Sequence[str]

_ENCLOSED = re.compile(r'"[^"]*"|\([^()]*\)')
_CELL_BETWEEN_BLANKS = re.compile(r'"([^"]*)"|(\([^()]*\)|\S+)')
_TRAILING_COMMENT = re.compile(r'\s+(#|//)\s[^"]*$')
_LEAD_IN = re.compile(r"^\s*(columns?|format|fields)\s*[:=]", re.IGNORECASE)
_SMALL_WORDS = {"of", "for", "and", "the", "in", "on", "with", "is", "are", "per"}
_UNIT = re.compile(r"(?<=\w) +(\([^()]*\)|\[[^][]*\])")


class Heading(NamedTuple):
    """A line that may name the columns."""

    line: int
    names: list[str]
    separator: str | None  # None for blanks
    is_comment: bool


@dataclass
class Grid:
    source: Source
    heading: Heading | None
    columns: Sequence[Column]
    lines: Sequence[int] | NDArray[np.int64]  # of each row
    separator: str | None = None

    @property
    def names(self) -> list[str]:
        return self.heading.names if self.heading else []

    def texts(self, index: int) -> Sequence[str]:
        column = self.columns[index]
        return [f"{value:.15g}" for value in column] if isinstance(column, np.ndarray) else column

    def has_numbers(self, index: int) -> bool:
        column = self.columns[index]
        return isinstance(column, np.ndarray) or any(map(_is_numeric_cell, column))

    def counts_rows(self, index: int) -> bool:
        """Whether a column runs 0, 1, 2, ... or 1, 2, 3, ..."""
        column = self.columns[index]
        if isinstance(column, np.ndarray):
            return is_count(column)
        return all(map(is_number, column)) and is_count(np.array([as_float(cell) for cell in column]))

    def numbers(self, index: int) -> NDArray[np.float64]:
        column = self.columns[index]
        if isinstance(column, np.ndarray):
            return column
        cells = [cell.replace("\u2212", "-") for cell in column]
        joined = " ".join(cells)
        if "," in joined:
            if doubt := Dialect(";" if self.separator == ";" else None, True).doubtful_word([joined]):
                word, reason = doubt
                row = next(row for row, cell in enumerate(cells) if word in cell)
                raise self.source.error(self.lines[row], f"{quoted(word)} {reason}")
            cells = [cell.replace(",", ".") for cell in cells]
        for line, cell in zip(self.lines, cells, strict=True):
            if not cell:
                raise self.source.error(line, f"column {index + 1} has an empty cell, where a number belongs")
            if not is_number(cell):
                raise self.source.error(line, f"{quoted(cell)} is not a number")
        values = np.array([as_float(cell) for cell in cells])
        if not np.isfinite(values).all():
            line = self.lines[int(np.argmin(np.isfinite(values)))]
            raise self.source.error(line, "NaN or infinity; every number must be finite")
        return values


def is_count(numbers: NDArray[np.float64]) -> bool:
    return numbers[0] in (0, 1) and bool(np.all(np.diff(numbers) == 1))


def separator_of(line: str) -> str | None:
    bare = _ENCLOSED.sub("_", line)
    if re.fullmatch(r"\s*(\S+\s+)+[+-]?\d+,\d+(e[+-]?\d+)?\s*", bare) and bare.count(",") == 1:
        return "\t" if "\t" in bare.strip() else None  # the only comma is a decimal one
    return next((mark for mark in ";\t,|" if mark in bare.rstrip() and not _only_indents(mark, bare)), None)


def _only_indents(mark: str, line: str) -> bool:
    """Tabs that line up the cells between other separators separate nothing."""
    return mark == "\t" and (",\t" in line or mark not in line.strip())


def split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return [enclosed or bare for enclosed, bare in _CELL_BETWEEN_BLANKS.findall(line)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:  # a cell of great length
        return [line]


def heading_of(line: Line, *, c_is_a_name: bool = False) -> Heading:
    comment = comment_text(line.text)
    if not c_is_a_name and (dimacs_comment := re.match(r" *c[ \t](.*)", line.text)):
        comment = dimacs_comment[1]
    text = _TRAILING_COMMENT.sub("", line.text) if comment is None else _LEAD_IN.sub("", comment)
    if comment is not None and text[:1] not in ",;":  # a column may be called #
        text = text.strip().strip("`")
    separator = separator_of(text)
    names = _trimmed(split(text if separator else _UNIT.sub("", text), separator))
    return Heading(line.number, names, separator, comment is not None)


def grid_of(source: Source, rows: NumberRows | None) -> Grid | None:
    """The file's columns, if it has any. Where they are all numbers, those in `rows` are used."""
    if rows is None:
        return _text_grid(source)
    block = rows.rectangle()
    headings = [heading_of(line) for line in rows.above[-MAX_TITLES:]]
    clear = [heading for heading in headings if _names_the_ends(heading)]
    if block is None:
        is_pandas_heading = _starts_empty(rows.text_of(0)) and not _starts_empty(rows.text_of(1))
        is_under_header = rows.widths[0] < 3 and rows.widths[1] == 3 and rows.rectangle(1) is not None
        has_names = any(not one.is_comment and (len(one.names) > 3 or not is_under_header) for one in clear)
        return _text_grid(source) if is_pandas_heading or has_names or _has_row_labels(rows) else None
    width = block.shape[1]
    if _starts_empty(rows.text_of(0)):  # empty columns on the left, which `rows` leaves out
        headings = [_without_margin(heading, width) for heading in headings]
        clear = [_without_margin(heading, width) for heading in clear]
    last_title = [heading for heading in headings[-1:] if not heading.is_comment]
    fitting = [heading for heading in [*headings[-1:], *clear] if len(heading.names) == width]
    heading = fitting[-1] if fitting else None
    if heading and (any(map(is_number, heading.names)) or _is_phrase(heading)):
        heading = None
    named_above = heading or next((one for one in [*clear, *last_title] if not one.is_comment), None)
    if named_above and not _is_phrase(named_above) and _needs_cells(rows, named_above, width):
        return _text_grid(source) or Grid(source, None, list(block.T), rows.lines)
    return Grid(source, heading, list(block.T), rows.lines, separator_of(rows.text_of(0)))


def text_grid_below(source: Source, heading: Heading | None, first: Line) -> Grid:
    """The cells from line `first` on. A heading with one name too few leaves out R's row names."""
    separator = separator_of(first.text)
    if heading and heading.separator and heading.separator in first.text:
        separator = heading.separator
    lines, rows = [], []
    for line, cells in _cell_rows(source, heading.line + 1 if heading else first.number, separator):
        lines.append(line)
        rows.append(cells)
    width = len(heading.names) if heading else len(rows[0])
    has_one_more = all(len(cells) == width + 1 for cells in rows)
    if heading and has_one_more and _starts_with_row_name(first.text, rows):
        heading = heading._replace(names=["", *heading.names])
        width += 1
    if any(len(cells) != width for cells in rows):
        rows = _evened(source, lines, rows, width, separator)
    columns = list(zip(*rows, strict=True))
    while not any(columns[0]) and not (heading and heading.names[0]):
        columns.pop(0)
        heading = heading and heading._replace(names=heading.names[1:])
    return Grid(source, heading, columns, lines, separator)


def rows_from_heading(source: Source, is_heading: Callable[[list[str]], bool]) -> tuple[list[CellRow], str]:
    """For a table with known names: its rows from the heading on, or from the top, and their separator.

    Here no line is a comment, since a label may start with any sign.
    """
    lines = list(islice(source.lines(), MAX_TITLES))
    number, line = next((each for each in lines if is_heading(words(each[1].replace('"', "")))), lines[0])
    # The first name is a plain word, but later ones may hold any separator.
    separator = separator_of(re.split(r"(?<=[,;\t])(?=\s*[^,;\s])", line)[0] + "_") or ","
    reader = csv.reader(
        islice(io.StringIO(source.text), number - 1, None), delimiter=separator, skipinitialspace=True
    )
    try:
        rows = [(number - 1 + reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise source.error(number - 1 + reader.line_num, str(error)) from None
    return [row for row in rows if any(row[1])] or [(number, [])], separator


def first_lines(source: Source) -> list[Line]:
    """The first lines that are not comments, without Excel's `sep=;`."""
    lines = (Line(*line) for line in source.lines())
    content = (line for line in lines if comment_text(line.text) is None and not line.text.startswith("sep="))
    return list(islice(content, MAX_TITLES))


def _text_grid(source: Source) -> Grid | None:
    lines = first_lines(source)
    if not lines or any(len(line.text) > MAX_LINE_LENGTH for line in lines):
        return None
    heading = _find_heading(source, lines)
    below = [line for line in lines if heading is None or line.number > heading.line]
    if heading is None and not _has_words(below[0]):
        return None
    try:
        return text_grid_below(source, heading, below[0])
    except InputError:
        if heading is None and _are_mostly_bare_numbers(below):
            return None  # terms may be of any length, so the fault is the stray word
        raise


def _are_mostly_bare_numbers(lines: list[Line]) -> bool:
    bare = sum(all(map(is_number, words(without_comments(line.text)))) for line in lines)
    return 2 * bare >= len(lines)


def _find_heading(source: Source, lines: list[Line]) -> Heading | None:
    """The first line that names the ends. Failing that, one of any names with a row that fits below it."""
    unclear = None
    for line, following in pairwise(lines):
        heading, below = (heading_of(one, c_is_a_name=True) for one in (line, following))
        if _starts_empty(line.text) and not _starts_empty(following.text):
            return heading
        if any(map(_is_numeric_cell, heading.names)):
            if _is_data(line, heading, below):
                break
            continue
        fits = len(below.names) - len(heading.names) in (0, 1)
        is_no_sentence = fits or heading.separator or roles_of(heading.names).weights
        is_title_above_names = not fits and _names_the_ends(below)
        if _names_the_ends(heading) and is_no_sentence and not is_title_above_names:
            could_be_second_edge = unclear and len(unclear.names) == len(heading.names) == 2
            if could_be_second_edge and not re.fullmatch(r"[^\W\d]{3,}", heading.names[0]):
                break
            return heading
        if fits and len(heading.names) > 1 and unclear is None:
            unclear = heading
    if unclear and (unclear.line == lines[0].number or len(unclear.names) > 2):
        return unclear
    return _heading_in_comments(source, lines[0])


def _is_data(line: Line, cells: Heading, below: Heading) -> bool:
    """Whether a line with a number in it is a row, and not a title such as `Sample 7`."""
    if not is_title(without_comments(line.text).strip() or "c"):
        return True
    is_unlike_below = below.separator != cells.separator or bool(roles_of(below.names).weights)
    is_above_all_names = _names_the_ends(below) and is_unlike_below
    looks_like_edge = len(cells.names) == 3 and _is_numeric_cell(cells.names[2])
    return (looks_like_edge or len(cells.names) == len(below.names)) and not is_above_all_names


def _heading_in_comments(source: Source, first: Line) -> Heading | None:
    comments = [Line(*line) for line in islice(source.lines(), MAX_TITLES) if line[0] < first.number]
    clear = [heading for heading in map(heading_of, comments) if _names_the_ends(heading)]
    width = len(split(first.text, separator_of(first.text)))
    return clear[-1] if clear and len(clear[-1].names) == width else None


def _needs_cells(rows: NumberRows, heading: Heading, width: int) -> bool:
    """Whether reading the file as bare numbers would lose something that the heading shows."""
    if len(heading.names) == width:
        if heading.separator and f"\nc{heading.separator}" in rows.source.lowered.text:
            return not heading.is_comment  # a node called c, which `rows` takes for a comment
        below = [heading_of(title).names for title in rows.titles if title.number > heading.line]
        return any(len(cells) == width and any(map(is_number, cells)) for cells in below)
    if len(heading.names) == width - 1:  # row names, perhaps
        is_quoted = '"' in rows.source.line(int(rows.lines[0]))
        return is_quoted or (width > 3 and _names_the_ends(heading))
    return heading.separator is not None and _names_the_ends(heading)


def _has_row_labels(rows: NumberRows) -> bool:
    """A first line that is one number short of all the others may label the columns of a matrix."""
    return len(rows) > 3 and rows.widths[0] + 1 == rows.widths[1] == len(rows) and bool(rows.titles)


def _names_the_ends(heading: Heading) -> bool:
    return not any(map(is_number, heading.names)) and roles_of(heading.names).ends is not None


def _is_phrase(heading: Heading) -> bool:
    """Such as `weights of bonds`, which has as many words as a list has columns."""
    return heading.separator is None and not _SMALL_WORDS.isdisjoint(map(str.lower, heading.names))


def _without_margin(heading: Heading, width: int) -> Heading:
    surplus = max(len(heading.names) - width, 0)
    return heading if any(heading.names[:surplus]) else heading._replace(names=heading.names[surplus:])


def _starts_empty(line: str) -> bool:
    return re.match(r' *("" *)?[,;]|("")?\t|"" ', line) is not None


def _has_words(line: Line) -> bool:
    """Whether a first line of data is more than numbers, with or without a slip in them."""
    cells = split(line.text, separator_of(line.text))
    return is_title(without_comments(line.text) or "c") or len(cells) > 3 or '"' in line.text


def _is_numeric_cell(cell: str) -> bool:
    return is_number(cell.replace(",", ".").replace("\u2212", "-"))


def _starts_with_row_name(first_row: str, rows: list[list[str]]) -> bool:
    row_names = [cells[0] for cells in rows]
    is_counted = any(row_names == list(map(str, range(base, base + len(rows)))) for base in (0, 1))
    is_quoted = first_row.lstrip().startswith('"')
    is_square = len(rows) + 1 == len(rows[0])
    return len(set(row_names)) == len(rows) and (is_quoted or is_square or (is_counted and len(rows[0]) > 3))


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _cell_rows(source: Source, first: int, separator: str | None) -> Iterator[CellRow]:
    number = 0

    def content() -> Iterator[str]:
        nonlocal number
        for number, line in islice(enumerate(io.StringIO(source.text), 1), first - 1, None):
            comment = comment_text(line)
            if comment is None:
                yield _TRAILING_COMMENT.sub("", line) if "#" in line or "//" in line else line
            elif comment[:1].isalnum() and len(split(comment, separator)) > 1:
                source.note(number, f"skipped {quoted(line.strip())} as a comment, not a node's name")

    if separator is None:
        records: Iterator[list[str]] = (split(line, None) for line in content())
    else:
        records = csv.reader(content(), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for record in records:
            if cells := _trimmed([cell.strip() for cell in record]):
                yield number, cells
    except csv.Error as error:
        raise source.error(number, f"the quotation marks do not match ({error})") from None


def _evened(
    source: Source, lines: list[int], rows: list[list[str]], width: int, separator: str | None
) -> list[list[str]]:
    """Rows may end early, or run on between blanks, only where that cannot shift a number."""
    last_cells = [cells[width - 1] for cells in rows if len(cells) >= width]
    ends_in_remarks = width > 2 and not any(map(_is_numeric_cell, last_cells))
    for line, cells in zip(lines, rows, strict=True):
        if separator is None:
            is_fine = len(cells) == width or (ends_in_remarks and width > 3 and len(cells) >= width - 1)
        else:
            is_fine = len(cells) <= width
        if not is_fine:
            raise source.error(line, f"expected {width} cells, but found {len(cells)}")
    return [[*cells, *[""] * width][:width] for cells in rows]
