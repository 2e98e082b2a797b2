"""The work that a step does once for each replica: weights and copy numbers."""

import numpy

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint64_t

from fixed_point cimport from_fixed_point
from logarithm cimport logarithm
from scalar cimport exponential, random_word, unit_interval


def exponentials(const double[::1] exponents, double shift):
    values = numpy.empty(exponents.shape[0])
    cdef double[::1] value = values
    cdef Py_ssize_t r
    with nogil:
        for r in range(exponents.shape[0]):
            value[r] = exponential(exponents[r] - shift)
    return values


def lineage_influences(const int64_t[:, :, ::1] sums, int64_t replicas):
    """Σa, Σa², and each lineage's effect on ln Q, from its own sums of 1, a and a²."""
    influences = numpy.empty(sums.shape[0])
    cdef double[::1] influence = influences
    cdef double total = 0, squares = 0, members, weight
    cdef Py_ssize_t lineage
    for lineage in range(sums.shape[0]):
        total += from_fixed_point(&sums[lineage, 1, 0])
        squares += from_fixed_point(&sums[lineage, 2, 0])
    for lineage in range(sums.shape[0]):
        members, weight = from_fixed_point(&sums[lineage, 0, 0]), from_fixed_point(&sums[lineage, 1, 0])
        influence[lineage] = weight / total - members / replicas
    return total, squares, influences


def round_at_random(const double[::1] weights, uint64_t key, int64_t first):
    """⌊w⌋, plus one with probability w − ⌊w⌋."""
    counts = numpy.empty(weights.shape[0], numpy.int64)
    cdef int64_t[::1] count = counts
    cdef int64_t whole
    cdef Py_ssize_t r
    with nogil:
        for r in range(weights.shape[0]):
            whole = <int64_t>weights[r]
            count[r] = whole + (unit_interval(random_word(key, first + r)) < weights[r] - whole)
    return counts


def uniforms_at(uint64_t key, const int64_t[::1] indices):
    values = numpy.empty(indices.shape[0])
    cdef double[::1] value = values
    cdef Py_ssize_t r
    with nogil:
        for r in range(indices.shape[0]):
            value[r] = unit_interval(random_word(key, indices[r]))
    return values


def copies_and_deficit(const int64_t[::1] counts, const double[::1] weights, double scale):
    """Σ counts, and Σ (1 − w)₊ times `scale`, with each term rounded."""
    cdef int64_t copies = 0, deficit = 0
    cdef Py_ssize_t r
    with nogil:
        for r in range(weights.shape[0]):
            copies += counts[r]
            deficit += max(<int64_t>((1 - min(weights[r], 2.0)) * scale + 0.5), 0)
    return copies, deficit


def repeat_indices(const int64_t[::1] counts, int64_t first_index, int64_t[::1] target):
    """Fills `target` with counts[r] copies of first_index + r for each r."""
    cdef Py_ssize_t r, k, filled = 0, size = target.shape[0]
    with nogil:
        for r in range(counts.shape[0]):
            if counts[r] <= 3 and filled + 3 <= size:  # spares a branch on the count; later rows overwrite
                for k in range(3):
                    target[filled + k] = first_index + r
            else:
                for k in range(filled, min(filled + counts[r], size)):
                    target[k] = first_index + r
            filled += counts[r]
    if filled != size:
        raise ValueError("the copy numbers do not fill the target")


def resample_apart(const double[:, ::1] exponents, const uint8_t[:, ::1] dropped, const double[::1] offsets):
    """Systematic resampling within each row, among the replicas that are not dropped.

    Returns the parents, and ln of each row's mean weight: as it is, and if the exponents were Gaussian.
    """
    cdef Py_ssize_t rows = exponents.shape[0], each = exponents.shape[1], row, r, kept, filled
    parents, gains = numpy.empty(rows * each, numpy.int64), numpy.empty((2, rows))
    cdef int64_t[::1] parent = parents
    cdef double[:, ::1] gain = gains
    cdef double[::1] running = numpy.empty(each)
    cdef double shift, mean, squares, total
    for row in range(rows):
        shift, mean, squares, total, kept, filled = -INFINITY, 0, 0, 0, 0, 0
        for r in range(each):
            if not dropped[row, r]:
                shift = max(shift, exponents[row, r])
                mean += exponents[row, r]
                kept += 1
        mean /= kept
        for r in range(each):
            if not dropped[row, r]:
                squares += (exponents[row, r] - mean) * (exponents[row, r] - mean)
                total += exponential(exponents[row, r] - shift)
            running[r] = total
        for r in range(each):
            while filled < each and (r == each - 1 or filled + 1 <= running[r] / total * each + offsets[row]):
                parent[row * each + filled] = row * each + r
                filled += 1
        gain[0, row] = shift + logarithm(total / each)
        gain[1, row] = mean + squares / kept / 2
    return parents, gains
