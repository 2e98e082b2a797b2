# A pass over a population: copy a panel's rows in, sweep them, measure them and copy them out, all in cache.
#
# In random order, panels are counted from global block 0, so that none straddles two orders of the sites.
# Each thread takes the next panel that is left. A panel's numbers do not depend on who takes it.

cpdef enum:
    RANDOM_ORDER = -1  # in place of a first site
    PANEL_REPLICAS = LANES

cdef enum:
    BLOCKS_PER_ORDER = 32  # these share their random order of sites, and flips are counted in the first
    ATTEMPTS_AT_ONCE = 64
    MAX_PREFETCHED_WORDS = 8192  # more would push the tables out of the cache
    WORDS_PER_LINE = CACHE_LINE // 8
    SECOND_LEVEL_CACHE = 2  # for `prefetch`

ctypedef struct Pass:  # sets target[r] to source[parents[r]], swept, and measures it
    const Graph *graph
    const uint64_t *source
    const int64_t *parents
    uint64_t *target
    Py_ssize_t replicas
    int64_t first_block
    # Sweeps:
    const Kernels *kernels
    uint64_t attempts
    int64_t first_site
    uint64_t key, order_key
    # Droplets, which are spread among the sweeps:
    const Droplets *droplets
    uint64_t droplet_attempts, first_droplet
    # Measurements:
    Py_ssize_t *acceptances  # for each droplet, if they are only to be counted
    const Term **terms
    int term_count
    double *energies  # for each term, for each replica
    double *spin_sums
    # Shared by the threads:
    Py_ssize_t next_panel

ctypedef struct Share:  # of one panel in a pass
    int64_t block  # of lane 0
    Py_ssize_t first_replica
    int first_lane, end_lane
    Py_ssize_t likely_next  # the first replica of the next panel that this thread will take


cdef void run_pass(Pass *job, Panel *panel, int threads) noexcept nogil:
    cdef Py_ssize_t empty_blocks = job.first_block % WORDS if job.first_site == RANDOM_ORDER else 0
    cdef Py_ssize_t number, replica_of_lane_0
    cdef Share share
    panel.flips = panel.counted_replicas = 0
    while True:
        number = fetch_and_add(&job.next_panel, 1)
        replica_of_lane_0 = LANES * number - BLOCK * empty_blocks
        share.first_replica = max(replica_of_lane_0, 0)
        if share.first_replica >= job.replicas:
            return
        share.block = job.first_block - empty_blocks + WORDS * number
        share.first_lane = share.first_replica - replica_of_lane_0
        share.end_lane = min(job.replicas - replica_of_lane_0, <Py_ssize_t>LANES)
        share.likely_next = min(replica_of_lane_0 + threads * LANES, job.replicas - 1)
        advance_panel(job, panel, share)


cdef void advance_panel(const Pass *job, Panel *panel, Share share) noexcept nogil:
    cdef uint64_t *sources[LANES]
    cdef uint64_t *targets[LANES]
    cdef size_t size = job.graph.size, words = divide_up(size, 64)
    cdef Py_ssize_t replica = share.first_replica
    cdef int lane, term
    for lane in range(LANES):
        sources[lane] = targets[lane] = panel.spare_row
    for lane in range(share.first_lane, share.end_lane):
        sources[lane] = <uint64_t *>job.source + words * job.parents[replica]
        targets[lane] = job.target + words * replica
        replica += 1

    load_panel(panel, size, sources)
    if job.attempts:
        sweep_panel(job, panel, share)
    if job.acceptances != NULL:
        count_acceptances(job, panel, share)

    cdef double started = now()
    for term in range(job.term_count):
        measure_term(job.terms[term], panel, job.energies + term * job.replicas + share.first_replica,
                     share.first_lane, share.end_lane)
    panel.measuring_seconds += now() - started

    store_panel(panel, size, targets)
    for lane in range(share.first_lane, share.end_lane):
        job.spin_sums[share.first_replica + lane - share.first_lane] = sum_spins(targets[lane], size)


