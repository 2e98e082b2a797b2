# The pass over a population: copy a panel's rows in, sweep them, measure them and copy them out, in cache.

import numpy

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from lanes cimport *
from scalar cimport exponential, random_word, unit_interval

include "panel.pxi"
include "rows.pxi"
include "order.pxi"
include "energy.pxi"


cdef class Kernel:
    cdef void prepare(self, const Panel *panel, int size, double unit) noexcept nogil:
        """Builds tables for the panel's couplings, which are multiples of `unit` unless that is 0."""

    cdef void begin(self, Panel *panel) noexcept nogil:
        """Takes note of a newly loaded panel."""

    cdef void sweep(self, Panel *panel, const int32_t *sites, size_t start, size_t count) noexcept nogil:
        """Makes one batch of attempts, numbered from `start`."""


include "table.pxi"
include "count.pxi"
include "field.pxi"

cdef enum:
    BLOCKS_PER_GROUP = 32  # a group shares its random site order, and flips are counted in its first block
    PREFETCHED_WORDS = 8192  # more would push the tables out of the cache


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


cdef class Sweeper:
    """Sweeps bit-packed rows over one graph. Site i is held at places[i]; one more place is always +1."""

    cdef Panel *panel  # holds vectors, which need more alignment than a Python object has
    cdef int size
    cdef const int32_t[::1] places, group_starts
    cdef const uint32_t[::1] neighbours
    cdef const double[::1] couplings
    cdef uint8_t[::1] panel_memory, spins, matrices
    cdef Kernel kernel
    cdef SiteOrder order
    cdef readonly double measuring_seconds

    def __init__(self, places, group_starts, neighbours, bint heat_bath):
        self.size, self.places, self.group_starts = len(places), places, group_starts
        self.neighbours = neighbours.astype(numpy.uint32) * <int>WORDS
        self.spins = aligned_bytes((self.size + 1) * sizeof(vector_t))
        self.matrices = aligned_bytes(8 * MATRIX_STRIDE * sizeof(vector_t))
        self.kernel, self.order = Kernel(), SiteOrder(self.size, 0)
        self.panel_memory = aligned_bytes(sizeof(Panel))
        self.panel = <Panel *>&self.panel_memory[0]
        self.panel.spins = <vector_t *>&self.spins[0]
        self.panel.group_starts = &self.group_starts[0]
        self.panel.neighbours = &self.neighbours[0]
        self.panel.heat_bath = heat_bath

    def prepare(self, Kernel kernel not None, const double[::1] couplings, double unit):
        """Takes βJ for each entry of `neighbours`, and the kernel to sweep with."""
        self.kernel, self.couplings = kernel, couplings
        self.panel.couplings = &couplings[0]
        kernel.prepare(self.panel, self.size, unit)

    def site_order(self, int attempts, int first_site, uint64_t order_key, int64_t block):
        """The places that a block visits, in order. A negative `first_site` asks for random sites."""
        self.plan(attempts, first_site, order_key, block)
        return numpy.array(self.order.sites[:attempts])

    def advance(self, const uint64_t[:, ::1] source, const int64_t[::1] parents, uint64_t[:, ::1] target,
                int64_t first_block, int attempts, int first_site, uint64_t key, uint64_t order_key,
                list terms, double[:, ::1] energies, double[::1] spin_sums):
        """Sets target[r] to source[parents[r]] after `attempts` attempts, and measures it.

        Returns the flips and the replicas in the blocks where flips are counted.
        """
        cdef const uint64_t *rows[LANES]
        cdef vector_t *matrices = <vector_t *>&self.matrices[0]
        cdef Py_ssize_t start = 0, count = target.shape[0], counted = 0, term
        cdef int first_lane = 64 * (first_block % WORDS), live, lane
        cdef int64_t block = first_block - first_block % WORDS
        cdef double started

        self.panel.flips = 0
        while start < count:
            live = min(count - start, LANES - first_lane)
            if start == 0 or (first_site < 0 and block % BLOCKS_PER_GROUP == 0):
                self.plan(attempts, first_site, order_key, block)
            with nogil:
                for lane in range(LANES):
                    rows[lane] = &source[parents[start + min(max(lane - first_lane, 0), live - 1)], 0]
                load_panel(self.panel.spins, &self.places[0], self.size, rows, matrices)
                self.panel.counted_lanes = 0
                if block % BLOCKS_PER_GROUP == 0 and first_lane == 0:
                    self.panel.counted_lanes = ~0ULL >> max(64 - live, 0)
                    counted += min(live, 64)
                seed_panel(self.panel, key, block)
                self.sweep(rows[LANES - 1], &target[start, 0])
                store_panel(self.panel.spins, &self.places[0], self.size, &target[start, 0], first_lane,
                            first_lane + live, matrices)
                started = now()
                sum_spins(&target[start, 0], live, self.size, &spin_sums[start])
            for term in range(len(terms)):
                (<EnergyTables?>terms[term]).measure(
                    self.panel, &energies[term, start], first_lane, first_lane + live
                )
            self.measuring_seconds += now() - started
            start, block, first_lane = start + live, block + WORDS, 0
        return self.panel.flips, counted

    cdef plan(self, int attempts, int first_site, uint64_t order_key, int64_t block):
        if self.order.sites.shape[0] < attempts + 2:
            self.order = SiteOrder(self.size, attempts)
        if first_site < 0:
            self.order.visit_at_random(self.size, random_word(order_key, block // BLOCKS_PER_GROUP), attempts)
        else:
            self.order.visit_in_turn(&self.places[0], self.size, first_site, attempts)
        self.order.make_batches(self.panel, attempts)

    cdef void sweep(self, const uint64_t *next_source, const uint64_t *target) noexcept nogil:
        """Between batches, fetches the rows that will be written next and those likely to be read."""
        cdef int batch, start = 0, end
        cdef Py_ssize_t word = 0, words = <Py_ssize_t>LANES * ((self.size + 63) // 64)
        cdef Py_ssize_t per_batch = min(words // max(self.order.batches, 1) + 1, 64)
        self.kernel.begin(self.panel)
        for batch in range(self.order.batches):
            end = self.order.batch_ends[batch]
            self.kernel.sweep(self.panel, &self.order.sites[start], start, end - start)
            start = end
            if words <= PREFETCHED_WORDS:
                while word < words - (self.order.batches - 1 - batch) * per_batch:
                    __builtin_prefetch(next_source + word, 0, 2)
                    __builtin_prefetch(target + word, 1, 2)
                    word += 8
