"""Between spins and packed rows, in which a set bit is a spin that is down. Leading axes are kept."""

import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Rows
from pampi.base.streams import Stream

WORD_BITS = 64
WORDS_AT_ONCE = 2**16  # unpacked, a word takes 64 bytes or more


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


def all_down(size: int) -> Rows:
    return pack(np.ones((1, size), np.bool_))


def random_rows(count: int, size: int, stream: Stream) -> Rows:
    mask = all_down(size)
    return stream.generator().bit_generator.random_raw((count, mask.shape[1])) & mask


def flipped(row: Rows, spin: int) -> Rows:
    word, bit = divmod(spin, 64)
    row = row.copy()
    row[word] ^= np.uint64(1 << bit)
    return row


def first_spin_up(rows: Rows, size: int) -> Rows:
    """Each state or its mirror image."""
    if not (rows[:, 0] & np.uint64(1)).any():
        return rows
    return rows ^ (all_down(size) * (rows[:, :1] & np.uint64(1)))


def in_parts(rows: Rows) -> list[Rows]:
    """At least one, and each small enough to unpack and to work on between two looks at the clock."""
    return np.array_split(rows, min(len(rows), rows.size // WORDS_AT_ONCE) + 1)


def is_down(rows: Rows, spin: int) -> NDArray[np.bool_]:
    word, bit = divmod(spin, WORD_BITS)
    return np.asarray((rows[:, word] >> np.uint64(bit)) & np.uint64(1) == 1)


def count_down(rows: Rows) -> NDArray[np.int64]:
    return np.asarray(np.bitwise_count(rows).sum(axis=1, dtype=np.int64))
