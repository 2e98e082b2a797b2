"""Flips single spins for as long as that lowers the energy."""

import numpy

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs
from libc.stdint cimport int8_t, int32_t, int64_t


cdef class FlipCosts:
    cdef double flip_cost(self, const int8_t *spins, Py_ssize_t site) noexcept nogil:
        """The change in H, or 0 if rounding alone could explain it."""
        return 0


cdef class BondLists(FlipCosts):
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
        cdef double field = self.fields[site], size = fabs(field)
        cdef Py_ssize_t k, first = self.starts[site], end = self.starts[site + 1]
        for k in range(first, end):
            field += self.couplings[k] * spins[self.neighbours[k]]
            size += fabs(self.couplings[k])
        if fabs(field) <= (end - first) * DBL_EPSILON * size:
            return 0
        return 2 * spins[site] * field


cdef class PartLists(FlipCosts):
    """Weighted parts: first some products of spins, and then clauses, which cost their weight if they fail.

    Part k holds variables[starts[k] : starts[k + 1]]. A literal is false where its spin is its `false_spins`.
    """

    cdef const int64_t[::1] starts, site_starts, parts_by_site
    cdef const int32_t[::1] variables
    cdef const int8_t[::1] false_spins
    cdef const double[::1] weights
    cdef Py_ssize_t product_count

    def __init__(self, Py_ssize_t size, starts, variables, false_spins, weights, Py_ssize_t product_count):
        self.starts, self.variables, self.false_spins = starts, variables, false_spins
        self.weights, self.product_count = weights, product_count
        owners = numpy.repeat(numpy.arange(len(weights)), numpy.diff(starts))
        self.parts_by_site = owners[numpy.argsort(variables, kind="stable")]
        self.site_starts = numpy.append(0, numpy.cumsum(numpy.bincount(variables, minlength=size)))

    cdef double flip_cost(self, const int8_t *spins, Py_ssize_t site) noexcept nogil:
        cdef double cost = 0, size = 0, change
        cdef Py_ssize_t k, part, first = self.site_starts[site], end = self.site_starts[site + 1]
        for k in range(first, end):
            part = self.parts_by_site[k]
            if part < self.product_count:
                change = -2 * self.weights[part] * self.product(spins, part)
            else:
                change = self.weights[part] * self.change_in_failing(spins, part, site)
            cost += change
            size += fabs(change)
        return 0 if fabs(cost) <= (end - first) * DBL_EPSILON * size else cost

    cdef int product(self, const int8_t *spins, Py_ssize_t part) noexcept nogil:
        cdef int product = 1
        cdef Py_ssize_t k
        for k in range(self.starts[part], self.starts[part + 1]):
            product *= spins[self.variables[k]]
        return product

    cdef int change_in_failing(self, const int8_t *spins, Py_ssize_t part, Py_ssize_t site) noexcept nogil:
        """+1 if the flip breaks the clause, −1 if it mends it, and 0 if another literal is true."""
        cdef int change = -1
        cdef Py_ssize_t k
        for k in range(self.starts[part], self.starts[part + 1]):
            if spins[self.variables[k]] != self.false_spins[k]:
                if self.variables[k] != site:
                    return 0
                change = 1
        return change


def descend(int8_t[::1] spins, FlipCosts objective not None, FlipCosts penalty not None, double allowance):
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
