# The count kernel, for a site whose couplings are small multiples of one unit, as in max-cut and ±J.
#
# A coupling of m units stands as |m| unit bonds. The number of unsatisfied ones is counted in binary, and is
# the index into a table of flip probabilities. Sites with the same total of unit bonds share a table.
#
# A unit bond is an `Input`. It is inverted for a negative coupling, which is unsatisfied where it is whole.


cdef inline int64_t multiple_in(const Kernels *kernels, size_t slot) noexcept nogil:
    return nearest_whole(kernels.graph.couplings[slot] / kernels.unit)


cdef inline int bits_to_count(int total) noexcept nogil:
    cdef int bits = MIN_INDEX_BITS
    while total >= 1 << bits:
        bits += 1
    return bits


cdef int build_count_site(Kernels *kernels, Memory *memory, size_t number) except -1 nogil:
    cdef Site *site = &kernels.sites[number]
    cdef size_t slot
    for slot in range(kernels.graph.first_slots[number], kernels.graph.first_slots[number + 1]):
        site.total += magnitude(multiple_in(kernels, slot))
    site.bits = bits_to_count(site.total)
    site.groups = divide_up(site.total, GROUP)
    if kernels.count_tables[site.total] == NULL:
        kernels.count_tables[site.total] = new_table(memory, site.bits)
    site.table = kernels.count_tables[site.total]
    site.inputs = allocate(memory, GROUP * site.groups * sizeof(Input))
    list_unit_bonds(kernels, number)
    return 0


cdef void list_unit_bonds(const Kernels *kernels, size_t number) noexcept nogil:
    cdef const Site *site = &kernels.sites[number]
    cdef Input *bonds = <Input *>site.inputs
    cdef size_t slot, listed = 0, spare
    cdef int64_t multiple
    for slot in range(kernels.graph.first_slots[number], kernels.graph.first_slots[number + 1]):
        multiple = multiple_in(kernels, slot)
        for _ in range(<size_t>magnitude(multiple)):
            bonds[listed] = Input(kernels.graph.neighbours[slot], -1 if multiple < 0 else 0)
            listed += 1
    for spare in range(listed, GROUP * site.groups):
        bonds[spare] = Input(offset_of(number), 0)


cdef inline double cost_of_count(const Kernels *kernels, int total, int unsatisfied) noexcept nogil:
    return 2 * kernels.beta * kernels.unit * (total - 2 * unsatisfied)


cdef void prepare_count_tables(const Kernels *kernels) noexcept nogil:
    cdef double[MAX_COUNT + 1] ratios
    cdef int total, bits, unsatisfied
    for total in range(MAX_COUNT + 1):
        if kernels.count_tables[total] != NULL:
            bits = bits_to_count(total)
            for unsatisfied in range(1 << bits):
                ratios[unsatisfied] = exponential(-cost_of_count(kernels, total, unsatisfied))
            fill_table(kernels.count_tables[total], bits, ratios, kernels.rule, 0)


cdef Attempts sweep_by_count(Width *width, const Kernels *kernels, Panel *panel,
                             Attempts attempts) noexcept nogil:
    """As `sweep_by_table`."""
    cdef const Site *sites = kernels.sites
    cdef const vector_t *spins = panel.spins
    cdef const Input *bonds
    cdef generator_t generator = panel.generator
    cdef vector_t[GROUP] unsatisfied
    cdef vector_t[MAX_INDEX_BITS] digits
    cdef vector_t broken
    cdef outcome_t outcome
    cdef int bits = sizeof(width.bits), k
    cdef size_t site
    while next_is(&attempts, sites, COUNT, bits):
        site = attempts.sites[0]
        bonds = <const Input *>sites[site].inputs
        for k in range(bits):
            digits[k] = zeros()
        for _ in range(sites[site].groups):
            for k in range(GROUP):
                broken = spins[site] ^ slice_at(spins, bonds[k].offset)
                unsatisfied[k] = inverted_by(broken, bonds[k].inversion)
            count_four(digits, bits, unsatisfied)
            bonds += GROUP
        outcome = decide_by_table(sites[site].table, bits, digits, &generator)
        if unlikely(nonzero_words(outcome.open)):
            panel.outcome = outcome
            panel.generator = generator
            return finish_count_attempt(kernels, panel, attempts)
        flip(panel, site, outcome.flips)
        move_on(&attempts)
    panel.generator = generator
    return attempts


cdef Attempts finish_count_attempt(const Kernels *kernels, Panel *panel, Attempts attempts) noexcept nogil:
    cdef size_t site = attempts.sites[0]
    cdef const Input *bonds = <const Input *>kernels.sites[site].inputs
    cdef OpenLanes lanes = open_lanes(panel)
    cdef int total = kernels.sites[site].total, unsatisfied, k
    cdef size_t lane
    cdef double cost
    while lanes.nonzero:
        lane = take_lane(&lanes)
        unsatisfied = 0
        for k in range(total):
            unsatisfied += is_broken(panel, site, bonds[k].offset, lane) != (bonds[k].inversion != 0)
        cost = cost_of_count(kernels, total, unsatisfied)
        settle_tie(panel, attempts.number, lane, flip_chance(cost, kernels.rule))
    flip(panel, site, panel.outcome.flips)
    move_on(&attempts)
    return attempts
