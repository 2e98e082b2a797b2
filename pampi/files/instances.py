"""Reading and writing instances."""

import os
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TextIO

import numpy as np

from pampi.errors import InputError
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts import layout_of
from pampi.files.layouts.foreign import misread_as_terms
from pampi.files.meaning import Instance
from pampi.files.options import ReadingOptions, checked_columns, checked_offset
from pampi.files.polynomial_writing import write_polynomial
from pampi.files.source import Source, one_line
from pampi.files.stamp import stamp_line
from pampi.problems.ising import Ising
from pampi.problems.protocol import Problem
from pampi.problems.spins import Term

_LINES_PER_WRITE = 2**16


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
    notify: takes one-line notes on how the file was read. Without it they are warnings.
    """
    chosen, constant = checked_columns(columns), checked_offset(offset)
    options = ReadingOptions(convention, maximize, problem, mirrored, layout, chosen, diagonal, constant)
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
        return layout_of(file).read(file)
    except InputError:
        if reason := misread_as_terms(file):
            raise file.source.error(1, reason) from None
        raise


def write_instance(stream: TextIO, problem: Problem) -> None:
    """Write text that reads back to the same problem, without its labels."""
    if isinstance(problem, Ising):
        _write_bonds(stream, problem)
    elif isinstance(problem, Term):
        write_polynomial(stream, problem)
    else:
        raise InputError("only a single Ising problem or polynomial can be written as an instance")


def _write_bonds(stream: TextIO, ising: Ising) -> None:
    # A line of its own keeps an isolated spin in the problem, for other programs too.
    listed = (ising.fields != 0) | (np.bincount(ising.pairs.ravel(), minlength=ising.spins) == 0)
    sites = np.flatnonzero(listed)
    first, second = (np.concatenate([ends, sites]) for ends in ising.pairs.T)
    weights = np.concatenate([ising.couplings, ising.fields[sites]])
    reporting = {"binary": int(ising.binary), "maximize": int(ising.maximize)}
    counts = {"spins": ising.spins, "lines": len(weights)}
    geometry = ising.geometry
    placing = {"lattice": str(geometry), "antiperiodic": str(int(geometry.antiperiodic))} if geometry else {}
    stream.write(stamp_line("instance", **counts, offset=ising.offset, **reporting, **placing))
    stream.write(f"# made from: {one_line(ising.description)}\n")
    stream.write("# H = offset - sum J s_i s_j - sum h s_i, from lines `i j J` and `i i h`\n")
    for start in range(0, len(weights), _LINES_PER_WRITE):
        columns = (column[start : start + _LINES_PER_WRITE].tolist() for column in (first, second, weights))
        stream.write("".join(f"{i} {j} {weight!r}\n" for i, j, weight in zip(*columns, strict=True)))
