# Annealing of one state. It keeps every local field, so a refused flip costs one comparison. That suits dense
# graphs, and problems too large to sweep 512 replicas in the time at hand.
#
# A flip is accepted if it costs less than T times an exponential number. Those numbers come from one table,
# read from a random place, which is good enough for a search but not for sampling.

cdef enum:
    NOISE_SIZE = 4096
    STRETCH = 256  # sites that read the table from one place

cdef double[NOISE_SIZE + STRETCH] NOISE


cdef void fill_noise() noexcept:
    """The quantiles of the exponential distribution, by Newton's method, shuffled."""
    cdef double value = 0
    cdef int k, other, _
    for k in range(NOISE_SIZE):
        for _ in range(8):
            value += 1 - exponential(value) * (NOISE_SIZE - k - 0.5) / NOISE_SIZE
        other = random_word(0, k + 1) % (k + 1)
        NOISE[k] = NOISE[other]
        NOISE[other] = value
    for k in range(STRETCH):
        NOISE[NOISE_SIZE + k] = NOISE[k]


fill_noise()


cdef int64_t anneal(Workspace space, const Graph *graph, int8_t *state, int64_t *fields,
                    const double[::1] temperatures, int64_t sweeps) noexcept nogil:
    cdef int64_t uphill = 0, _
    cdef int step
    local_fields(graph, state, fields)
    space.count(2 * <int64_t>entries(graph))
    for step in range(temperatures.shape[0]):
        for _ in range(sweeps):
            if space.is_spent():
                return uphill
            uphill += sweep(space, graph, state, fields, temperatures[step])
    return uphill


cdef int64_t sweep(Workspace space, const Graph *graph, int8_t *state, int64_t *fields,
                   double temperature) noexcept nogil:
    cdef const double *noise
    cdef double half_temperature = temperature / 2
    cdef int64_t half_cost, uphill = 0, work = 2 * graph.size + 10
    cdef int site, first = 0, movable = graph.size - 1
    while first < movable:
        noise = &NOISE[space.below(NOISE_SIZE)]
        for site in range(first, min(first + STRETCH, movable)):
            half_cost = state[site] * fields[site]
            if half_cost <= half_temperature * noise[site - first]:
                flip(graph, state, fields, site)
                uphill += half_cost > 0
                work += 22 + 3 * degree(graph, site) // 2
        first += STRETCH
    space.count(work)
    return uphill
