"""How many replicas have each spin down, or each bond broken, counted 64 replicas at a time."""

import numpy

from libc.stdint cimport int32_t, int64_t, uint64_t

cdef enum:
    BLOCK = 64


cdef inline int64_t count_ones(uint64_t word) noexcept nogil:
    """Without the processor's instruction, which a portable build may not use."""
    word -= (word >> 1) & 0x5555555555555555ULL
    word = (word & 0x3333333333333333ULL) + ((word >> 2) & 0x3333333333333333ULL)
    word = (word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fULL
    word += word >> 8
    word += word >> 16
    return (word + (word >> 32)) & 127


cdef inline void transpose(uint64_t *square) noexcept nogil:
    cdef uint64_t mask = 0xffffffffULL, swapped
    cdef int width = 32, line
    while width:
        for line in range(BLOCK):
            if not line & width:
                swapped = ((square[line] >> width) ^ square[line + width]) & mask
                square[line] ^= swapped << width
                square[line + width] ^= swapped
        width >>= 1
        mask ^= mask << width


def slice_blocks(const uint64_t[:, ::1] rows, uint64_t[:, ::1] slices):
    """For each block, a word for each spin, with a bit for each replica."""
    cdef Py_ssize_t block, word, line
    for block in range(slices.shape[0]):
        for word in range(rows.shape[1]):
            for line in range(BLOCK):
                slices[block, BLOCK * word + line] = 0
            for line in range(min(BLOCK, rows.shape[0] - BLOCK * block)):
                slices[block, BLOCK * word + line] = rows[BLOCK * block + line, word]
            transpose(&slices[block, BLOCK * word])


def weigh_differences(const uint64_t[:, ::1] slices, const int32_t[:, ::1] pairs, const int64_t[::1] edges,
                      const int64_t[::1] weights):
    """For each stretch between two edges, and each pair: the weight of the replicas where its spins differ.

    A pair that names one spin twice stands for that spin's being down. The weights are whole numbers.
    """
    found = numpy.zeros((edges.shape[0] - 1, pairs.shape[0]), numpy.int64)
    cdef int64_t[:, ::1] sums = found
    cdef uint64_t[::1] differences = numpy.empty(pairs.shape[0], numpy.uint64)
    cdef Py_ssize_t stretch, start, end, block, pair, r
    cdef uint64_t lanes, digits
    cdef int digit
    for stretch in range(edges.shape[0] - 1):
        start = edges[stretch]
        while start < edges[stretch + 1]:
            block = start // BLOCK
            end = min(BLOCK * (block + 1), edges[stretch + 1])
            for pair in range(pairs.shape[0]):
                differences[pair] = slices[block, pairs[pair, 0]]
                if pairs[pair, 0] != pairs[pair, 1]:
                    differences[pair] ^= slices[block, pairs[pair, 1]]
            digits = 0
            for r in range(start, end):
                digits |= weights[r]
            for digit in range(63):  # one count for each binary digit that any weight has
                if (digits >> digit) & 1:
                    lanes = 0
                    for r in range(start, end):
                        lanes |= <uint64_t>((weights[r] >> digit) & 1) << (r % BLOCK)
                    add_counts(&sums[stretch, 0], &differences[0], pairs.shape[0], lanes, digit)
            start = end
    return found


cdef void add_counts(int64_t *sums, const uint64_t *words, Py_ssize_t count, uint64_t lanes,
                     int digit) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        sums[k] += count_ones(words[k] & lanes) << digit
