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

from pampi.base.errors import InputError
from pampi.files.safety import discard, explained, install, real_path

FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet would run a cell that starts so
CSV_FORMAT_VERSION = 1

_ADVICE_BY_SUFFIXES = {
    "csv tsv txt text xls xlsx ods parquet md html tex xml": "then use `pampi export` for a table",
    "npy npz mat pkl": "then use `pampi export`, or pampi.load in Python",
    "json jsonl yaml yml toml": "give --json for a summary, or use `pampi export` for a table",
    "png pdf svg jpg jpeg gif eps ps tif tiff webp": "then use `pampi plot` for a picture, or `pampi export`",
    "gz bz2 xz zip": "and compress it afterwards",
}


def check_name_suits_hdf5(path: Path) -> None:
    for suffixes, advice in _ADVICE_BY_SUFFIXES.items():
        if path.suffix.lower().removeprefix(".") in suffixes.split():
            raise InputError(
                f"a result is an HDF5 file, and the name {path} says otherwise: "
                f"call it {path.with_suffix('.h5')}, {advice}"
            )


@contextmanager
def replacing(path: Path | None, *, binary: bool = False) -> Iterator[Any]:
    """A stream that becomes `path` when it is complete, or standard output for None."""
    with explained(path):
        if path is None:
            yield sys.stdout.buffer if binary else sys.stdout
            sys.stdout.flush()
        elif path.exists() and not path.is_file():  # a pipe or a device must not be renamed over
            with _opened(path, binary) as stream:
                yield stream
        else:
            target = real_path(path)
            aside = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
            try:
                with _opened(aside, binary) as stream:
                    yield stream
                    stream.flush()
                    os.fsync(stream.fileno())
            except BaseException:
                discard(aside)
                raise
            install(aside, target)


def _opened(path: Path, binary: bool) -> IO[Any]:
    """A name from the file system may hold bytes that are no UTF-8."""
    return (
        path.open("wb") if binary else path.open("w", encoding="utf-8", errors="backslashreplace", newline="")
    )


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
    return "'" + text if _is_like_a_formula(text) else text


def unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return text.removeprefix("'") if _is_like_a_formula(text) else text


def _is_like_a_formula(text: str) -> bool:
    """Behind apostrophes too, so that `=a` and `'=a` stay apart."""
    return text.lstrip("'").lstrip().startswith(FORMULA_STARTS)
