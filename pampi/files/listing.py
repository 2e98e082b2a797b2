"""What a layout of bonds comes down to: lines `i j w` over numbered spins, and what they are said to mean."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from pampi.base.errors import InputError
from pampi.files.dialect import as_float, is_number
from pampi.files.number_rows import NumberRows
from pampi.files.source import Source, quoted
from pampi.problems.sites import MAX_SPINS, MAX_TOTAL_COUPLING

MAX_INDEX = 2**31 - 1

_TUPLE = re.compile(r"\(\s*-?\d{1,18}\s*(,\s*-?\d{1,18}\s*)+\)", re.ASCII)
_WIDE_ROW = (
    "; further columns need --columns, as in --columns 1,2,3, "
    "and higher-order terms need --layout terms in ising, ising-plus or qubo"
)

LineOf = Callable[[int], int | None]


@dataclass(frozen=True)
class TermLines:
    """Terms of any order. The first is the product of the first orders[0] of `spins`, and so on."""

    orders: NDArray[np.int64]
    spins: NDArray[np.int64]
    weights: NDArray[np.float64]
    line_of: LineOf

    @cached_property
    def starts(self) -> NDArray[np.int64]:
        return np.cumsum(self.orders) - self.orders

    def only(self, is_kept: NDArray[np.bool_]) -> "TermLines":
        kept = np.flatnonzero(is_kept)
        spins = self.spins[np.repeat(is_kept, self.orders)]
        return TermLines(self.orders[kept], spins, self.weights[kept], lambda row: self.line_of(kept[row]))


@dataclass
class Listing:
    ends: NDArray[np.int64]  # (lines, 2) positions in `labels`
    weights: NDArray[np.float64]
    labels: Sequence[Hashable]
    line_of: LineOf  # the place in the file of each of these lines
    layout: str  # its name in messages
    layout_line: int | None  # where the layout shows
    declared: str | None = None  # the convention that the file states
    default: str | None = None  # the convention where neither the file nor the user states one
    offset: float = 0.0
    symmetry: str | None = None  # of a matrix: "general", or "symmetric" with one triangle stored
    doubtful_diagonal: bool = False  # in an Ising matrix it could be fields, or a constant
    fields: NDArray[np.float64] | None = None  # further lines `i i w`, one for each label
    products: TermLines | None = None  # further terms, of three or more spins
    expects_repeats: bool = False  # so that they need no note
    understood: set[int] = field(default_factory=set)  # the comments and titles that the layout has used
    has_comments: bool = True  # whether the other comments can say anything about the problem
    binary: bool = False  # report states as 0/1, although the lines are in spins
    negated: bool = False  # report −H as the objective


class Bonds:
    """Rows `start` to `stop`, read as `i j w`, or as `i j` with weights of 1."""

    def __init__(self, rows: NumberRows, start: int, stop: int, *, weighted: bool = True) -> None:
        if weighted:
            block = rows.block(start, stop, 3, "`i j w`", _WIDE_ROW)
        else:
            block = rows.block(start, stop, 2, "`i j`")
        self.source = rows.source
        self.line_of = line_finder(rows.lines[start:stop])
        self.indices = checked_indices(self.source, block[:, :2], self.line_of)
        self.weights = block[:, 2].copy() if weighted else np.ones(len(block))

    def check_count(self, header_line: int, announced: float) -> None:
        check_count(self.source, header_line, announced, len(self.weights))

    def over(self, labels: range, layout: str, header_line: int) -> Listing:
        """The listing over the spins that a header announces."""
        check_within(self.source, self.indices, self.line_of, labels, header_line)
        return Listing(self.indices - labels.start, self.weights, labels, self.line_of, layout, header_line)

    def as_they_occur(self, layout: str, default: str) -> Listing:
        """The listing over the indices that occur."""
        ends, labels = renumbered(self.indices)
        return Listing(ends, self.weights, labels, self.line_of, layout, self.line_of(0), default=default)


def check_count(source: Source, header_line: int, announced: float, found: int) -> None:
    if announced != found:
        hint = "; the file may be cut off" if found < announced else ""
        message = f"the header announces {announced:.15g} lines of data, but there are {found}{hint}"
        raise source.error(header_line, message)


def check_within(
    source: Source, indices: NDArray[np.int64], line_of: LineOf, labels: range, header_line: int
) -> None:
    outside = (indices < labels.start) | (indices >= labels.stop)
    if outside.any():
        place = tuple(np.argwhere(outside)[0])
        raise source.error(
            line_of(place[0]),
            f"the index {indices[place]} is outside {labels[0]} to {labels[-1]}, "
            f"the {len(labels)} spins announced on line {header_line}",
        )


def line_finder(lines: Sequence[int] | NDArray[np.int64]) -> LineOf:
    return lambda row: int(lines[row])


def are_indices(numbers: NDArray[np.float64]) -> NDArray[np.bool_]:
    return (numbers >= 0) & (numbers <= MAX_INDEX) & (numbers == np.floor(numbers))


def checked_indices(
    source: Source, indices: NDArray[np.float64], line_of: LineOf, hint: str = ""
) -> NDArray[np.int64]:
    indices = np.ascontiguousarray(indices)  # columns of a wider table are slow to go through
    valid = are_indices(indices)
    if not valid.all():
        place = tuple(np.argwhere(~valid)[0])
        raise source.error(
            line_of(place[0]),
            f"an index must be a whole number from 0 to the limit of {MAX_INDEX}, "
            f"not {indices[place]:.15g}{hint}",
        )
    return indices.astype(np.int64)


def check_weights(source: Source, listing: Listing) -> None:
    for lines in (listing, listing.products):
        if lines and len(too_large := np.flatnonzero(np.abs(lines.weights) > MAX_TOTAL_COUPLING)):
            message = f"the weight is above the limit of {MAX_TOTAL_COUPLING:g} in size; rescale the problem"
            raise source.error(lines.line_of(too_large[0]), message)


def checked_spins(source: Source, line: int | None, spins: float) -> int:
    if not 1 <= spins <= MAX_SPINS or spins != int(spins):
        message = (
            f"as a header, this line must give the spins as a whole number from 1 to the limit of {MAX_SPINS}"
        )
        raise source.error(line, f"{message}, not {spins:.15g}")
    return int(spins)


def renumbered(indices: NDArray[np.int64]) -> tuple[NDArray[np.int64], Sequence[int]]:
    """Positions among the indices that occur, and those indices in ascending order."""
    highest = int(indices.max())
    if highest <= 4 * indices.size:  # a look-up table beats a sort, where it is no larger than the data
        occurs = np.zeros(highest + 1, bool)
        occurs[indices] = True
        used, positions = np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[indices]
    else:
        used, positions = np.unique(indices, return_inverse=True)
    contiguous = range(int(used[0]), highest + 1)
    return positions.reshape(indices.shape), contiguous if len(used) == len(contiguous) else used.tolist()


def repeated(keys: NDArray[np.int64]) -> NDArray[np.intp]:
    """The positions of the keys that have come before."""
    order = np.argsort(keys, kind="stable")
    return order[1:][np.diff(keys[order]) == 0]


def numbered_nodes(
    source: Source, names: Sequence[str], line_of: LineOf, *, allow_mixed: bool
) -> tuple[NDArray[np.int64], Sequence[Hashable]]:
    """Like `renumbered`, for ends that are text. `names` holds the two ends of one line after another."""
    positions, labels = numbered_names(source, names, lambda end: line_of(end // 2), allow_mixed=allow_mixed)
    return positions.reshape(-1, 2), labels


def numbered_names(
    source: Source, names: Sequence[str], line_of: LineOf, *, allow_mixed: bool
) -> tuple[NDArray[np.int64], Sequence[Hashable]]:
    """The position of each name among the distinct ones, and those in order.

    A few words among numbers are more likely slips than names, so they need `allow_mixed`.
    """
    distinct = dict.fromkeys(names)

    def refusal(name: str, message: str) -> InputError:
        return source.error(line_of(names.index(name)), message)

    if "" in distinct:
        raise refusal("", "one end of the bond is missing")
    numbers = {name: as_float(name) for name in distinct if is_number(name)}
    if len(numbers) == len(distinct):
        return renumbered(checked_indices(source, np.array([numbers[name] for name in names]), line_of))
    if 2 * len(numbers) >= len(distinct) and not allow_mixed:
        word = next(name for name in distinct if name not in numbers)
        message = f"{quoted(word)} is not a number, as other nodes are; if it is a name, pass --columns"
        raise refusal(word, f"{message} to say which columns hold the nodes and the weight")
    if not source.is_unicode and not all(map(str.isascii, distinct)):
        source.note(None, "the file is not UTF-8, so its names were read as Windows-1252 and may be misspelt")
    label_of = {name: node_label(name) for name in distinct}
    labels = sorted(set(label_of.values()), key=_natural_order)
    position = {label: index for index, label in enumerate(labels)}
    return np.array([position[label_of[name]] for name in names], np.int64), labels


def node_label(name: str) -> Hashable:
    """The site (0, 1) of a grid comes back as a tuple. An accent is one name, however it is encoded."""
    return tuple(map(int, name[1:-1].split(","))) if _TUPLE.fullmatch(name) else normalize("NFC", name)


def _natural_order(label: Hashable) -> tuple[str, str]:
    """Alphabetical, but with x2 before x10. So the order of the lines does not change the problem."""
    text = str(label)
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), text), text
