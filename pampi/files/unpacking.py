"""A file's bytes, taken out of gzip, bzip2, xz or zip. The first bytes tell which, whatever the name."""

import bz2
import gzip
import io
import lzma
import math
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from pampi.base.errors import InputError
from pampi.base.memory import available_memory

MAX_BYTES = 2**30
ZIP_SIGNATURE = b"PK\x03\x04"

_MAX_LAYERS = 3
_PIECE_BYTES = 2**22
_COPIES_IN_MEMORY = 3  # the bytes, the text, and the text in pieces
_DAMAGE = (EOFError, OSError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_SPREADSHEET_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}


class Unpacked(NamedTuple):
    data: bytes
    name: str  # of the innermost file, as in a.qs for a.qs.xz


class _Compression(NamedTuple):
    name: str
    signature: bytes  # a regular expression
    open: Callable[[IO[bytes]], io.BufferedIOBase]


_COMPRESSIONS = (
    _Compression("gzip", rb"\x1f\x8b", lambda stream: gzip.GzipFile(fileobj=stream)),
    _Compression("bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.BZ2File),
    _Compression("xz", rb"\xfd7zXZ\x00", lzma.LZMAFile),
)


def unpack(path: Path) -> Unpacked:
    """An archive of NumPy arrays is left packed, for NumPy to read."""
    try:
        with path.open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            _check_size(size)
            _check_room(size, available_memory() if size > _PIECE_BYTES else math.inf)
            data = stream.read() if size else b"".join(_pieces(stream))  # a pipe has no size
            file = Unpacked(data, path.name)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    for _ in range(_MAX_LAYERS + 1):
        inner = _unzipped(file) if file.data.startswith(ZIP_SIGNATURE) else _decompressed(file)
        if inner is None:
            return file
        file = inner
    raise InputError(f"the file is compressed more than {_MAX_LAYERS} times over; unpack it first")


def _decompressed(file: Unpacked) -> Unpacked | None:
    kind = next((kind for kind in _COMPRESSIONS if re.match(kind.signature, file.data)), None)
    if kind is None:
        return None
    try:
        data = _measured_first(lambda: kind.open(io.BytesIO(file.data)))
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the {kind.name} data are damaged or cut off ({error})") from None
    return Unpacked(data, re.sub(r"(?i)\.(gz|bz2|xz)$", "", file.name))


def _unzipped(file: Unpacked) -> Unpacked | None:
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.data))
        members = [member for member in archive.infolist() if not _is_clutter(member)]
        names = [member.filename for member in members]
        _check_size(sum(member.file_size for member in members))
        if _SPREADSHEET_PARTS.intersection(names):
            raise InputError("this is an Excel or OpenDocument workbook; save the sheet as CSV")
        if len(members) == 1:
            return Unpacked(_measured_first(lambda: archive.open(members[0])), names[0])
        if not members or not all(name.endswith(".npy") for name in names):
            raise InputError(f"the zip archive holds {len(members)} files; unpack it, and name one of them")
        for member in members:  # the sizes that an archive states need not be true
            _size_of(archive.open(member))
        return None
    except InputError:
        raise
    except RuntimeError:
        raise InputError(
            "the zip archive has a password or an unusual compression; unpack it first"
        ) from None
    except _DAMAGE as error:
        raise InputError(f"the zip data are damaged or cut off ({error})") from None


def _is_clutter(member: zipfile.ZipInfo) -> bool:
    """Folders, and what macOS and Windows add to an archive unasked."""
    path = PurePosixPath(member.filename)
    is_added = path.name.startswith("._") or path.name in (".DS_Store", "Thumbs.db", "desktop.ini")
    return member.filename.endswith("/") or "__MACOSX" in path.parts or is_added


def _measured_first(open_stream: Callable[[], io.BufferedIOBase | IO[bytes]]) -> bytes:
    """Nothing is kept until the size is known, so that a small archive cannot fill the memory."""
    size = _size_of(open_stream())
    return open_stream().read(size)


def _size_of(stream: io.BufferedIOBase | IO[bytes]) -> int:
    return sum(map(len, _pieces(stream)))


def _pieces(stream: io.BufferedIOBase | IO[bytes]) -> Iterator[bytes]:
    size, room = 0, None
    while piece := stream.read(_PIECE_BYTES):
        size += len(piece)
        _check_size(size)
        if size > _PIECE_BYTES:
            room = room or available_memory()
            _check_room(size, room)
        yield piece


def _check_room(size: int, room: float) -> None:
    if _COPIES_IN_MEMORY * size > room:
        raise InputError(
            f"the content is at least {size / 1e9:.2g} GB, too large to read "
            f"in the {room / 1e9:.2g} GB of memory that is available"
        )


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"the content is larger than the limit of {MAX_BYTES} bytes")
