# The table kernel, for at most eight neighbours (a field counts as one).
#
# The pattern of a site's broken bonds indexes its table of flip probabilities. The leading bytes of all
# sites are kept apart from the second bytes, which only one attempt in 256 needs.

ctypedef struct Row4:
    uint8_t entries[16]
ctypedef struct Row5:
    uint8_t entries[32]
ctypedef struct Row6:
    uint8_t entries[64]
ctypedef struct Row7:
    uint8_t entries[128]
ctypedef struct Row8:
    uint8_t entries[256]

ctypedef fused Row:  # makes the degree a compile-time constant
    Row4
    Row5
    Row6
    Row7
    Row8


cdef class TableKernel(Kernel):
    cdef int degree
    cdef uint8_t[::1] leading, second

    def __init__(self, int size, int degree):
        self.degree = degree
        self.leading = aligned_bytes(<Py_ssize_t>size << degree)
        self.second = aligned_bytes(<Py_ssize_t>size << degree)

    cdef void prepare(self, const Panel *panel, int size, double unit) noexcept nogil:
        cdef double[256] values
        cdef uint8_t *leading = &self.leading[0]
        cdef uint8_t *second = &self.second[0]
        cdef int site, k, pattern, patterns = 1 << self.degree
        cdef double coupling
        for site in range(size):
            values[0] = 0
            for k in range(self.degree):  # adds in the order of flips_exactly, so both round alike
                coupling = panel.couplings[4 * panel.group_starts[site] + k]
                for pattern in range(1 << k):
                    values[pattern + (1 << k)] = values[pattern] - coupling
                    values[pattern] += coupling
            if panel.heat_bath:
                for pattern in range(patterns):
                    values[pattern] = flip_chance(2 * values[pattern], True)
            else:
                for pattern in range(patterns):
                    values[pattern] = flip_chance(2 * values[pattern], False)
            for pattern in range(patterns):
                split_chance(values[pattern], leading + pattern, second + pattern)
            leading += patterns
            second += patterns

    cdef void sweep(self, Panel *panel, const int32_t *sites, size_t start, size_t count) noexcept nogil:
        cdef void *leading = &self.leading[0]
        cdef void *second = &self.second[0]
        if self.degree == 4:
            sweep_by_table(panel, <Row4 *>leading, <Row4 *>second, sites, start, count)
        elif self.degree == 5:
            sweep_by_table(panel, <Row5 *>leading, <Row5 *>second, sites, start, count)
        elif self.degree == 6:
            sweep_by_table(panel, <Row6 *>leading, <Row6 *>second, sites, start, count)
        elif self.degree == 7:
            sweep_by_table(panel, <Row7 *>leading, <Row7 *>second, sites, start, count)
        else:
            sweep_by_table(panel, <Row8 *>leading, <Row8 *>second, sites, start, count)


cdef void sweep_by_table(Panel *panel, const Row *leading, const Row *second, const int32_t *sites,
                         size_t start, size_t count) noexcept nogil:
    cdef size_t degree = __builtin_ctzll(sizeof(Row)), stride = 4 if degree == 4 else 8
    cdef vector_t *spins = panel.spins
    cdef const uint32_t *neighbours = panel.neighbours
    cdef const uint64_t *column
    cdef generator_t generator = panel.generator
    cdef vector_t[8] broken
    cdef outcome_t outcome
    cdef uint64_t key = panel.tie_key, first_index
    cdef size_t attempt, site, k, pattern
    cdef OpenLane lane
    cdef Queue queue

    for attempt in range(count):
        site = sites[attempt]
        for k in range(degree):
            broken[k] = spins[site] ^ site_at(spins, neighbours[stride * site + k])
        outcome = decide_by_pattern(leading[site].entries, degree, broken, &generator)
        record(panel, spins + site, attempt, outcome)
        if VECTOR_TIES:
            panel.kept[attempt] = lookup_lowest(second[site].entries, degree, broken, outcome.open)
    panel.generator = generator

    if VECTOR_TIES:  # in a short loop of its own, so that the slow products of several attempts overlap
        first_index = further_index(panel, start, OpenLane(0, 0, 0))
        for attempt in range(count):
            outcome = decide_lowest(panel.open[attempt], panel.kept[attempt], key, first_index + 64 * attempt)
            record(panel, spins + sites[attempt], attempt, outcome)

    queue = queue_open_lanes(panel, count)
    while queue.head != queue.tail:
        lane = next_open_lane(panel, &queue)
        site, column, pattern = sites[lane.attempt], <const uint64_t *>spins + lane.word, 0
        for k in range(degree):
            pattern = 2 * pattern + ((column[neighbours[stride * site + degree - 1 - k]] >> lane.bit) & 1)
        pattern ^= ((column[WORDS * site] >> lane.bit) & 1) * (sizeof(Row) - 1)
        settle_by_second_byte(panel, site, start, lane, leading[site].entries + pattern,
                              second[site].entries[pattern])
