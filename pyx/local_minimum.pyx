"""Flips single spins for as long as that lowers the energy."""

import numpy

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs
from libc.stdint cimport int8_t, int32_t, int64_t


cdef class BondLists:
    """H = −Σ J sᵢsⱼ − Σ h sᵢ, with the bonds listed by site. A pair may come more than once."""

    cdef int64_t[::1] starts
    cdef int32_t[::1] neighbours
    cdef double[::1] couplings
    cdef const double[::1] fields

    def __init__(self, const int32_t[:, ::1] pairs, const double[::1] couplings, const double[::1] fields):
        degrees = numpy.bincount(numpy.ravel(pairs), minlength=len(fields))
        self.starts = numpy.append(numpy.cumsum(degrees), 2 * len(couplings))
        self.neighbours = numpy.empty(2 * len(couplings), numpy.int32)
        self.couplings = numpy.empty(2 * len(couplings))
        self.fields = fields
        cdef Py_ssize_t bond, end, site
        for bond in range(couplings.shape[0]):  # fills each list from its end, which leaves its start
            for end in range(2):
                site = pairs[bond, end]
                self.starts[site] -= 1
                self.neighbours[self.starts[site]] = pairs[bond, 1 - end]
                self.couplings[self.starts[site]] = couplings[bond]

    cdef double flip_cost(self, const int8_t *spins, Py_ssize_t site) noexcept nogil:
        """The change in H, or 0 if rounding alone could explain it."""
        cdef double field = self.fields[site], size = fabs(field)
        cdef Py_ssize_t k, first = self.starts[site], end = self.starts[site + 1]
        for k in range(first, end):
            field += self.couplings[k] * spins[self.neighbours[k]]
            size += fabs(self.couplings[k])
        if fabs(field) <= (end - first) * DBL_EPSILON * size:
            return 0
        return 2 * spins[site] * field


def descend(int8_t[::1] spins, BondLists objective not None, BondLists penalty not None, double allowance):
    """Changes `spins` in place. No flip may raise the penalty by more than `allowance`."""
    cdef Py_ssize_t site
    cdef bint has_moved = True
    with nogil:
        while has_moved:
            has_moved = False
            for site in range(spins.shape[0]):
                if objective.flip_cost(&spins[0], site) < 0:
                    if penalty.flip_cost(&spins[0], site) <= allowance:
                        spins[site] = -spins[site]
                        has_moved = True
