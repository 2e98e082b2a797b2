"""One rank's part of the sums over a population, as integers that add up exactly over the ranks."""

import numpy

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport INFINITY, rint
from libc.stdint cimport int64_t

from fixed_point cimport LIMBS, add_fixed_point, from_fixed_point
from logarithm cimport logarithm

cdef enum:
    BLOCK = 64
    MAX_CUTS = 4

ctypedef struct Column:
    const double *values
    double low, scale
    double plain[BLOCK]  # the scaled values of the replicas in hand, then zeros up to a multiple of 8
    double weighted[BLOCK]

ctypedef struct Cut:
    const int64_t *edges
    int64_t *sums
    Py_ssize_t stretch  # the one that the replicas in hand belong to


cdef void *allocate(size_t size) except NULL:
    cdef void *memory = PyMem_Malloc(size)
    if memory == NULL:
        raise MemoryError()
    return memory


cdef inline double dot(const double *a, const double *b, Py_ssize_t count) noexcept nogil:
    """In eight partial sums, which the compiler may vectorise without changing the rounding."""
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


cdef class Columns:
    """Quantities of each replica, scaled by bounds that hold on all ranks.

    x₀ is the constant 1, and xᵢ₊₁ = (columns[i] − lows[i]) / spans[i] is at most 1 in size.
    """

    cdef readonly list lows, spans
    cdef list arrays  # keeps the values alive
    cdef Column *columns
    cdef Py_ssize_t width, replicas

    def __cinit__(self, columns, lows, highs):
        cdef const double[::1] values
        cdef Py_ssize_t i
        self.arrays, self.lows = list(columns), list(lows)
        self.spans = [high - low if high - low > 1e-300 else 1.0 for low, high in zip(lows, highs)]
        self.width = len(self.arrays) + 1
        self.replicas = min([len(array) for array in self.arrays])
        self.columns = <Column *>allocate(self.width * sizeof(Column))
        for i in range(1, self.width):
            values = self.arrays[i - 1]
            if self.replicas:
                self.columns[i].values = &values[0]
            self.columns[i].low = self.lows[i - 1]
            self.columns[i].scale = 1 / <double>self.spans[i - 1]

    def __dealloc__(self):
        PyMem_Free(self.columns)

    def sums(self, pairs, edges, weights=None):
        """Σ weight·xᵢ·xⱼ in fixed point, for each stretch between two edges and each pair (i, j)."""
        return self.sums_by_cuts(pairs, {"": edges}, weights)[""]

    def sums_by_cuts(self, pairs, dict cuts, const double[::1] weights):
        """`sums` for several sets of edges, in one pass. Each set runs from 0 to the number of replicas.

        Floats are added only within one block and one stretch, so the ranks' shares do not matter.
        """
        cdef Cut[MAX_CUTS] cut
        cdef const int64_t[::1] edges
        cdef int64_t[:, :, ::1] sums
        cdef const double *first_weight = NULL
        cdef Py_ssize_t number, pair_count = len(pairs)
        if len(cuts) > MAX_CUTS or (weights is not None and weights.shape[0] < self.replicas):
            raise ValueError("too many cuts, or too few weights")
        if weights is not None and self.replicas:
            first_weight = &weights[0]
        found = {}
        for number, name in enumerate(cuts):
            edges = cuts[name]
            if edges[0] != 0 or edges[edges.shape[0] - 1] != self.replicas:
                raise ValueError("the edges do not span the replicas")
            found[name] = numpy.zeros((edges.shape[0] - 1, pair_count, LIMBS), numpy.int64)
            sums = found[name]
            cut[number] = Cut(&edges[0], &sums[0, 0, 0], 0)

        cdef int *factors = <int *>allocate(2 * pair_count * sizeof(int))
        try:
            for number in range(pair_count):
                factors[2 * number], factors[2 * number + 1] = pairs[number]
                if not (0 <= factors[2 * number] < self.width and 0 <= factors[2 * number + 1] < self.width):
                    raise ValueError("a pair names a column that is not there")
            if self.replicas:
                self.add_up(factors, pair_count, cut, len(cuts), first_weight)
        finally:
            PyMem_Free(factors)
        return found

    def sums_by_labels(self, pairs, const int64_t[:, ::1] labels, Py_ssize_t count,
                       const double[::1] weights):
        """Σ weight·xᵢ·xⱼ for each of `count` labels, in any order. Each replica counts once for each row."""
        found = numpy.zeros((count, len(pairs), LIMBS), numpy.int64)
        cdef int64_t[:, :, ::1] sums = found
        cdef const int64_t[:, ::1] factors = numpy.array(pairs, numpy.int64)
        cdef int64_t[LIMBS] limbs
        cdef Py_ssize_t start, r, pair, row, limb
        if self.replicas and not 0 <= numpy.min(labels) <= numpy.max(labels) < count:
            raise ValueError("a label is out of range")
        for start in range(0, self.replicas, BLOCK):
            self.take_in_hand(start, min(BLOCK, self.replicas - start), &weights[0])
            for r in range(min(BLOCK, self.replicas - start)):
                for pair in range(factors.shape[0]):
                    limbs[0] = limbs[1] = limbs[2] = 0
                    add_fixed_point(
                        limbs,
                        self.columns[factors[pair, 0]].weighted[r] * self.columns[factors[pair, 1]].plain[r],
                    )
                    for row in range(labels.shape[0]):
                        for limb in range(LIMBS):
                            sums[labels[row, start + r], pair, limb] += limbs[limb]
        return found

    cdef void add_up(self, const int *factors, Py_ssize_t pairs, Cut *cuts, Py_ssize_t cut_count,
                     const double *weights) noexcept nogil:
        cdef Py_ssize_t start = 0, end, number, pair, limb
        cdef int64_t[LIMBS] limbs
        cdef Column *first
        cdef Column *second
        while start < self.replicas:
            end = start - start % BLOCK + BLOCK
            for number in range(cut_count):
                while cuts[number].edges[cuts[number].stretch + 1] <= start:
                    cuts[number].stretch += 1
                end = min(end, cuts[number].edges[cuts[number].stretch + 1])
            self.take_in_hand(start, end - start, weights)
            for pair in range(pairs):
                first, second = self.columns + factors[2 * pair], self.columns + factors[2 * pair + 1]
                limbs[0] = limbs[1] = limbs[2] = 0
                if weights:
                    add_fixed_point(limbs, dot(first.weighted, second.plain, end - start))
                else:
                    add_fixed_point(limbs, dot(first.plain, second.plain, end - start))
                for number in range(cut_count):
                    for limb in range(LIMBS):
                        cuts[number].sums[(cuts[number].stretch * pairs + pair) * LIMBS + limb] += limbs[limb]
            start = end

    cdef void take_in_hand(self, Py_ssize_t start, Py_ssize_t count, const double *weights) noexcept nogil:
        cdef Py_ssize_t i, r
        cdef Column *column
        cdef const double *values
        cdef double low, scale
        for i in range(self.width):
            column = self.columns + i
            for r in range(8):  # the last eight, of which the values then overwrite some
                column.plain[(count - 1) // 8 * 8 + r] = column.weighted[(count - 1) // 8 * 8 + r] = 0
            if i == 0:
                for r in range(count):
                    column.plain[r] = 1
            else:
                values, low, scale = column.values + start, column.low, column.scale
                for r in range(count):
                    column.plain[r] = (values[r] - low) * scale
            if weights:
                for r in range(count):
                    column.weighted[r] = column.plain[r] * weights[start + r]


def as_floats(const int64_t[:, :, ::1] sums):
    """Fixed-point sums as floats, with a row for each stretch."""
    floats = numpy.empty((sums.shape[0], sums.shape[1]))
    cdef double[:, ::1] found = floats
    cdef Py_ssize_t stretch, pair
    for stretch in range(sums.shape[0]):
        for pair in range(sums.shape[1]):
            found[stretch, pair] = from_fixed_point(&sums[stretch, pair, 0])
    return floats


def local_bounds(const double[:, ::1] rows):
    """Minus the least and the greatest of each row, in turn. So ranks merge them by a maximum."""
    cdef Py_ssize_t i, r, k
    cdef double[4] least, greatest  # four at a time, or each comparison would wait for the last
    bounds = []
    for i in range(rows.shape[0]):
        for k in range(4):
            least[k], greatest[k] = INFINITY, -INFINITY
        for r in range(0, rows.shape[1], 4):
            for k in range(4):
                least[k] = min(least[k], rows[i, min(r + k, rows.shape[1] - 1)])
                greatest[k] = max(greatest[k], rows[i, min(r + k, rows.shape[1] - 1)])
        bounds.append(-min(least[0], least[1], least[2], least[3]))
        bounds.append(max(greatest[0], greatest[1], greatest[2], greatest[3]))
    return bounds


def histogram(const double[::1] values, const double[::1] weights, double origin, double per_bin,
              Py_ssize_t bins, double scale):
    """Each bin's weight, and its weighted sum of positions within the bin, as integers times `scale`."""
    sums = numpy.zeros((bins, 2), numpy.int64)
    cdef int64_t[:, ::1] total = sums
    cdef bint has_weights = weights is not None
    cdef Py_ssize_t r, place
    cdef double position, weight = scale
    for r in range(values.shape[0]):
        position = (values[r] - origin) * per_bin
        place = min(max(<Py_ssize_t>position, 0), bins - 1)
        if has_weights:
            weight = weights[r] * scale
        total[place, 0] += <int64_t>(weight + 0.5)
        total[place, 1] += <int64_t>(weight * (position - place) + 0.5)
    return sums


def shares_and_means(const int64_t[:, ::1] sums, double origin, double width):
    """From the totals of `histogram`: each bin's share of the weight, and the mean of its values."""
    shares, means = numpy.empty(sums.shape[0]), numpy.empty(sums.shape[0])
    cdef double[::1] share = shares, mean = means
    cdef int64_t total = 0
    cdef Py_ssize_t place
    for place in range(sums.shape[0]):
        total += sums[place, 0]
    for place in range(sums.shape[0]):
        share[place] = <double>sums[place, 0] / total
        mean[place] = origin + width * (place + <double>sums[place, 1] / max(sums[place, 0], 1))
    return shares, means


def run_lengths(const int64_t[::1] labels):
    """The length of each run of equal labels."""
    lengths = numpy.empty(labels.shape[0], numpy.int64)
    cdef int64_t[::1] length = lengths
    cdef Py_ssize_t r, run = 0, so_far = 0
    cdef bint is_new
    if labels.shape[0] == 0:
        return lengths
    for r in range(labels.shape[0]):  # without a branch, which would be mispredicted
        is_new = labels[r] != labels[max(r - 1, 0)]
        run += is_new
        so_far = so_far * (not is_new) + 1
        length[run] = so_far
    return lengths[:run + 1]


def size_sums(const int64_t[::1] sizes, double scale):
    """Σ n², and Σ n ln n with each term rounded to a multiple of 1/scale. Only the first n may pass 2³¹."""
    cdef int64_t[64] known_terms  # most families are small, and 0 marks a term not yet worked out
    cdef int64_t squares = 0, logs = 0, size
    cdef Py_ssize_t k
    if sizes.shape[0] == 0:
        return 0, 0
    for k in range(64):
        known_terms[k] = 0
    for k in range(sizes.shape[0]):
        size = sizes[k]
        if k > 0:
            squares += size * size
        if size >= 64:
            logs += <int64_t>rint(size * logarithm(size) * scale)
            continue
        if size > 1 and known_terms[size] == 0:
            known_terms[size] = <int64_t>rint(size * logarithm(size) * scale)
        logs += known_terms[size]
    return squares + <object>sizes[0] * sizes[0], logs


def counts_by_labels(const int64_t[::1] bins, const int64_t[:, ::1] labels, const int64_t[::1] weights,
                     Py_ssize_t label_count, Py_ssize_t bin_count):
    """A histogram for each label. Each entry counts once for each row of labels."""
    found = numpy.zeros((label_count, bin_count), numpy.int64)
    cdef int64_t[:, ::1] counts = found
    cdef Py_ssize_t row, r
    for row in range(labels.shape[0]):
        for r in range(bins.shape[0]):
            counts[labels[row, r], bins[r]] += weights[r]
    return found
