"""The work that a step does once for each replica: weights, copy numbers and sums."""

import numpy

from libc.stdint cimport int64_t, uint64_t

from scalar cimport exponential, random_word, unit_interval

cdef enum:
    LIMBS = 3  # of a fixed-point sum: 20 bits after the point, then 26 and 26 more


def exponentials(const double[::1] exponents, double shift):
    values = numpy.empty(exponents.shape[0])
    cdef double[::1] value = values
    cdef Py_ssize_t r
    with nogil:
        for r in range(exponents.shape[0]):
            value[r] = exponential(exponents[r] - shift)
    return values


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


def total_deficit(const double[::1] weights, double scale):
    """Σ (1 − w)₊, each term rounded to a multiple of 1/scale, times scale."""
    cdef int64_t total = 0
    cdef Py_ssize_t r
    with nogil:
        for r in range(weights.shape[0]):
            total += max(<int64_t>((1 - min(weights[r], 2.0)) * scale + 0.5), 0)
    return total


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


cdef inline double dot(const double *a, const double *b, Py_ssize_t count) noexcept nogil:
    cdef double[8] partial
    cdef Py_ssize_t r, k
    for k in range(8):
        partial[k] = 0
    for r in range(0, count, 8):
        for k in range(8):
            partial[k] += a[r + k] * b[r + k]
    return (
        ((partial[0] + partial[4]) + (partial[2] + partial[6]))
        + ((partial[1] + partial[5]) + (partial[3] + partial[7]))
    )


cdef inline void add_fixed_point(int64_t *limbs, double value) noexcept nogil:
    cdef int k
    cdef int64_t whole
    value *= 1 << 20
    for k in range(LIMBS):
        whole = <int64_t>value
        limbs[k] += whole
        value = (value - whole) * (1 << 26)


def product_sums(list columns, const double[::1] origins, const double[::1] scales, const double[::1] weights,
                 const int64_t[:, ::1] pairs, const int64_t[::1] edges):
    """Fixed-point sums of weight·xᵢ·xⱼ for each pair (i, j), over each stretch between two edges.

    Here x₀ = 1 and xᵢ₊₁ = (columns[i] − origins[i])·scales[i], at most 1 in size. Floats are added only
    within one block of 64 and one stretch, so the sums do not depend on how blocks are shared out.
    """
    cdef Py_ssize_t width = len(columns), i, r, stretch, start, count
    sums = numpy.zeros((edges.shape[0] - 1, pairs.shape[0], LIMBS), numpy.int64)
    if edges[edges.shape[0] - 1] == 0:
        return sums
    cdef int64_t[:, :, ::1] total = sums
    cdef const double[::1] column
    cdef uint64_t[::1] addresses = numpy.empty(width, numpy.uint64)
    cdef double[:, ::1] plain = numpy.ones((width + 1, 64))
    cdef double[:, ::1] weighted = plain if weights is None else numpy.ones((width + 1, 64))
    cdef bint has_weights = weights is not None
    cdef const double *values
    cdef double *row
    cdef double origin, scale
    for i in range(width):
        column = columns[i]
        addresses[i] = <uint64_t>&column[edges[edges.shape[0] - 1] - 1] - 8 * (edges[edges.shape[0] - 1] - 1)
    with nogil:
        for stretch in range(edges.shape[0] - 1):
            start = edges[stretch]
            while start < edges[stretch + 1]:
                count = min(edges[stretch + 1] - start, 64 - start % 64)
                for r in range(64):
                    plain[0, r] = r < count
                for i in range(width):
                    values, row = <const double *>addresses[i] + start, &plain[i + 1, 0]
                    origin, scale = origins[i], scales[i]
                    for r in range(count):
                        row[r] = (values[r] - origin) * scale
                    for r in range(count, 64):
                        row[r] = 0
                if has_weights:
                    for i in range(width + 1):
                        for r in range(count):
                            weighted[i, r] = plain[i, r] * weights[start + r]
                for i in range(pairs.shape[0]):
                    add_fixed_point(
                        &total[stretch, i, 0], dot(&weighted[pairs[i, 0], 0], &plain[pairs[i, 1], 0], count)
                    )
                start += count
    return sums


def histogram(const double[::1] values, const double[::1] weights, double origin, double per_bin,
              Py_ssize_t bins, double scale):
    """Each bin's weight, and its weighted sum of positions within the bin, as integers times `scale`."""
    sums = numpy.zeros((bins, 2), numpy.int64)
    cdef int64_t[:, ::1] total = sums
    cdef bint has_weights = weights is not None
    cdef Py_ssize_t r, place
    cdef double position, weight = scale
    with nogil:
        for r in range(values.shape[0]):
            position = (values[r] - origin) * per_bin
            place = min(max(<Py_ssize_t>position, 0), bins - 1)
            if has_weights:
                weight = weights[r] * scale
            total[place, 0] += <int64_t>(weight + 0.5)
            total[place, 1] += <int64_t>(weight * (position - place) + 0.5)
    return sums
