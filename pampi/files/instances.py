"""Reads an instance file."""

import os
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from pampi.base.errors import InputError
from pampi.files.instance_file import InstanceFile, ReadingOptions
from pampi.files.layouts import layout_of
from pampi.files.layouts.foreign import misread_as_terms
from pampi.files.listing import Listing
from pampi.files.meaning import Instance, problem_of
from pampi.files.source import Source, one_line


def read_instance(
    path: str | os.PathLike[str],
    convention: str | None = None,
    *,
    maximize: bool = False,
    problem: int | None = None,
    mirrored: str | None = None,
    layout: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    diagonal: str | None = None,
    offset: float = 0.0,
    colours: int | None = None,
    notify: Callable[[str], object] | None = None,
) -> Instance:
    """The problem in a file, labelled by the file's own indices or names.

    A file that can be read in two ways is refused, and the message says which of these to give.

    convention: what a line `i j w` means, where the file does not say. Clauses and programs need none.
    maximize: maximise the objective.
    problem: which of a file's several problems to read, from 1.
    mirrored: "once" or "sum", for a file that lists its bonds in both directions.
    layout: how the file is laid out, such as "list", "terms", "header" or "matrix".
    columns: a table's two ends and weight, each by its name or by its position from 1.
    diagonal: "fields" or "drop", for the diagonal of an Ising matrix.
    offset: a constant to add to the objective.
    colours: their number, for the convention "colouring".
    notify: takes one-line notes on how the file was read. Without it they are warnings.
    """
    options = ReadingOptions(
        convention, maximize, problem, mirrored, layout, columns, diagonal, offset, colours
    )
    notes: list[str] = []
    found = None
    with suppress(MemoryError):  # leaving the block frees the memory, so that the message has room
        found = _read(path, options, notes)
    if found is None:
        raise InputError(f"{one_line(os.fspath(path))}: too large to read in the memory that is available")
    found.description = f"{one_line(Path(path).name)}, {found.description}"
    for note in dict.fromkeys(notes):  # only now, so that a refusal comes alone
        if notify is None:
            warnings.warn(note, stacklevel=2)
        else:
            notify(note)
    return found


def _read(path: str | os.PathLike[str], options: ReadingOptions, notes: list[str]) -> Instance:
    file = InstanceFile(Source(path, notes.append, allow_arrays=True), options)
    try:
        found = layout_of(file).read(file)
        return problem_of(file, found) if isinstance(found, Listing) else found
    except InputError:
        if reason := misread_as_terms(file):
            raise file.source.error(1, reason) from None
        raise
