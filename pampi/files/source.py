"""A file's text, whatever its compression, encoding and line ends, and messages that point into it."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from pampi.errors import InputError

MAX_BYTES = 2**30
MAX_LINES = 50_000_000

_PIECE_BYTES = 2**22
_BYTE_ORDER_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1a]")


class Source:
    """`text` is the whole file, with \\n for line ends. Lines are numbered from 1."""

    def __init__(self, path: str | os.PathLike[str], notify: Callable[[str], object] | None = None) -> None:
        self.name = one_line(os.fspath(path))
        self._notify = notify
        self.text = _decoded(self._bytes(Path(path)))
        if control := _CONTROL_CHARACTER.search(self.text, 0, 4096):
            raise self.error(
                self.line_at(control.start()), "binary data; only text, plain or gzipped, can be read"
            )
        if not self.text or self.text.isspace():
            raise self.error(1, "the file is empty")
        if self.text.count("\n") > MAX_LINES:
            raise self.error(MAX_LINES + 1, f"the file is longer than the limit of {MAX_LINES} lines")

    def error(self, line: int | None, message: str) -> InputError:
        return InputError(self._located(line, message))

    def note(self, line: int | None, message: str) -> None:
        if self._notify is not None:
            self._notify(self._located(line, message))

    def line_at(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    def lines_with(self, word: str) -> Iterator[tuple[int, str]]:
        """The lines that contain `word`, and their numbers, without splitting a large file."""
        number, counted, end = 1, 0, 0
        while (found := self.text.find(word, end)) >= 0:
            number += self.text.count("\n", counted, found)
            counted, end = found, line_end(self.text, found)
            yield number, self.text[self.text.rfind("\n", 0, found) + 1 : end]

    def _located(self, line: int | None, message: str) -> str:
        return f"{self.name}: {message}" if line is None else f"{self.name}, line {line}: {message}"

    def _bytes(self, path: Path) -> bytes:
        try:
            with path.open("rb") as stream:
                self._check_size(os.fstat(stream.fileno()).st_size)
                data = b"".join(self._pieces(stream))
            if data.startswith(b"\x1f\x8b"):
                # Measure before keeping anything, so that a small archive cannot fill the memory.
                for _ in self._pieces(gzip.GzipFile(fileobj=io.BytesIO(data))):
                    pass
                data = gzip.GzipFile(fileobj=io.BytesIO(data)).read()
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise self.error(None, f"the gzip data are damaged or cut off ({error})") from None
        except OSError as error:
            raise self.error(None, f"cannot be read: {error.strerror}") from None
        return data

    def _pieces(self, stream: io.BufferedIOBase) -> Iterator[bytes]:
        size = 0
        while piece := stream.read(_PIECE_BYTES):
            size += len(piece)
            self._check_size(size)
            yield piece

    def _check_size(self, size: int) -> None:
        if size > MAX_BYTES:
            raise self.error(None, f"the content is larger than the limit of {MAX_BYTES} bytes")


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


def _decoded(data: bytes) -> str:
    # A legacy code page can only matter in titles and comments: a replaced byte spoils any number.
    text = data.decode(_encoding(data), errors="replace").replace("\ufeff", "")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\x1a")  # the end-of-file mark of DOS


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
