# The count kernel, for any degree, where couplings are small multiples of one unit (max-cut, ±J).
#
# The size of a site's unsatisfied bonds fits a byte, and fixes ΔE = 2·unit·(total − 2·unsatisfied).

cpdef enum:
    MAX_COUNT = 127


cdef class CountKernel(Kernel):
    cdef const uint8_t[:, ::1] tables
    cdef const int32_t[::1] totals
    # Entry k is for total − 2·unsatisfied = MAX_COUNT − parity − 2k, so each site reads a stretch of a row.
    cdef uint8_t[2][2 * (MAX_COUNT + 1)] leading, second

    def __init__(self, multiples, group_starts):
        self.tables = unsatisfied_sizes(multiples).astype(numpy.uint8)
        firsts = 4 * group_starts[:len(group_starts) - 1]
        self.totals = numpy.add.reduceat(numpy.abs(multiples), firsts).astype(numpy.int32)

    cdef void prepare(self, const Panel *panel, int size, double unit) noexcept nogil:
        cdef int parity, k
        for parity in range(2):
            for k in range(2 * (MAX_COUNT + 1)):
                split_chance(flip_chance(2 * unit * (MAX_COUNT - parity - 2 * k), panel.heat_bath),
                             &self.leading[parity][k], &self.second[parity][k])

    cdef void sweep(self, Panel *panel, const int32_t *sites, size_t start, size_t count) noexcept nogil:
        cdef vector_t *spins = panel.spins
        cdef const uint8_t *tables = &self.tables[0, 0]
        cdef const uint8_t *thresholds
        cdef vector_t[8] counts
        cdef outcome_t outcome
        cdef size_t attempt, site, plane, spare, entry
        cdef Py_ssize_t group
        cdef OpenLane lane
        cdef Queue queue

        for attempt in range(count):
            site = sites[attempt]
            for plane in range(8):
                counts[plane] = zeros()
            for group in range(panel.group_starts[site], panel.group_starts[site + 1]):
                add_counts(counts, tables + 16 * group,
                           broken_bonds(spins, spins[site], panel.neighbours + 4 * group))
            for plane in range(8):
                panel.kept[8 * attempt + plane] = counts[plane]
            spare = MAX_COUNT - self.totals[site]
            thresholds = &self.leading[spare % 2][spare // 2]
            if self.totals[site] < 32:
                outcome = decide_by_count(thresholds, 5, counts, &panel.generator)
            else:
                outcome = decide_by_count(thresholds, 7, counts, &panel.generator)
            record(panel, spins + site, attempt, outcome)

        queue = queue_open_lanes(panel, count)
        while queue.head != queue.tail:
            lane = next_open_lane(panel, &queue)
            site = sites[lane.attempt]
            spare = MAX_COUNT - self.totals[site]
            entry = spare // 2 + kept_byte(panel, lane)
            settle_by_second_byte(panel, site, start, lane, &self.leading[spare % 2][entry],
                                  self.second[spare % 2][entry])
