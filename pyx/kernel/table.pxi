# The table kernel, for a site with at most MAX_INDEX_BITS bonds, its field included.
#
# The pattern of the site's broken bonds is the index into its own table of flip probabilities.

cdef enum:
    FIRST_BONDS = 3  # their patterns fill a vector of doubles


cdef int build_table_site(Kernels *kernels, Memory *memory, size_t number) except -1 nogil:
    cdef Site *site = &kernels.sites[number]
    site.bits = max(kernels.graph.degrees[number], MIN_INDEX_BITS)
    site.inputs = kernels.graph.neighbours + kernels.graph.first_slots[number]
    site.table = new_table(memory, site.bits)
    return 0


cdef void prepare_table(Width *width, const Kernels *kernels, size_t site) noexcept nogil:
    """A ratio is the product of those of its first bonds and of the rest, which spares most exponentials.

    The products are good to 10⁻¹². They are kept where that surely gives the same table.
    """
    cdef const double *couplings = kernels.graph.couplings + kernels.graph.first_slots[site]
    cdef double[1 << MAX_INDEX_BITS] ratios
    cdef double[1 << FIRST_BONDS] of_first
    cdef double[1 << (MAX_INDEX_BITS - FIRST_BONDS)] of_rest
    cdef double size = 0, largest_exponent = 300, doubt = 1e-11
    cdef int bits = sizeof(width.bits), first, rest, k
    for k in range(bits):
        size += fabs(2 * kernels.beta * couplings[k])
    if size < largest_exponent:
        fill_ratios(of_first, FIRST_BONDS, couplings, kernels.beta)
        fill_ratios(of_rest, bits - FIRST_BONDS, couplings + FIRST_BONDS, kernels.beta)
        for rest in range(1 << (bits - FIRST_BONDS)):
            for first in range(1 << FIRST_BONDS):
                ratios[(rest << FIRST_BONDS) + first] = of_rest[rest] * of_first[first]
        if fill_table(kernels.sites[site].table, bits, ratios, kernels.rule, doubt):
            return
    fill_ratios(ratios, bits, couplings, kernels.beta)
    fill_table(kernels.sites[site].table, bits, ratios, kernels.rule, 0)


cdef inline void fill_ratios(double *ratios, int bits, const double *couplings, double beta) noexcept nogil:
    """exp(−βΔE) for each pattern of these bonds."""
    cdef int pattern, k
    cdef double total
    for pattern in range(1 << bits):
        total = 0
        for k in range(bits):  # adds in the order of `alignment`, so that both round alike
            total += -couplings[k] if pattern & (1 << k) else couplings[k]
        ratios[pattern] = exponential(-(2 * beta * total))


cdef Attempts sweep_by_table(Width *width, const Kernels *kernels, Panel *panel,
                             Attempts attempts) noexcept nogil:
    """Makes attempts for as long as their sites have this kernel and width, or until one leaves open lanes.

    Returns the rest. With no call inside the loop, its constants can stay in registers.
    """
    cdef const Site *sites = kernels.sites
    cdef const vector_t *spins = panel.spins
    cdef const uint32_t *neighbours
    cdef generator_t generator = panel.generator
    cdef vector_t[MAX_INDEX_BITS] broken
    cdef outcome_t outcome
    cdef int bits = sizeof(width.bits), k
    cdef size_t site
    while next_is(&attempts, sites, TABLE, bits):
        site = attempts.sites[0]
        neighbours = <const uint32_t *>sites[site].inputs
        for k in range(bits):
            broken[k] = spins[site] ^ slice_at(spins, neighbours[k])
        outcome = decide_by_table(sites[site].table, bits, broken, &generator)
        if unlikely(nonzero_words(outcome.open)):
            panel.outcome = outcome
            panel.generator = generator
            return finish_table_attempt(kernels, panel, attempts)
        flip(panel, site, outcome.flips)
        move_on(&attempts)
    panel.generator = generator
    return attempts


cdef Attempts finish_table_attempt(const Kernels *kernels, Panel *panel, Attempts attempts) noexcept nogil:
    cdef size_t site = attempts.sites[0]
    cdef OpenLanes lanes = open_lanes(panel)
    cdef size_t lane
    cdef double cost
    while lanes.nonzero:
        lane = take_lane(&lanes)
        cost = 2 * kernels.beta * alignment(kernels.graph, panel, site, lane)
        settle_tie(panel, attempts.number, lane, flip_chance(cost, kernels.rule))
    flip(panel, site, panel.outcome.flips)
    move_on(&attempts)
    return attempts
