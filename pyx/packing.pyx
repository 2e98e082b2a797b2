"""Small loops over bit-packed rows and graphs."""

import numpy

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from scalar cimport random_word


def wavefronts(const int64_t[:, ::1] pairs, int spins):
    """How many neighbours in a chain precede each site in a sequential sweep. Pairs i < j are sorted."""
    levels = numpy.zeros(spins, numpy.int32)
    cdef int32_t[::1] level = levels
    cdef Py_ssize_t k
    for k in range(pairs.shape[0]):
        level[pairs[k, 1]] = max(level[pairs[k, 1]], level[pairs[k, 0]] + 1)
    return levels


def random_words(uint64_t[::1] words, uint64_t key, uint64_t first):
    """Fills `words` from the stream `key`, starting at its word number `first`."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(words.shape[0]):
            words[i] = random_word(key, first + i)


def checksum(const uint8_t[:, ::1] rows, uint64_t first_row):
    """A sum of words mixed with their positions. Over the parts of an array these add up, modulo 2⁶⁴."""
    cdef Py_ssize_t row, k, whole = rows.shape[1] // 8, rest = rows.shape[1] % 8
    cdef uint64_t total = 0, word, position = first_row * (whole + (rest > 0))
    with nogil:
        for row in range(rows.shape[0]):
            for k in range(whole):
                memcpy(&word, &rows[row, 8 * k], 8)
                position += 1
                total += random_word(word, position)
            if rest:
                word = 0
                memcpy(&word, &rows[row, 8 * whole], rest)
                position += 1
                total += random_word(word, position)
    return total
