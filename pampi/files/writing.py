"""Small files that are written whole or not at all: tables, records, text and pictures."""

import csv
import math
import os
import secrets
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from pampi.errors import InputError

CSV_FORMAT_VERSION = 1


def check_free(path: Path | None, force: bool) -> None:
    if path and path.is_file() and not force:
        raise InputError(f"{path} exists: give --force to overwrite it")


@contextmanager
def replacing(path: Path | None, *, binary: bool = False) -> Iterator[Any]:
    """A stream that becomes `path` when it is complete, or standard output for None."""
    if path is None:
        yield sys.stdout.buffer if binary else sys.stdout
        return
    special = path.exists() and not path.is_file()  # a pipe or a device must not be renamed over
    target = path.resolve()
    aside = path if special else target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    try:
        with aside.open("wb") if binary else aside.open("w", encoding="utf-8", newline="") as stream:
            yield stream
            if not special:
                stream.flush()
                os.fsync(stream.fileno())
        if not special:
            aside.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if not special and aside.exists():
            aside.unlink()


def write_csv(stream: IO[str], header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    writer = csv.writer(stream)
    writer.writerow([*map(_cell, header), "format_version"])
    writer.writerows([*map(_cell, row), CSV_FORMAT_VERSION] for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, int | float):
        return "" if value is None or math.isnan(value) else value
    text = str(value)
    return (
        "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
    )  # a spreadsheet would run it
