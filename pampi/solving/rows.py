"""Packed rows of spins, in which a set bit is a spin that is down."""

import numpy as np

from pampi.arrays import Rows
from pampi.engines.rows import pack
from pampi.streams import Stream

WORDS_AT_ONCE = 2**16  # unpacked, a word takes 64 bytes or more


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
