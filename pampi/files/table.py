"""The rows of numbers in a text file, each with its line number.

The text is parsed in pieces by NumPy's C parser. Only a piece that it refuses (one with a header or a
mistake in it) is read line by line, so that a fault in a large file is named as fast as the file is read.
"""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pampi.errors import InputError
from pampi.files.dialect import NUMBER, Dialect, is_number, is_title, without_comments, words
from pampi.files.source import Source, line_end, quoted

MAX_LINE_LENGTH = 1_000_000
MAX_TITLES = 100

_PIECE_LENGTH = 2**17
_CONTENT = re.compile(r"[^\s,;]")

_Rows = tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]  # line numbers, widths, values


class Table:
    """Row k is on line `lines[k]` and has `widths[k]` finite numbers.

    `titles` are the numbered lines of words above the data. `heading` is the last line with anything on it
    above the data, title or comment: the place where columns are named.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.titles: list[tuple[int, str]] = []
        self.heading = (0, "")
        pieces = list(self._pieces(*self._skip_to_data()))
        texts = [text for _, text in pieces]
        dialect = Dialect.of(texts)
        if doubt := dialect.doubtful_word(texts):
            word, reason = doubt
            line, text = next(piece for piece in pieces if word in piece[1])
            raise source.error(line + text.count("\n", 0, text.index(word)), f"{quoted(word)} {reason}")
        parts = [self._parse(line, text, dialect) for line, text in pieces]
        self.lines, self.widths, self._values = (
            np.concatenate(column) for column in zip(*parts, strict=True)
        )
        self._starts = np.concatenate([[0], np.cumsum(self.widths)])
        finite = np.isfinite(self._values)
        if not finite.all():
            row = int(np.searchsorted(self._starts, np.argmin(finite), side="right")) - 1
            raise self.error(row, "NaN or infinity; every number must be finite")

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[float]:
        return self._values[self._starts[index] : self._starts[index + 1]].tolist()

    def block(
        self, start: int, stop: int, width: int, expected: str, surplus: str = ""
    ) -> NDArray[np.float64]:
        """Rows `start` to `stop` as a matrix. A row of another width is refused as not being `expected`."""
        wrong = np.flatnonzero(self.widths[start:stop] != width)
        if len(wrong):
            row = start + int(wrong[0])
            found = self.widths[row]
            cut_off = "; the file seems to be cut off" if row == len(self) - 1 else ""
            hint = surplus if found > width else cut_off
            raise self.error(
                row, f"expected {expected}, but found {found} number{'s' * int(found > 1)}{hint}"
            )
        return self._values[self._starts[start] : self._starts[stop]].reshape(-1, width)

    def error(self, row: int, message: str) -> InputError:
        return self.source.error(int(self.lines[row]), message)

    def column_names(self) -> list[str]:
        return words(self.heading[1].replace('"', " ").lstrip("#%!/ \t"))

    def text_of(self, row: int) -> str:
        """A row as it was written. The cost grows with the line number."""
        text, start = self.source.text, 0
        for _ in range(self.lines[row] - 1):
            start = text.index("\n", start) + 1
        return without_comments(text[start : line_end(text, start)])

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
                self.titles.append((number, line))
                if len(self.titles) > MAX_TITLES:
                    break
            self.heading = (number, text[start:end])
        if self.titles:
            number, line = self.titles[0]
            hint = ", and no such line follows; names cannot stand for numbers" * (len(self.titles) > 1)
            raise self.source.error(number, f"expected lines of numbers, but found {quoted(line)}{hint}")
        raise self.source.error(number, "the file is empty apart from comments")

    def _pieces(self, number: int, start: int) -> Iterator[tuple[int, str]]:
        text = self.source.text
        while start < len(text):
            end = self._line_end(min(start + _PIECE_LENGTH, len(text) - 1))
            yield number, without_comments(text[start:end])
            number += text.count("\n", start, end) + 1
            start = end + 1

    def _line_end(self, position: int) -> int:
        text = self.source.text
        end = line_end(text, position)
        if end - text.rfind("\n", 0, position) - 1 > MAX_LINE_LENGTH:
            message = f"the line is longer than the limit of {MAX_LINE_LENGTH} characters"
            raise self.source.error(self.source.line_at(position), message)
        return end

    def _parse(self, first_line: int, text: str, dialect: Dialect) -> _Rows:
        lines = dialect.plain_lines(text)
        numbers = np.arange(first_line, first_line + len(lines))
        if not _CONTENT.search(text):
            return numbers[:0], numbers[:0], np.empty(0)
        try:
            values = np.loadtxt(lines, delimiter=dialect.separator, comments=None, ndmin=2)
        except ValueError:
            return self._parse_by_line(first_line, text, dialect)
        if len(values) < len(lines):
            numbers = numbers[[bool(line.strip()) for line in lines]]
        return numbers, np.full(len(values), values.shape[1]), values.ravel()

    def _parse_by_line(self, first_line: int, text: str, dialect: Dialect) -> _Rows:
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
        return np.array(numbers, np.int64), np.array(widths, np.int64), np.array(values)


def _complaint(line: str) -> str:
    word = next((word for word in words(line) if not is_number(word)), None)
    if word is None:
        return f"{quoted(line)} has an empty cell, or mixes separators"
    if word == words(line)[0] == "e":
        return (
            "DIMACS edge lines are not supported; write `n m` for the `p` line, and `i j w` for each `e` line"
        )
    return f"{quoted(word)} is not a number; the line is damaged or cut off, or is a comment without its #"
