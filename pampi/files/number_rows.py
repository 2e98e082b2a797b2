"""The rows of numbers in a text file, each with its line number.

The text is parsed in pieces by NumPy's C parser. Only a piece that it refuses (one with a mistake in it)
is read line by line, so that a fault in a large file is named as fast as the file is read.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pampi.base.errors import InputError
from pampi.files.dialect import NUMBER, Dialect, is_number, is_title, without_comments, words
from pampi.files.source import Source, line_end, quoted

MAX_LINE_LENGTH = 1_000_000
MAX_TITLES = 100

_PIECE_LENGTH = 2**17
_CONTENT = re.compile(r"[^\s,;]")


class Line(NamedTuple):
    number: int
    text: str


class _Piece(NamedTuple):
    lines: NDArray[np.int64]
    widths: NDArray[np.int64]
    values: NDArray[np.float64]


class NumberRows:
    """Row k is on line `lines[k]` and has `widths[k]` finite numbers.

    `above` holds the lines above the data, as they were written. `titles` are those among them that are
    words and not comments. The rows come from the text of `source`, or else from a given `array`.
    """

    def __init__(self, source: Source, array: NDArray[np.float64] | None = None) -> None:
        self.source = source
        self.above: list[Line] = []
        self.titles: list[Line] = []
        self.is_text = array is None
        if array is None:
            self.lines, self.widths, self._values = self._parse_text()
        else:
            height, width = array.shape
            self.lines, self.widths = np.arange(1, height + 1), np.full(height, width)
            self._values = array.ravel()
        self._starts = np.concatenate([[0], np.cumsum(self.widths)])
        finite = np.isfinite(self._values)
        if not finite.all():
            row = int(np.searchsorted(self._starts, np.argmin(finite), side="right")) - 1
            raise self.error(row, "NaN or infinity; every number must be finite")

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[float]:
        return self._values[self._starts[index] : self._starts[index + 1]].tolist()

    def numbers(self, start: int) -> NDArray[np.float64]:
        """Those of all rows from `start` on, in one run."""
        return self._values[self._starts[start] :]

    def rectangle(self, start: int = 0) -> NDArray[np.float64] | None:
        """The rows from `start` on as a matrix, if there are any and all are equally wide."""
        widths = self.widths[start:]
        if not len(widths) or np.any(widths != widths[0]):
            return None
        return self._values[self._starts[start] :].reshape(len(widths), -1)

    def block(
        self, start: int, stop: int, width: int, expected: str, surplus: str = ""
    ) -> NDArray[np.float64]:
        """Rows `start` to `stop` as a matrix. A row of another width is refused as not being `expected`."""
        wrong = np.flatnonzero(self.widths[start:stop] != width)
        if len(wrong):
            row = start + int(wrong[0])
            found = self.widths[row]
            message = f"expected {expected}, but found {found} {'number' if found == 1 else 'numbers'}"
            if found > width:
                message += surplus
            elif row == len(self) - 1:
                message += "; the file seems to be cut off"
            raise self.error(row, message)
        return self._values[self._starts[start] : self._starts[stop]].reshape(-1, width)

    def error(self, row: int, message: str) -> InputError:
        return self.source.error(int(self.lines[row]), message)

    def text_of(self, row: int) -> str:
        """A row near the top as it was written, or nothing for an array."""
        return without_comments(self.source.line(int(self.lines[row]))) if self.is_text else ""

    def _parse_text(self) -> _Piece:
        line, start = self._skip_to_data()
        texts = list(self._pieces(start))
        dialect = Dialect.of(texts)
        if doubt := dialect.doubtful_word(texts):
            word, reason = doubt
            data = "\n".join(texts)
            raise self.source.error(line + data.count("\n", 0, data.index(word)), f"{quoted(word)} {reason}")
        parsed = []
        for text in texts:
            lines = dialect.plain_lines(text)
            parsed.append(self._parse(line, text, lines, dialect))
            line += len(lines)
        return _Piece(*(np.concatenate(column) for column in zip(*parsed, strict=True)))

    def _skip_to_data(self) -> tuple[int, int]:
        """The number and the position of the first line of data."""
        text, number, start, end = self.source.text, 1, 0, 0
        while content := _CONTENT.search(text, end):
            number += text.count("\n", start, content.start())
            start, end = text.rfind("\n", 0, content.start()) + 1, self._line_end(content.start())
            line = without_comments(text[start:end])
            if _CONTENT.search(line):
                if not is_title(line):
                    return number, start
                self.titles.append(Line(number, line))
                if len(self.titles) > MAX_TITLES:
                    break
            self.above.append(Line(number, text[start:end]))
        if self.titles:
            number, line = self.titles[0]
            raise self.source.error(number, f"expected lines of numbers, but found {quoted(line)}")
        raise self.source.error(number, "the file is empty apart from comments")

    def _pieces(self, start: int) -> Iterator[str]:
        text = self.source.text
        while start < len(text):
            end = self._line_end(min(start + _PIECE_LENGTH, len(text) - 1))
            yield without_comments(text[start:end])
            start = end + 1

    def _line_end(self, position: int) -> int:
        text = self.source.text
        end = line_end(text, position)
        if end - text.rfind("\n", 0, position) - 1 > MAX_LINE_LENGTH:
            message = f"the line is longer than the limit of {MAX_LINE_LENGTH} characters"
            raise self.source.error(self.source.line_at(position), message)
        return end

    def _parse(self, first_line: int, text: str, lines: list[str], dialect: Dialect) -> _Piece:
        numbers = np.arange(first_line, first_line + len(lines))
        if not _CONTENT.search(text):
            return _Piece(numbers[:0], numbers[:0], np.empty(0))
        try:
            values = np.loadtxt(lines, delimiter=dialect.separator, comments=None, ndmin=2)
        except ValueError:
            return _parse_ragged(numbers, lines, dialect) or self._parse_by_line(first_line, text, dialect)
        if len(values) < len(lines):
            numbers = numbers[[bool(line.strip()) for line in lines]]
        return _Piece(numbers, np.full(len(values), values.shape[1]), values.ravel())

    def _parse_by_line(self, first_line: int, text: str, dialect: Dialect) -> _Piece:
        numbers: list[int] = []
        widths: list[int] = []
        values: list[float] = []
        for index, line in enumerate(dialect.plain_lines(text)):
            cells = dialect.cells(line)
            if not all(map(NUMBER.fullmatch, cells)):
                raise self.source.error(first_line + index, _complaint(text.split("\n")[index]))
            if cells:
                numbers.append(first_line + index)
                widths.append(len(cells))
                values.extend(map(float, cells))
        return _Piece(np.array(numbers, np.int64), np.array(widths, np.int64), np.array(values))


def _parse_ragged(numbers: NDArray[np.int64], lines: list[str], dialect: Dialect) -> _Piece | None:
    """Lines of unequal lengths, parsed as one long line. None if that fails."""
    widths = np.array([len(dialect.cells(line)) for line in lines], np.int64)
    joined = (dialect.separator or " ").join(filter(None, lines))
    try:
        values = np.loadtxt([joined], delimiter=dialect.separator, comments=None, ndmin=1)
    except ValueError:
        return None
    return _Piece(numbers[widths > 0], widths[widths > 0], values) if len(values) == widths.sum() else None


def _complaint(line: str) -> str:
    word = next((word for word in words(line) if not is_number(word)), None)
    if word is None:
        return f"{quoted(line)} has an empty cell, or mixes separators"
    if word == words(line)[0] == "e":
        return "a DIMACS edge line needs the line `p edge n m` above it"
    return f"{quoted(word)} is not a number; the line is damaged or cut off, or is a comment without its #"
