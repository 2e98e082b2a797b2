"""Estimates and their errors, from sums over the stretches of a population.

These are a few hundred operations in all. They are compiled because, as NumPy calls, they would cost
more than the rest of a small step.
"""

import numpy

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport NAN, fabs, fmax, sqrt
from libc.stdint cimport int64_t

from fixed_point cimport from_fixed_point

cpdef enum:
    STRETCHES = 32


cdef double jackknife_error(const double *without, Py_ssize_t count) noexcept:
    """From the estimates that each leave one of `count` stretches out."""
    cdef double mean = 0, scale = 0, squares = 0, deviation
    cdef Py_ssize_t k
    for k in range(count):
        mean += without[k]
    mean /= count
    for k in range(count):
        scale = max(scale, fabs(without[k] - mean))
    if scale == 0:
        scale = 1
    for k in range(count):
        deviation = (without[k] - mean) / scale  # unscaled, the square of a variance could overflow
        squares += deviation * deviation
    return scale * sqrt((count - 1) * squares / count)


cdef double influence_error(const double *influences, Py_ssize_t count) noexcept:
    """From each stretch's first-order effect on an estimate. The effects add up to zero."""
    cdef double squares = 0
    cdef Py_ssize_t k
    for k in range(count):
        squares += influences[k] * influences[k]
    return sqrt(squares * count / (count - 1)) if count > 1 else NAN


ctypedef double (*Formula)(double, double) noexcept


cdef double plain_mean(double mean, double _) noexcept:
    return mean


cdef double variance(double first, double second) noexcept:
    return second - first * first


cdef double binder_ratio(double second, double fourth) noexcept:
    return (3 - fourth / (second * second)) / 2


cdef class Stretches:
    """The totals of `Columns.sums` for one way to cut the population. The first quantity is the weight."""

    cdef Py_ssize_t count, width
    cdef double *sums  # a row for each stretch, then their total
    cdef double *means  # a row that leaves out each stretch, then one that leaves out none

    def __cinit__(self, const int64_t[:, :, ::1] fixed_point):
        cdef Py_ssize_t count = fixed_point.shape[0], width = fixed_point.shape[1], stretch, k
        cdef double weight
        if count > STRETCHES:
            raise ValueError("too many stretches")
        self.count, self.width = count, width
        self.sums = <double *>PyMem_Malloc(2 * (count + 1) * width * sizeof(double))
        if self.sums == NULL:
            raise MemoryError()
        self.means = self.sums + (count + 1) * width
        cdef double *total = self.sums + count * width
        for k in range(width):
            total[k] = 0
            for stretch in range(count):
                self.sums[stretch * width + k] = from_fixed_point(&fixed_point[stretch, k, 0])
                total[k] += self.sums[stretch * width + k]
            self.means[count * width + k] = total[k] / total[0]
        for stretch in range(count):
            weight = total[0] - self.sums[stretch * width]
            if weight <= 1e-12 * total[0]:  # what is left is rounding
                weight = NAN
            for k in range(width):
                self.means[stretch * width + k] = (total[k] - self.sums[stretch * width + k]) / weight

    def __dealloc__(self):
        PyMem_Free(self.sums)

    @property
    def weight(self):
        return self.sums[self.count * self.width]

    def mean(self, Py_ssize_t quantity):
        return self.row(self.count)[self.checked(quantity)]

    def means_without_each(self, Py_ssize_t quantity):
        return numpy.array([self.row(stretch)[self.checked(quantity)] for stretch in range(self.count)])

    cdef inline const double *row(self, Py_ssize_t left_out) noexcept:
        return self.means + left_out * self.width

    cdef inline Py_ssize_t checked(self, Py_ssize_t quantity) except -1:
        if not 0 <= quantity < self.width:
            raise IndexError(quantity)
        return quantity


def means_and_errors(list cuts):
    """Of each quantity after the weight, in turn. An error is the largest that any of the cuts gives."""
    cdef Py_ssize_t quantity
    found = []
    for quantity in range(1, (<Stretches?>cuts[0]).width):
        found += estimate(cuts, plain_mean, quantity, quantity)
    return found


def variance_and_error(list cuts, Py_ssize_t first, Py_ssize_t second):
    """From the quantities that hold a number and its square."""
    return estimate(cuts, variance, first, second)


def binder_and_error(list cuts, Py_ssize_t second, Py_ssize_t fourth):
    return estimate(cuts, binder_ratio, second, fourth)


