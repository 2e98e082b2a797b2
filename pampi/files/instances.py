"""Reading and writing instances: here a file's lines get their meaning."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from pampi.errors import InputError
from pampi.files.json_layouts import is_json, json_listing
from pampi.files.listing import Listing, check_weights
from pampi.files.source import Source, one_line
from pampi.files.stamp import stamp_line
from pampi.files.text_layouts import check_single_problem, text_listing
from pampi.problems.conventions import CONVENTIONS, check_convention, from_lines, pair_keys
from pampi.problems.ising import Ising
from pampi.problems.mirrors import Mirrors, check_mirrored

_LINES_PER_WRITE = 2**16
_MIRRORED_CHOICES = "pass --mirrored once to count each pair once, or --mirrored sum to count both"


def read_instance(
    path: str | os.PathLike[str],
    convention: str | None = None,
    *,
    maximize: bool = False,
    problem: int | None = None,
    mirrored: str | None = None,
    notify: Callable[[str], object] | None = None,
) -> Ising:
    """The problem in a file, labelled by the file's own indices.

    `convention` says what a line `i j w` means, where the file does not. `problem` picks one of several,
    from 1. `mirrored` is "once" or "sum", for a file that lists its bonds in both directions. `notify` takes
    one-line notes on how the file was read; without it they are warnings.
    """
    if convention is not None:
        check_convention(convention)
    check_mirrored(mirrored)
    if problem is not None and (not isinstance(problem, int | np.integer) or problem < 1):
        raise InputError(f"problems are numbered from 1, so {problem!r} is not one")
    notes: list[str] = []
    source = Source(path, notes.append)
    if is_json(source):
        check_single_problem(source, problem)
        listing = json_listing(source)
    else:
        listing = text_listing(source, problem)
    ising = _problem(source, listing, _convention(source, listing, convention), maximize, mirrored)
    ising.description = f"{one_line(Path(path).name)}, {ising.description}"
    for note in notes:  # only now, so that a refusal comes alone
        if notify is None:
            warnings.warn(note, stacklevel=2)
        else:
            notify(note)
    return ising


def write_instance(stream: TextIO, ising: Ising) -> None:
    """Write lines `i j J` and `i i h` that read back to the same problem, with its spins numbered from 0."""
    # A line of its own keeps an isolated spin in the problem, for other programs too.
    listed = (ising.fields != 0) | (np.bincount(ising.pairs.ravel(), minlength=ising.spins) == 0)
    sites = np.flatnonzero(listed)
    first, second = (np.concatenate([ends, sites]) for ends in ising.pairs.T)
    weights = np.concatenate([ising.couplings, ising.fields[sites]])
    reporting = {"binary": int(ising.binary), "maximize": int(ising.maximize)}
    stream.write(
        stamp_line("instance", spins=ising.spins, lines=len(weights), offset=ising.offset, **reporting)
    )
    stream.write(f"# made from: {one_line(ising.description)}\n")
    stream.write("# H = offset - sum J s_i s_j - sum h s_i, from lines `i j J` and `i i h`\n")
    for start in range(0, len(weights), _LINES_PER_WRITE):
        columns = (column[start : start + _LINES_PER_WRITE].tolist() for column in (first, second, weights))
        stream.write("".join(f"{i} {j} {weight!r}\n" for i, j, weight in zip(*columns, strict=True)))


def _convention(source: Source, listing: Listing, given: str | None) -> str:
    if given and listing.declared not in (None, given):
        raise source.error(
            listing.layout_line,
            f"this {listing.layout} is in the convention {listing.declared}, not {given}; drop --convention",
        )
    convention = given or listing.declared or listing.default
    if convention is None:
        raise source.error(
            listing.layout_line,
            f"this {listing.layout} does not say what its lines mean; "
            f"pass --convention with one of {', '.join(CONVENTIONS)}",
        )
    return convention


def _problem(
    source: Source, listing: Listing, convention: str, maximize: bool, mirrored: str | None
) -> Ising:
    check_weights(source, listing)
    kept = _counted_lines(source, listing, mirrored)
    first, second = listing.ends[kept].T
    weights = listing.weights[kept]
    if listing.symmetry == "symmetric" and np.any(first != second):
        if mirrored == "sum":
            weights = np.where(first == second, weights, 2 * weights)
        elif mirrored is None and convention == "qubo":  # xᵀQx counts both triangles; a qubo line, one
            message = f"a symmetric matrix stands for both its triangles; {_MIRRORED_CHOICES}, as xᵀQx does"
            raise source.error(listing.layout_line, message)
    try:
        ising = from_lines(
            convention,
            len(listing.labels),
            first,
            second,
            weights,
            maximize=maximize and not listing.negated,
            offset=listing.offset,
            labels=listing.labels,
        )
    except InputError as error:
        raise source.error(None, str(error)) from None
    if listing.binary:
        ising.binary = True
        ising.description += "; states are reported as x = (1 + s)/2"
    if listing.negated:
        ising.maximize = True
        ising.description += "; the objective is −H"
    return ising


def _counted_lines(source: Source, listing: Listing, mirrored: str | None) -> NDArray[np.intp] | slice:
    """The lines that count: all but mirror images. Repeats among them are noted."""
    spins, (first, second) = len(listing.labels), listing.ends.T
    keys = pair_keys(spins, first, second)
    if np.all(np.diff(np.sort(keys))):
        return slice(None)
    kept = np.arange(len(keys))
    mirrors = Mirrors(spins, first, second, listing.weights)
    if mirrored is None and (mirrors.every or (mirrors.some and listing.symmetry)):
        extent = "every bond is" if mirrors.every else "bonds are"
        message = f"{extent} listed in both directions; {_MIRRORED_CHOICES}"
        raise source.error(listing.line_of(_repeats(keys).min()), message)
    if mirrors.some and listing.symmetry == "symmetric" and mirrored == "sum":
        raise source.error(listing.layout_line, "a symmetric matrix must store one triangle, not both")
    if mirrored == "once" and mirrors.some:
        if mirrors.unmatched is not None:
            message = "--mirrored once needs this bond in the other direction too, with the same weight"
            raise source.error(listing.line_of(mirrors.unmatched), message)
        kept = np.flatnonzero(first <= second)
    # Mirror images that the user has asked to add are no news.
    repeats = kept[_repeats((first * spins + second if mirrored == "sum" else keys)[kept])]
    if len(repeats):
        message = f"this line repeats an earlier pair; repeats ({len(repeats)} in all) are added up"
        source.note(listing.line_of(repeats.min()), message)
    return kept


def _repeats(keys: NDArray[np.int64]) -> NDArray[np.intp]:
    """The positions of the keys that have come before."""
    order = np.argsort(keys, kind="stable")
    return order[1:][np.diff(keys[order]) == 0]
