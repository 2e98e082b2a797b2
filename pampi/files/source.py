"""A file's text, whatever its compression, encoding and line ends, and messages that point into it."""

import codecs
import copy
import os
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path, PurePath

from pampi.base.errors import InputError, within
from pampi.files.unpacking import ZIP_SIGNATURE, unpack

MAX_LINES = 50_000_000
NPY_SIGNATURE = b"\x93NUMPY"

_BYTE_ORDER_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1a]")
_CONTENT = re.compile(r'[^\s,;"]')
_TELLING_LETTERS = "aciopsACIOPS"  # every word that is searched for has one, and no number does
_CACHED_LENGTH = 2**17
_UNDECODED_BYTE = re.compile(r"[\udc80-\udcff]")
_BINARY_FORMATS = {  # by a regular expression for the first bytes
    rb"MATLAB \d\.\d MAT": "a MATLAB file; load it with scipy.io.loadmat, and save it with numpy.save",
    rb"\x89HDF": "an HDF5 file; if it is pampi's, `pampi export FILE instance` writes its problem as text",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    rb"PAR1[^ -~]|ARROW1\x00": "a Parquet or Arrow table; save it with pandas' to_csv",
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code; save the data as CSV or .npy",
    rb"DIMODBQM": "dimod's binary model; save it with json.dump(bqm.to_serializable(), file)",
    rb"RD[XA]\d\n|X\n\x00\x00\x00": "an R data file; save the table with write.csv",
    rb"\x28\xb5\x2f\xfd": "a Zstandard file; unpack it with unzstd",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7-Zip or RAR archive; unpack it first",
    rb"(?s).{257}ustar(\x00|  \x00)": "a tar archive; unpack it with tar -xf",
}


class Source:
    """`text` is the whole file, with \\n for line ends. Lines are numbered from 1.

    With `allow_arrays`, a file of NumPy's is kept in `arrays`, and has no text.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        notify: Callable[[str], object] | None = None,
        *,
        allow_arrays: bool = False,
    ) -> None:
        self.name = one_line(os.fspath(path))
        self._notify = notify
        with within(self.name):
            data, inner_name = unpack(Path(path))
        self.suffix = PurePath(inner_name).suffix.lower()
        self.text, self.arrays = "", b""
        self.is_unicode = True  # or else some bytes were taken for Windows-1252
        if allow_arrays and data.startswith((NPY_SIGNATURE, ZIP_SIGNATURE)):
            self.arrays = data
            return
        for signature, what in _BINARY_FORMATS.items():
            if re.match(signature, data):
                raise self.error(1, f"binary data: this is {what}")
        self.text, self.is_unicode = _decoded(data)
        if control := _CONTROL_CHARACTER.search(self.text, 0, 4096):
            raise self.error(self.line_at(control.start()), "binary data, in no format that pampi reads")
        if not self.text or self.text.isspace():
            raise self.error(1, "the file is empty")
        if len(self.text) > MAX_LINES and self.text.count("\n") > MAX_LINES:
            raise self.error(MAX_LINES + 1, f"the file is longer than the limit of {MAX_LINES} lines")

    def with_text(self, text: str) -> "Source":
        """The same file, with its lines rewritten in place."""
        rewritten = copy.copy(self)
        rewritten.text = text
        vars(rewritten).pop("lowered", None)
        return rewritten

    @cached_property
    def lowered(self) -> "Source":
        """For searches for words: the file in lower case, without the bare numbers at its end."""
        last_letter = self._last_letter()
        return self.with_text(self.text[: line_end(self.text, last_letter)].lower())

    def error(self, line: int | None, message: str) -> InputError:
        return InputError(self._located(line, message))

    def note(self, line: int | None, message: str) -> None:
        if self._notify is not None:
            self._notify(self._located(line, message))

    def line_at(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    def line(self, number: int) -> str:
        """The cost grows with the number."""
        start = 0
        for _ in range(number - 1):
            start = self.text.index("\n", start) + 1
        return self.text[start : line_end(self.text, start)]

    def lines_with(self, word: str) -> Iterator[tuple[int, str]]:
        """The lines that contain `word`, and their numbers, without splitting a large file."""
        number, counted, end = 1, 0, 0
        while (found := self.text.find(word, end)) >= 0:
            number += self.text.count("\n", counted, found)
            counted, end = found, line_end(self.text, found)
            yield number, self.text[self.text.rfind("\n", 0, found) + 1 : end]

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines with anything on them, and their numbers. Taking the first few costs little."""
        number, counted, end = 1, 0, 0
        while content := _CONTENT.search(self.text, end):
            found = content.start()
            number += self.text.count("\n", counted, found)
            counted, end = found, line_end(self.text, found)
            yield number, self.text[self.text.rfind("\n", 0, found) + 1 : end]

    def _last_letter(self) -> int:
        """Piece by piece, so that the text goes through the cache once and not once for each letter."""
        for end in range(len(self.text), 0, -_CACHED_LENGTH):
            start = max(end - _CACHED_LENGTH, 0)
            found = max(self.text.rfind(letter, start, end) for letter in _TELLING_LETTERS)
            if found >= 0:
                return found
        return 0

    def _located(self, line: int | None, message: str) -> str:
        unit = "row" if self.arrays else "line"
        return f"{self.name}: {message}" if line is None else f"{self.name}, {unit} {line}: {message}"


def line_end(text: str, position: int) -> int:
    end = text.find("\n", position)
    return len(text) if end < 0 else end


def one_line(text: str) -> str:
    """`text` with nothing in it that any program takes for the end of a line."""
    return "".join(character if character.isprintable() else " " for character in text)


def quoted(value: object) -> str:
    """A piece of a file, fit for a one-line message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:40] + "…")


def _decoded(data: bytes) -> tuple[str, bool]:
    """The text, and whether all of it was Unicode."""
    encoding = _encoding(data)
    try:
        text, is_unicode = data.decode(encoding), True
    except UnicodeDecodeError:
        text, is_unicode = _decoded_leniently(data, encoding), False
    text = text.replace("\ufeff", "")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\x1a"), is_unicode  # the end-of-file mark of DOS


def _decoded_leniently(data: bytes, encoding: str) -> str:
    """A wrong guess at a legacy code page can misspell a name, but it keeps distinct names distinct."""
    if not encoding.startswith("utf-8"):
        return data.decode(encoding, errors="replace")

    def character(escaped: re.Match[str]) -> str:
        byte = escaped[0].encode(errors="surrogateescape")
        return byte.decode("cp1252", errors="ignore") or byte.decode("latin-1")

    return _UNDECODED_BYTE.sub(character, data.decode(encoding, errors="surrogateescape"))


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = data[0:256:2], data[1:256:2]
    if 2 * odd.count(0) > len(odd) and 0 not in even:
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and 0 not in odd:
        return "utf-16-be"
    return "utf-8"
