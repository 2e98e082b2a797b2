"""Small loops over bit-packed rows."""

from libc.stdint cimport uint64_t

from scalar cimport random_word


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
