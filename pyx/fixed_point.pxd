"""Numbers as three integers, which add up in any order: 20 bits after the point, then 26 and 26 more."""

from libc.stdint cimport int64_t

cdef enum:
    LIMBS = 3


cdef inline void add_fixed_point(int64_t *limbs, double value) noexcept nogil:
    cdef int k
    cdef int64_t whole
    value *= 1 << 20
    for k in range(LIMBS):
        whole = <int64_t>value
        limbs[k] += whole
        value = (value - whole) * (1 << 26)


cdef inline double from_fixed_point(const int64_t *limbs) noexcept nogil:
    cdef double first_unit = 1.0 / (1 << 20), ratio = 1.0 / (1 << 26)
    return limbs[0] * first_unit + (limbs[1] * (first_unit * ratio) + limbs[2] * (first_unit * ratio * ratio))
