"""The loops that find droplets and their rims. pampi/engines/droplets.py explains them."""

import numpy

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

cdef enum:
    GROUP = 4  # a rim fills whole groups of slots
    SEEN = 255  # in place of a pattern


cdef class Incidence:
    """Which spins each part of the energy holds, and which parts hold each spin."""

    cdef Py_ssize_t size
    cdef const int64_t[::1] starts, first_uses, uses
    cdef const int32_t[::1] variables
    cdef const uint8_t[::1] is_clause
    cdef int32_t[::1] touches  # for each part; all are 0 between calls

    def __init__(self, Py_ssize_t size, parts, is_clause):
        """A part may also hold the extra site, number `size`, which never flips."""
        order = numpy.argsort(parts.variables, kind="stable")
        self.size, self.starts, self.variables = size, parts.starts, parts.variables
        self.is_clause = is_clause.view(numpy.uint8)
        self.first_uses = numpy.searchsorted(parts.variables[order], numpy.arange(size + 1))
        self.uses = parts.owners[order]
        self.touches = numpy.zeros(len(is_clause), numpy.int32)

    def rigid_pieces(self, const uint64_t[:, :, ::1] differences, Py_ssize_t largest):
        """The connected sets of 2 to `largest` spins on which each of a draw's rows is constant.

        A draw is at most seven rows. Returns the sizes of the sets, and all their sites.
        """
        sizes = numpy.empty(differences.shape[0] * self.size // 2, numpy.int64)
        sites = numpy.empty(differences.shape[0] * self.size, numpy.int32)
        cdef int64_t[::1] size_of = sizes
        cdef int32_t[::1] found = sites
        cdef uint8_t[::1] patterns = numpy.full(self.size + 1, SEEN, numpy.uint8)
        cdef Py_ssize_t draw, row, site, count, pieces = 0, filled = 0
        with nogil:
            for draw in range(differences.shape[0]):
                for site in range(self.size):
                    patterns[site] = 0
                    for row in range(differences.shape[1]):
                        patterns[site] |= ((differences[draw, row, site >> 6] >> (site & 63)) & 1) << row
                for site in range(self.size):
                    if patterns[site] != SEEN:
                        count = self.flood(&patterns[0], site, &found[filled])
                        if 2 <= count <= largest:
                            size_of[pieces] = count
                            pieces += 1
                            filled += count
        return sizes[:pieces], sites[:filled]

    cdef Py_ssize_t flood(self, uint8_t *patterns, int32_t first, int32_t *piece) noexcept nogil:
        cdef uint8_t pattern = patterns[first]
        cdef Py_ssize_t done = 0, count = 1, use, entry
        cdef int32_t other
        piece[0] = first
        patterns[first] = SEEN
        while done < count:
            for use in range(self.first_uses[piece[done]], self.first_uses[piece[done] + 1]):
                for entry in range(self.starts[self.uses[use]], self.starts[self.uses[use] + 1]):
                    other = self.variables[entry]
                    if patterns[other] == pattern:
                        patterns[other] = SEEN
                        piece[count] = other
                        count += 1
            done += 1
        return count

    def rim_lengths(self, const int64_t[::1] starts, const int32_t[::1] sites):
        """In slots. Each rim fills one or more whole groups."""
        lengths = numpy.empty(starts.shape[0] - 1, numpy.int64)
        cdef int64_t[::1] length = lengths
        cdef Py_ssize_t number, slots
        for number in range(length.shape[0]):
            slots = self.list_rim(&sites[starts[number]], starts[number + 1] - starts[number], NULL, NULL)
            length[number] = GROUP * max((slots + GROUP - 1) // GROUP, 1)
        return lengths

    def rims(self, const int64_t[::1] starts, const int32_t[::1] sites):
        """Each set's first slot, and each slot's part and factor. Spare slots have the factor 0."""
        first_slots = numpy.append(0, self.rim_lengths(starts, sites).cumsum())
        cdef int64_t[::1] first_slot = first_slots
        cdef Py_ssize_t number, count = starts.shape[0] - 1
        parts, factors = numpy.zeros(first_slot[count], numpy.int64), numpy.zeros(first_slot[count])
        cdef int64_t[::1] part = parts
        cdef double[::1] factor = factors
        for number in range(count):
            self.list_rim(&sites[starts[number]], starts[number + 1] - starts[number],
                          &part[first_slot[number]], &factor[first_slot[number]])
        return first_slots, parts, factors

    cdef Py_ssize_t list_rim(self, const int32_t *members, Py_ssize_t count, int64_t *parts,
                             double *factors) noexcept nogil:
        """Returns the number of slots, and fills them unless `parts` is NULL.

        A product counts if an odd number of its spins flip. A clause has one slot for before the flip, with
        the factor ½, and one for after it, with −½.
        """
        cdef Py_ssize_t member, use, part, side, sides, slot = 0
        for member in range(count):
            for use in range(self.first_uses[members[member]], self.first_uses[members[member] + 1]):
                self.touches[self.uses[use]] += 1
        for member in range(count):
            for use in range(self.first_uses[members[member]], self.first_uses[members[member] + 1]):
                part = self.uses[use]
                sides = 2 * (self.touches[part] > 0) if self.is_clause[part] else self.touches[part] % 2
                self.touches[part] = 0
                if parts != NULL:
                    for side in range(sides):
                        parts[slot + side] = part
                        factors[slot + side] = 1.0 if sides == 1 else 0.5 - side
                slot += sides
        return slot


def without_twins(const int64_t[::1] starts, const int32_t[::1] sites, const int64_t[::1] order,
                  const double[::1] costs, double budget, double likeness, Py_ssize_t size):
    """Takes sets in this order until their costs reach the budget. Returns their numbers.

    A set is passed over if it shares more than `likeness` of their union with one that was taken.
    """
    # For each site, a linked list of the taken sets that hold it. Its nodes are entries of `sites`.
    cdef int64_t[::1] latest = numpy.full(size, -1, numpy.int64)
    cdef int64_t[::1] earlier = numpy.empty(sites.shape[0], numpy.int64)
    cdef int64_t[::1] holder = numpy.empty(sites.shape[0], numpy.int64)
    cdef int64_t[::1] shared = numpy.zeros(costs.shape[0], numpy.int64)
    cdef int64_t[::1] shared_with = numpy.full(costs.shape[0], -1, numpy.int64)
    cdef int64_t number, member, node, other, together
    cdef bint is_twin
    taken = []
    for number in order:
        if budget <= 0:
            break
        is_twin = False
        for member in range(starts[number], starts[number + 1]):
            node = latest[sites[member]]
            while node >= 0 and not is_twin:
                other = holder[node]
                shared[other] = shared[other] + 1 if shared_with[other] == number else 1
                shared_with[other] = number
                together = starts[number + 1] - starts[number] + starts[other + 1] - starts[other]
                is_twin = shared[other] > likeness * (together - shared[other])
                node = earlier[node]
        if not is_twin:
            for member in range(starts[number], starts[number + 1]):
                holder[member], earlier[member] = number, latest[sites[member]]
                latest[sites[member]] = member
            taken.append(number)
            budget -= costs[number]
    return numpy.array(taken, numpy.int64)
