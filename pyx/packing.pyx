"""Small loops over bit-packed rows and graphs."""

import numpy

from libc.stdint cimport int32_t, int64_t, uint64_t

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


def checksum(const uint64_t[::1] words, uint64_t first):
    """A sum of words mixed with their positions. Over the parts of an array these add up, modulo 2⁶⁴."""
    cdef Py_ssize_t i
    cdef uint64_t total = 0
    with nogil:
        for i in range(words.shape[0]):
            total += random_word(words[i], first + i + 1)
    return total
