# The order in which a step visits the sites.

cdef class SiteOrder:
    """A sequence of sites, regrouped into batches without changing its effect.

    Attempts on sites that are not neighbours commute. Each attempt therefore moves to the earliest level
    that follows every earlier attempt on its site or a neighbour, and levels are cut into batches.
    """

    cdef readonly int32_t[::1] sites, batch_ends
    cdef readonly int batches
    cdef int32_t[::1] visits, levels, level_starts, site_levels

    def __init__(self, int size, int attempts):
        self.sites, self.batch_ends, self.visits, self.levels, self.level_starts = numpy.empty(
            (5, attempts + 2), numpy.int32
        )
        self.site_levels = numpy.empty(size + 1, numpy.int32)

    cdef void visit_in_turn(self, const int32_t *places, int size, int first, int attempts) noexcept nogil:
        cdef int attempt
        for attempt in range(attempts):
            self.visits[attempt] = places[first]
            first = first + 1 if first + 1 < size else 0

    cdef void visit_at_random(self, int size, uint64_t key, int attempts) noexcept nogil:
        cdef int attempt
        for attempt in range(attempts):
            self.visits[attempt] = <int32_t>(unit_interval(random_word(key, attempt)) * size)

    cdef void make_batches(self, const Panel *panel, int attempts) noexcept nogil:
        cdef int32_t *site_levels = &self.site_levels[0]
        cdef int32_t *starts = &self.level_starts[0]
        cdef int attempt, site, level, depth = 0, k, end = 0, members
        memset(site_levels, 0, 4 * self.site_levels.shape[0])
        memset(starts, 0, 4 * (attempts + 1))
        for attempt in range(attempts):
            site = self.visits[attempt]
            level = site_levels[site]
            for k in range(4 * panel.group_starts[site], 4 * panel.group_starts[site + 1]):
                level = max(level, site_levels[panel.neighbours[k] // WORDS])
            self.levels[attempt], site_levels[site] = level, level + 1
            starts[level] += 1
            depth = max(depth, level + 1)
        self.batches = 0
        for level in range(depth):
            members, starts[level] = starts[level], end
            while members:
                end += min(members, BATCH_LIMIT)
                members -= min(members, BATCH_LIMIT)
                self.batch_ends[self.batches] = end
                self.batches += 1
        for attempt in range(attempts):
            self.sites[starts[self.levels[attempt]]] = self.visits[attempt]
            starts[self.levels[attempt]] += 1
