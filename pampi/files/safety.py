"""The rules that keep users' files whole. Every write and every deletion goes by them.

- A file is replaced only with --force, or if pampi made it for this same purpose. An input never is.
- A new file is written aside, and then takes the place and the mode of the old one.
- A fault that may pass is tried again. If the last rename still fails, the new file is kept.
"""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from pampi.base.errors import InputError

T = TypeVar("T")

PASSING_FAULTS = (
    errno.ESTALE,
    errno.EIO,
    errno.EACCES,
    errno.EPERM,
    errno.EBUSY,
    errno.EAGAIN,
    errno.ETXTBSY,
)
PAUSES = (0.05, 0.2, 0.75, 1.0)  # seconds before each further try
FIGURE_STAMP = "pampi figure, format version 1"


class NotRenamed(OSError):
    """The file is whole, but under the name `filename`."""


def check_free(path: Path | None, force: bool) -> None:
    with explained(path):
        if path and path.is_file() and not force:
            raise InputError(f"{path} exists: give --force to overwrite it")


def check_apart(output: Path | None, source: str | Path, what: str) -> None:
    """Not even --force lets a command destroy what it reads."""
    with suppress(OSError):
        if output and output.samefile(source):
            raise InputError(f"the output {output} is also the {what}")


def is_own(path: Path) -> bool:
    """Whether a table, a schedule or a figure has pampi's stamp."""
    with explained(path), path.open("rb") as stream:
        if path.suffix == ".csv":
            return stream.readline().rstrip().endswith(b",format_version")
        if path.suffix == ".txt":
            return stream.readline().startswith(b"# pampi ")
        return FIGURE_STAMP.encode() in stream.read()


def real_path(path: Path) -> Path:
    """Where a write to `path` ends up. Raises OSError for a loop of links."""
    with suppress(FileNotFoundError):
        path.stat()
    return Path(os.path.realpath(path))


def patiently(action: Callable[[], T]) -> T:
    """Network file systems fail now and then, as SMB does while a reader has the file open."""
    for pause in PAUSES:
        try:
            return action()
        except OSError as error:
            if error.errno not in PASSING_FAULTS and not isinstance(error, PermissionError):
                raise
            time.sleep(pause)
    return action()


def install(aside: Path, target: Path) -> None:
    """Gives a finished file its name. The caller must not remove it afterwards, whatever happens."""
    with suppress(OSError):
        shutil.copymode(target, aside)
    try:
        patiently(lambda: aside.replace(target))
    except OSError as error:
        if not aside.exists():
            raise
        kept = _kept(aside, target)
        raise NotRenamed(error.errno, f"{error.strerror}; the new file is kept as {kept}", kept) from None


def _kept(aside: Path, target: Path) -> Path:
    """Under a name that no later job takes for a leftover."""
    name = target.with_name(f"{target.stem[:50]}.kept-{secrets.token_hex(4)}{target.suffix[:10]}")
    for move in (os.rename, shutil.copy):
        with suppress(OSError):
            move(aside, name)
            discard(aside)
            return name
    return aside


def discard(aside: Path) -> None:
    with suppress(OSError):
        aside.unlink()


@contextmanager
def explained(path: Path | None) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # the reader has seen enough
        raise
    except OSError as error:
        raise InputError(f"cannot write {path or 'standard output'}: {error.strerror or error}") from None
