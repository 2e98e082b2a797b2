"""The logarithm, the same to the last bit on every machine. The exponential is in scalar.pxd."""

from libc.math cimport INFINITY, NAN, frexp


cdef inline double logarithm(double x) noexcept nogil:
    """ln x, from x = 2ⁿ(1 + f) and ln(1 + f) = 2 artanh(s), where s = f/(2 + f)."""
    cdef int n, k
    cdef double f, s, half_square, series = 0
    if not 0 < x < INFINITY:
        return -INFINITY if x == 0 else x if x > 0 else NAN
    f = frexp(x, &n)
    if f < 0.7071067811865476:  # centres 1 + f on 1, so that |s| < 0.172
        f, n = 2 * f, n - 1
    f -= 1
    s = f / (2 + f)
    for k in range(23, 1, -2):
        series = (series + 2.0 / k) * (s * s)
    half_square = 0.5 * f * f
    # ln 2 comes in two parts. The first has so few bits that n times it is exact.
    return n * 0.6931471803691238 + (
        f - (half_square - (s * (half_square + series) + n * 1.9082149292705877e-10))
    )