cdef tuple estimate(list cuts, Formula formula, Py_ssize_t one, Py_ssize_t other):
    """A function of two means. A cut that leaves all the weight in one stretch gives NaN, and is ignored."""
    cdef double[STRETCHES] without
    cdef double error = NAN
    cdef Stretches cut
    cdef Py_ssize_t stretch
    for cut in cuts:
        cut.checked(one)
        cut.checked(other)
        for stretch in range(cut.count):
            without[stretch] = formula(cut.row(stretch)[one], cut.row(stretch)[other])
        error = fmax(error, jackknife_error(without, cut.count))
    cut = cuts[0]
    return formula(cut.row(cut.count)[one], cut.row(cut.count)[other]), error


def error_of(const double[::1] without):
    """Of any estimate, from its values without each stretch."""
    return jackknife_error(&without[0], without.shape[0])


cdef class EnergyMoments:
    """Reads the terms' moments from stretches that hold 1, each scaled term xᵢ, and then each xᵢxⱼ."""

    cdef Py_ssize_t terms
    cdef list lows, spans

    def __cinit__(self, list lows, list spans):
        self.terms, self.lows, self.spans = len(lows), lows, spans

    def forces_and_covariance(self, Stretches cut not None):
        forces, covariance = numpy.empty(self.terms), numpy.empty((self.terms, self.terms))
        cdef double[::1] force = forces
        cdef double[:, ::1] entry = covariance
        cdef Py_ssize_t i, j
        for i in range(self.terms):
            force[i] = -self.mean(cut.row(cut.count), i)
            for j in range(self.terms):
                entry[i, j] = self.covariance(cut.row(cut.count), i, j)
        return forces, covariance

    def mean_along(self, list direction, Stretches cut not None, Stretches other not None):
        """The mean of direction·H, and the larger of the errors from two cuts."""
        return self.with_error(direction, cut, other, False)

    def variance_along(self, list direction, Stretches cut not None, Stretches other not None):
        """The same for its variance."""
        return self.with_error(direction, cut, other, True)

    def log_z_and_entropy_errors(self, list parameters, Stretches lineages not None,
                                 const double[::1] log_z_influences):
        """The entropy is ln Z + ⟨λ·H⟩, so a lineage has an effect on both of its parts.

        The influences may cut each lineage into several branches.
        """
        cdef double[STRETCHES] influences
        cdef const double *sums
        cdef const double *means = lineages.row(lineages.count)
        cdef double weight = lineages.weight, unit
        cdef Py_ssize_t branches = log_z_influences.shape[0], each = branches // lineages.count, lineage, i
        for lineage in range(lineages.count):
            sums = lineages.sums + lineage * lineages.width
            influences[lineage] = 0
            for i in range(lineage * each, (lineage + 1) * each):
                influences[lineage] += log_z_influences[i]
            for i in range(self.terms):
                unit = <double>self.spans[i] * <double>parameters[i]
                influences[lineage] += (sums[1 + i] - sums[0] * means[1 + i]) / weight * unit
        return influence_error(&log_z_influences[0], branches), influence_error(influences, lineages.count)

    cdef tuple with_error(self, list direction, Stretches cut, Stretches other, bint of_variance):
        cdef double[STRETCHES] without
        cdef double error = NAN
        cdef Stretches stretches
        cdef Py_ssize_t stretch
        for stretches in (cut, other):
            for stretch in range(stretches.count):
                without[stretch] = self.along(direction, stretches.row(stretch), of_variance)
            error = fmax(error, jackknife_error(without, stretches.count))
        return self.along(direction, cut.row(cut.count), of_variance), error

    cdef double along(self, list direction, const double *means, bint of_variance):
        cdef double total = 0
        cdef Py_ssize_t i, j
        for i in range(self.terms):
            if not of_variance:
                total += self.mean(means, i) * <double>direction[i]
                continue
            for j in range(self.terms):
                total += self.covariance(means, i, j) * <double>direction[i] * <double>direction[j]
        return 0 if of_variance and total < 0 else total

    cdef inline double mean(self, const double *means, Py_ssize_t i):
        return <double>self.lows[i] + <double>self.spans[i] * means[1 + i]

    cdef inline double covariance(self, const double *means, Py_ssize_t i, Py_ssize_t j):
        cdef const double *products = means + 1 + self.terms
        cdef double scaled = products[i * self.terms + j] - means[1 + i] * means[1 + j]
        return scaled * (<double>self.spans[i] * <double>self.spans[j])
