"""Small files that are written whole or not at all: tables, records, text and pictures."""

import csv
import math
import os
import secrets
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from pampi.errors import InputError

FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet would run a cell that starts so
CSV_FORMAT_VERSION = 1

_ADVICE_BY_SUFFIXES = {
    "csv tsv txt text xls xlsx ods parquet md html tex xml": "then use `pampi export` for a table",
    "npy npz mat pkl": "then use `pampi export`, or pampi.load in Python",
    "json jsonl yaml yml toml": "give --json for a summary, or use `pampi export` for a table",
    "png pdf svg jpg jpeg gif eps ps tif tiff webp": "then use `pampi plot` for a picture, or `pampi export`",
    "gz bz2 xz zip": "and compress it afterwards",
}


def check_free(path: Path | None, force: bool) -> None:
    with _explained(path):
        if path and path.is_file() and not force:
            raise InputError(f"{path} exists: give --force to overwrite it")


def check_name_suits_hdf5(path: Path) -> None:
    for suffixes, advice in _ADVICE_BY_SUFFIXES.items():
        if path.suffix.lower().removeprefix(".") in suffixes.split():
            raise InputError(
                f"a result is an HDF5 file, and the name {path} says otherwise: "
                f"call it {path.with_suffix('.h5')}, {advice}"
            )


def check_apart(output: Path | None, source: str | Path, what: str) -> None:
    """Not even --force lets a command destroy what it reads."""
    with suppress(OSError):
        if output and output.samefile(source):
            raise InputError(f"the output {output} is also the {what}")


@contextmanager
def replacing(path: Path | None, *, binary: bool = False) -> Iterator[Any]:
    """A stream that becomes `path` when it is complete, or standard output for None."""
    with _explained(path):
        if path is None:
            yield sys.stdout.buffer if binary else sys.stdout
            sys.stdout.flush()
            return
        special = path.exists() and not path.is_file()  # a pipe or a device must not be renamed over
        target = path.resolve()
        aside = path if special else target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
        try:
            with aside.open("wb") if binary else aside.open("w", encoding="utf-8", newline="") as stream:
                yield stream
                if not special:
                    stream.flush()
                    os.fsync(stream.fileno())
            if not special:
                aside.replace(target)
        finally:
            if not special and aside.exists():
                aside.unlink()


@contextmanager
def _explained(path: Path | None) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # the reader has seen enough
        raise
    except OSError as error:
        raise InputError(f"cannot write {path or 'standard output'}: {error.strerror or error}") from None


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
    is_formula = text.lstrip().startswith(FORMULA_STARTS)
    return "'" + text if is_formula else text
