"""Loops over rows of q-state sites, one replica at a time. A row has a byte for each site."""

import numpy

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from scalar cimport random_word, unit_interval

cdef enum:
    FEATURES = 4  # that are added side by side
    ROWS = 8  # that take turns, so that no sum waits for its last addition


def draw(uint8_t[:, ::1] rows, const uint8_t[::1] counts, uint64_t key, uint64_t first_replica):
    cdef Py_ssize_t r, site
    cdef uint64_t own_key
    with nogil:
        for r in range(rows.shape[0]):
            own_key = random_word(key, first_replica + r)
            for site in range(counts.shape[0]):
                rows[r, site] = <uint8_t>((random_word(own_key, site) >> 8) * counts[site] >> 56)
            for site in range(counts.shape[0], rows.shape[1]):
                rows[r, site] = 0


cdef inline void add_features(double *sums, const double *features) noexcept nogil:
    cdef double[FEATURES] added
    cdef size_t k
    for k in range(FEATURES):
        added[k] = sums[k] + features[k]
    for k in range(FEATURES):
        sums[k] = added[k]


def sum_by_state(const uint8_t[:, ::1] rows, const uint8_t[:, ::1] partners, Py_ssize_t q,
                 const double[:, ::1] features):
    """For each row: the sum of the sites' features by their state, or by that and their partner's."""
    cdef Py_ssize_t count = rows.shape[0], groups = (count + ROWS - 1) // ROWS, width = features.shape[1]
    cdef Py_ssize_t stride = 0 if partners is None else q, group, part, r, site
    cdef const uint8_t[:, ::1] seconds = rows if partners is None else partners
    found = numpy.zeros((ROWS * groups, max(stride, 1) * q, width))
    cdef double[:, :, ::1] sums = found
    cdef const uint8_t *own[ROWS]
    cdef const uint8_t *theirs[ROWS]
    cdef double *own_sums[ROWS]
    cdef double *targets[ROWS]
    cdef double[FEATURES] added
    if width % FEATURES:
        raise ValueError("the features do not come in fours")
    with nogil:
        for group in range(groups):
            for part in range(width // FEATURES):
                for r in range(ROWS):  # the last group is filled up with the last row
                    own[r] = &rows[min(ROWS * group + r, count - 1), 0]
                    theirs[r] = &seconds[min(ROWS * group + r, count - 1), 0]
                    own_sums[r] = &sums[ROWS * group + r, 0, FEATURES * part]
                for site in range(features.shape[0]):
                    # With all loads before the stores, it is twice as fast on some processors.
                    for r in range(ROWS):
                        targets[r] = own_sums[r] + width * (stride * own[r][site] + theirs[r][site])
                    memcpy(added, &features[site, FEATURES * part], sizeof(added))
                    for r in range(ROWS):
                        add_features(targets[r], added)
    return found[:count]


def centre(double[:, :, ::1] values, double factor):
    """Takes away the means along the middle axis, and then multiplies by the factor."""
    cdef double[::1] means = numpy.empty(values.shape[2])
    cdef double share = 1.0 / values.shape[1]
    cdef Py_ssize_t block, state, k
    with nogil:
        for block in range(values.shape[0]):
            for k in range(values.shape[2]):
                means[k] = 0
            for state in range(values.shape[1]):
                for k in range(values.shape[2]):
                    means[k] += share * values[block, state, k]
            for state in range(values.shape[1]):
                for k in range(values.shape[2]):
                    values[block, state, k] = (values[block, state, k] - means[k]) * factor


def lengths(const double[:, :] vectors):
    """Of each row. The sum has one order, however many rows there are."""
    found = numpy.zeros(vectors.shape[0])
    cdef double[::1] squares = found
    cdef Py_ssize_t r, k
    with nogil:
        for k in range(vectors.shape[1]):
            for r in range(vectors.shape[0]):
                squares[r] += vectors[r, k] * vectors[r, k]
    return numpy.sqrt(found)


def sum_links(const uint8_t[:, ::1] rows, const uint8_t[:, ::1] partners, const int32_t[:, ::1] pairs,
              const double[:, ::1] table):
    """Over the bonds, the product of the table's entries for a row and for its partner."""
    found = numpy.zeros(rows.shape[0])
    cdef double[::1] sums = found
    cdef double total
    cdef Py_ssize_t r, bond, i, j
    with nogil:
        for r in range(rows.shape[0]):
            total = 0
            for bond in range(pairs.shape[0]):
                i, j = pairs[bond, 0], pairs[bond, 1]
                total += table[rows[r, i], rows[r, j]] * table[partners[r, i], partners[r, j]]
            sums[r] = total
    return found


cdef inline int32_t root_of(int32_t *parents, int32_t site) noexcept nogil:
    while parents[site] != site:
        parents[site] = parents[parents[site]]
        site = parents[site]
    return site


def recolour_clusters(uint8_t[:, ::1] rows, Py_ssize_t sites, int q, const int32_t[:, ::1] pairs,
                      const double[::1] chances, uint64_t key, uint64_t first_replica):
    """Swendsen–Wang: joins equal neighbours with these chances, and gives each cluster a random state."""
    cdef int32_t[::1] parents = numpy.empty(sites, numpy.int32)
    cdef int32_t[::1] joined = numpy.empty(pairs.shape[0] + 1, numpy.int32)
    cdef Py_ssize_t r, site, bond, count
    cdef int32_t first, second
    cdef uint64_t own_key
    with nogil:
        for r in range(rows.shape[0]):
            own_key, count = random_word(key, first_replica + r), 0
            for bond in range(pairs.shape[0]):  # without a branch, which would be mispredicted
                joined[count] = bond
                count += (rows[r, pairs[bond, 0]] == rows[r, pairs[bond, 1]]) & (
                    unit_interval(random_word(own_key, sites + bond)) < chances[bond]
                )
            for site in range(sites):
                parents[site] = site
            for bond in range(count):
                first = root_of(&parents[0], pairs[joined[bond], 0])
                second = root_of(&parents[0], pairs[joined[bond], 1])
                parents[max(first, second)] = min(first, second)
            for site in range(sites):  # a parent comes before its children
                rows[r, site] = <uint8_t>((random_word(own_key, site) >> 8) * q >> 56)
                rows[r, site] = rows[r, parents[site]]


def descend(uint8_t[::1] row, links, const double[::1] mixture, double tolerance):
    """Moves each site to its best state in turn, until none gains more than the tolerance."""
    cdef const int64_t[::1] first_slots = links.first_slots
    cdef const int32_t[::1] neighbours = links.neighbours, slot_tables = links.slot_tables
    cdef const double[::1] weights = links.couplings * numpy.asarray(mixture)[links.slot_terms]
    cdef const double[:, :, ::1] tables = links.tables, fields = links.fields
    cdef const uint8_t[::1] counts = links.counts
    cdef double[::1] gains = numpy.empty(tables.shape[1])
    cdef Py_ssize_t site, slot, state, term, best
    cdef bint has_changed = True
    while has_changed:
        has_changed = False
        for site in range(counts.shape[0]):
            best = row[site]
            for state in range(counts[site]):
                gains[state] = 0
                for term in range(0 if fields is None else mixture.shape[0]):
                    gains[state] += mixture[term] * fields[term, site, state]
                for slot in range(first_slots[site], first_slots[site + 1]):
                    gains[state] += weights[slot] * tables[slot_tables[slot], row[neighbours[slot]], state]
            for state in range(counts[site]):
                if gains[state] > gains[best] + tolerance:
                    best, has_changed = state, True
            row[site] = best


def grow(uint8_t[::1] row, links):
    """Keeps the first site of each component. In turn, each other takes what suits its earlier neighbours.

    Fields play no part. So if the bonds can all be satisfied in just one way, this is that way.
    """
    cdef const int64_t[::1] first_slots = links.first_slots
    cdef const int32_t[::1] neighbours = links.neighbours, slot_tables = links.slot_tables
    cdef const double[::1] couplings = links.couplings
    cdef const double[:, :, ::1] tables = links.tables
    cdef const uint8_t[::1] counts = links.counts
    cdef double[::1] gains = numpy.empty(tables.shape[1])
    cdef int32_t[::1] queue = numpy.empty(counts.shape[0], numpy.int32)
    cdef int32_t[::1] places = numpy.full(counts.shape[0], -1, numpy.int32)  # in the queue
    cdef Py_ssize_t turn, queued = 0, root = 0, site, slot, other, state
    for turn in range(counts.shape[0]):
        if turn == queued:
            while places[root] >= 0:
                root += 1
            queue[queued], places[root] = root, queued
            queued += 1
        site = queue[turn]
        gains[:] = 0
        for slot in range(first_slots[site], first_slots[site + 1]):
            other = neighbours[slot]
            if places[other] < 0:
                queue[queued], places[other] = other, queued
                queued += 1
            elif places[other] < turn:
                for state in range(counts[site]):
                    gains[state] += couplings[slot] * tables[slot_tables[slot], row[other], state]
        for state in range(counts[site]):
            if gains[state] > gains[row[site]]:
                row[site] = state
