# Energies from the spins, as exact sums of whole numbers: no build can round them differently.
#
# A term is a list of bonds, or else of gates. A gate whose output is set counts as a broken bond.

cdef enum:
    MAX_ENERGY_LIMBS = 10

ctypedef struct Ends:
    uint32_t first, second  # as offsets for `slice_at`

ctypedef struct Term:  # H = offset + (2·Σ unsatisfied |weights| − total) / scale
    Ends *ends
    const Gate *gates  # in place of those
    uint8_t *tables
    size_t groups
    int limbs
    int64_t total  # Σ |weights|, less any constant
    double scale, offset


cdef int build_term(Term *term, Memory *memory, const Bond *bonds, const int64_t *weights, size_t count,
                    double scale, double offset) except -1 nogil:
    cdef size_t bond
    weigh_term(term, memory, weights, count, scale, offset)
    term.gates = NULL
    term.ends = <Ends *>allocate(memory, GROUP * term.groups * sizeof(Ends))
    for bond in range(count):
        term.ends[bond] = Ends(offset_of(bonds[bond].first), offset_of(bonds[bond].second))
    return 0


cdef int build_gate_term(Term *term, Memory *memory, const Gate *gates, const int64_t *weights, size_t count,
                         int64_t constant, double scale, double offset) except -1 nogil:
    weigh_term(term, memory, weights, count, scale, offset)
    term.gates = gates
    term.total -= constant
    return 0


cdef int weigh_term(Term *term, Memory *memory, const int64_t *weights, size_t count, double scale,
                    double offset) except -1 nogil:
    cdef int64_t[GROUP] group_weights
    cdef int64_t in_byte = 0
    cdef size_t bond, group
    cdef int k
    term.scale = scale
    term.offset = offset
    term.groups = divide_up(count, GROUP)
    term.total = 0
    term.limbs = 1
    for bond in range(count):
        term.total += magnitude(weights[bond])
        if bond % BONDS_PER_BYTE == 0:
            in_byte = 0
        in_byte += magnitude(weights[bond])
        while in_byte > capacity(term.limbs):
            term.limbs += 1

    cdef size_t bytes_per_limb = GROUP_PATTERNS * term.groups
    term.tables = <uint8_t *>allocate(memory, term.limbs * bytes_per_limb)
    for group in range(term.groups):
        for k in range(GROUP):
            bond = GROUP * group + k
            group_weights[k] = weights[bond] if bond < count else 0
        fill_group_tables(term.tables + GROUP_PATTERNS * group, bytes_per_limb, term.limbs, group_weights)
    return 0


cdef void measure_term(const Term *term, Panel *panel, double *energies, int first_lane,
                       int end_lane) noexcept nogil:
    cdef int64_t[LANES] unsatisfied  # in the order of a totals_t
    cdef size_t first = 0
    cdef int lane
    memset(unsatisfied, 0, sizeof(unsatisfied))
    while first < term.groups:
        add_unsatisfied_groups(term, panel, first, min(first + GROUPS_PER_SUM, term.groups), unsatisfied)
        first += GROUPS_PER_SUM
    for lane in range(first_lane, end_lane):
        energies[lane - first_lane] = (
            term.offset + (2 * unsatisfied[total_of_lane(lane)] - term.total) / term.scale
        )


cdef void add_unsatisfied_groups(const Term *term, Panel *panel, size_t first, size_t end,
                                 int64_t *unsatisfied) noexcept nogil:
    cdef sums_t[MAX_ENERGY_LIMBS] sums
    cdef totals_t totals
    cdef groups_t groups = groups_t(NULL, GROUP_PATTERNS * term.groups, panel.bond_planes, 0)
    cdef int limb, lane
    for limb in range(term.limbs):
        clear_sums(&sums[limb])
    while first < end:
        groups.tables = term.tables + GROUP_PATTERNS * first
        groups.count = min(end - first, <size_t>GROUPS_AT_ONCE)
        if term.gates == NULL:
            find_broken_bonds(panel, term.ends + GROUP * first, groups.count)
        else:
            find_set_gates(panel, term.gates + GROUP * first, groups.count)
        add_groups(sums, term.limbs, groups)
        first += groups.count
    for limb in range(term.limbs):
        set_totals(&totals, 0)
        add_sums(&totals, &sums[limb], 0)
        for lane in range(LANES):
            unsatisfied[lane] += <int64_t>(<uint32_t *>&totals)[lane] << (LIMB_BITS * limb)


cdef inline void find_broken_bonds(Panel *panel, const Ends *ends, size_t groups) noexcept nogil:
    cdef const vector_t *spins = panel.spins
    cdef vector_t[GROUP] broken
    cdef size_t group
    cdef int k
    for group in range(groups):
        for k in range(GROUP):
            broken[k] = slice_at(spins, ends[k].first) ^ slice_at(spins, ends[k].second)
        slices_to_planes(panel.bond_planes + PLANES * group, broken, GROUP)
        ends += GROUP


cdef inline void find_set_gates(Panel *panel, const Gate *gates, size_t groups) noexcept nogil:
    cdef const vector_t *spins = panel.spins
    cdef vector_t[GROUP] outputs
    cdef size_t group
    cdef int k
    for group in range(groups):
        for k in range(GROUP):
            outputs[k] = output_of(&gates[k], spins)
        slices_to_planes(panel.bond_planes + PLANES * group, outputs, GROUP)
        gates += GROUP
