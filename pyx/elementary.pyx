"""Elementary functions of arrays, built from additions, products and quotients alone."""

from libc.math cimport INFINITY, fabs, floor

from logarithm cimport logarithm
from scalar cimport exponential


cpdef double exp(double x) noexcept nogil:
    if x != x:
        return x
    return INFINITY if x > 708 else exponential(x)


cpdef double log(double x) noexcept nogil:
    return logarithm(x)


def exp_in_place(double[::1] values):
    cdef Py_ssize_t i
    for i in range(values.shape[0]):
        values[i] = exp(values[i])


def log_in_place(double[::1] values):
    cdef Py_ssize_t i
    for i in range(values.shape[0]):
        values[i] = logarithm(values[i])


def cos_turns_in_place(double[::1] values):
    """cos(2πx), as the sine of an angle of at most π/2, by its Taylor series."""
    cdef Py_ssize_t i
    cdef int k
    cdef double angle, series
    for i in range(values.shape[0]):
        angle = 6.283185307179586 * (fabs(values[i] - floor(values[i]) - 0.5) - 0.25)
        series = 1
        for k in range(23, 1, -2):
            series = 1 - series * (angle * angle) / (k * (k - 1))
        values[i] = angle * series
