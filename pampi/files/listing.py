"""What every layout is reduced to: lines `i j w` over numbered spins, and what the file says they mean."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pampi.files.source import Source
from pampi.problems.ising import MAX_SPINS, MAX_TOTAL_COUPLING

MAX_INDEX = 2**31 - 1


@dataclass
class Listing:
    ends: NDArray[np.int64]  # (lines, 2) positions in `labels`
    weights: NDArray[np.float64]
    labels: Sequence[Hashable]
    line_of: Callable[[int], int]  # the place in the file of each of these lines
    layout: str  # its name in messages
    layout_line: int  # where the layout shows
    declared: str | None = None  # the convention that the file states
    default: str | None = None  # the convention where neither the file nor the user states one
    offset: float = 0.0
    symmetry: str | None = None  # of a matrix: "general", or "symmetric" with one triangle stored
    binary: bool = False  # report states as 0/1, although the lines are in spins
    negated: bool = False  # report −H as the objective


def checked_indices(
    source: Source, indices: NDArray[np.float64], line_of: Callable[[int], int]
) -> NDArray[np.int64]:
    valid = (indices >= 0) & (indices <= MAX_INDEX) & (indices == np.floor(indices))
    if not valid.all():
        row, column = np.argwhere(~valid)[0]
        raise source.error(
            line_of(row),
            f"an index must be a whole number from 0 to the limit of {MAX_INDEX}, "
            f"not {indices[row, column]:.15g}",
        )
    return indices.astype(np.int64)


def check_weights(source: Source, listing: Listing) -> None:
    too_large = np.flatnonzero(np.abs(listing.weights) > MAX_TOTAL_COUPLING)
    if len(too_large):
        message = f"the weight is above the limit of {MAX_TOTAL_COUPLING:g} in size; rescale the problem"
        raise source.error(listing.line_of(too_large[0]), message)


def checked_spins(source: Source, line: int, spins: float) -> int:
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
