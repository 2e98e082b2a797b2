"""Between spins and packed rows, in which a set bit is a spin that is down. Leading axes are kept."""

import numpy as np
from numpy.typing import NDArray

from pampi.arrays import Rows

WORD_BITS = 64


def words_for(spins: int) -> int:
    return -(-spins // WORD_BITS)


def pack(down: NDArray[np.bool_]) -> Rows:
    octets = np.packbits(down, axis=-1, bitorder="little")
    rows = np.zeros((*down.shape[:-1], words_for(down.shape[-1])), np.uint64)
    rows.view(np.uint8)[..., : octets.shape[-1]] = octets
    return rows


def unpack(rows: Rows, spins: int) -> NDArray[np.bool_]:
    """Whether each spin is down."""
    octets = np.ascontiguousarray(rows).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=spins, bitorder="little").view(np.bool_)


def unpack_spins(rows: Rows, spins: int, binary: bool) -> NDArray[np.int8]:
    """As 0 and 1 if `binary`, and otherwise as −1 and +1."""
    down = unpack(rows, spins).view(np.int8)
    return (1 - down if binary else 1 - 2 * down).astype(np.int8)