cdef void sweep_panel(const Pass *job, Panel *panel, Share share) noexcept nogil:
    cdef uint32_t[ATTEMPTS_AT_ONCE] sites
    cdef uint64_t order_key = random_word(job.order_key, share.block // BLOCKS_PER_ORDER)
    cdef uint64_t done = 0, count
    cdef Attempts attempts
    count_flips_if_due(panel, share)
    seed_panel(panel, job.key, share.block)
    begin_sweeps(job.graph, panel)
    while done < job.attempts:
        count = min(job.attempts - done, <uint64_t>ATTEMPTS_AT_ONCE)
        if job.first_site == RANDOM_ORDER:
            visit_at_random(sites, count, job.graph.size, order_key, done)
        else:
            visit_in_turn(sites, count, job.graph.size, job.first_site + done)
        attempts = Attempts(&sites[0], &sites[0] + count, done)
        if job.graph.gates == NULL:
            make_attempts(job.kernels, panel, attempts)
        else:
            make_gated_attempts(job.kernels, panel, attempts)
        if job.droplet_attempts:
            attempt_droplets(job, panel, droplets_due(job, done), droplets_due(job, done + count))
        done += count
        prefetch_rows(job, share, job.attempts - done)
    clear_gate_outputs(job.graph, panel.spins)


cdef inline uint64_t droplets_due(const Pass *job, uint64_t attempts) noexcept nogil:
    return <uint64_t>(job.droplet_attempts * (<double>attempts / job.attempts))


cdef void attempt_droplets(const Pass *job, Panel *panel, uint64_t first, uint64_t end) noexcept nogil:
    """They are taken in turn. Their attempts are numbered after those of single spins."""
    cdef size_t count = job.droplets.rims.size, number = (job.first_droplet + first) % count
    cdef uint64_t attempt
    for attempt in range(first, end):
        attempt_droplet(job.droplets, panel, number, job.attempts + attempt)
        number = number + 1 if number + 1 < count else 0
    if first < end:
        begin_sweeps(job.graph, panel)


cdef void count_acceptances(const Pass *job, Panel *panel, Share share) noexcept nogil:
    """Of each droplet, in whole blocks of replicas. No spin flips."""
    cdef size_t number
    cdef int word, accepted
    seed_panel(panel, job.key, share.block)
    for number in range(job.droplets.rims.size):
        decide_on_droplet(job.droplets, panel, number, number)
        accepted = 0
        for word in range(share.first_lane // BLOCK, share.end_lane // BLOCK):
            accepted += count_ones(words_of(&panel.outcome.flips)[word])
        fetch_and_add(&job.acceptances[number], accepted)


cdef inline void count_flips_if_due(Panel *panel, Share share) noexcept nogil:
    cdef int word = (BLOCKS_PER_ORDER - share.block % BLOCKS_PER_ORDER) % BLOCKS_PER_ORDER
    cdef int replicas = min(share.end_lane - BLOCK * word, BLOCK)
    panel.counted_lanes = 0
    if replicas > 0 and share.first_lane <= BLOCK * word:
        panel.counted_word = word
        panel.counted_lanes = ~0ULL >> (BLOCK - replicas)
        panel.counted_replicas += replicas


cdef inline void visit_at_random(uint32_t *sites, size_t count, int32_t size, uint64_t key,
                                 uint64_t first) noexcept nogil:
    cdef size_t k
    for k in range(count):
        sites[k] = <int32_t>(unit_interval(random_word(key, first + k)) * size)


cdef inline void visit_in_turn(uint32_t *sites, size_t count, size_t size, uint64_t first) noexcept nogil:
    cdef size_t k, site = first % size
    for k in range(count):
        sites[k] = site
        site = site + 1 if site + 1 < size else 0


cdef inline void prefetch_rows(const Pass *job, Share share, uint64_t attempts_left) noexcept nogil:
    """As the sweeps near their end, fetches this panel's targets and the thread's likely next sources.

    Copies stay next to their parents, so the next sources are close to one run of rows.
    """
    cdef size_t words = divide_up(job.graph.size, 64), line
    cdef size_t words_per_attempt = 4
    cdef size_t words_at_once = words_per_attempt * ATTEMPTS_AT_ONCE
    cdef size_t first = words_at_once * divide_up(attempts_left, ATTEMPTS_AT_ONCE)
    if first >= LANES * words or LANES * words > MAX_PREFETCHED_WORDS:
        return
    cdef const uint64_t *sources = job.source + words * job.parents[share.likely_next]
    cdef const uint64_t *targets = job.target + words * share.first_replica
    for line in range(words_at_once // WORDS_PER_LINE):
        prefetch(sources + first + WORDS_PER_LINE * line, False, SECOND_LEVEL_CACHE)
        prefetch(targets + first + WORDS_PER_LINE * line, True, SECOND_LEVEL_CACHE)


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec
