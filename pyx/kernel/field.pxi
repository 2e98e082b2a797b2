# The field kernel, for any site.
#
# Its rounded couplings are summed by lookups, which brackets each lane's flip probability. The few lanes
# whose leading byte falls inside the bracket draw further digits. If those fall inside it too, the couplings
# themselves decide, in float64.

ctypedef double (*Alignment)(const Graph *, const Panel *, size_t site, size_t lane) noexcept nogil


cdef void attempt_by_field(const Kernels *kernels, Panel *panel, size_t site,
                           uint64_t attempt) noexcept nogil:
    cdef totals_t totals
    sum_rounded_bonds(kernels, panel, site, &totals)
    flip_by_totals(kernels, panel, site, attempt, &totals, alignment)


cdef void sum_rounded_bonds(const Kernels *kernels, Panel *panel, size_t number,
                            totals_t *totals) noexcept nogil:
    """Twice the size of the unsatisfied bonds, less that of all, which is −ΔE / (2·unit)."""
    cdef const Site *site = &kernels.sites[number]
    cdef const Rounding *rounding = <const Rounding *>site.inputs
    cdef sums_t[MAX_FIELD_LIMBS] sums
    cdef groups_t groups = groups_t(site.table, GROUP_PATTERNS * site.groups, &panel.bond_planes[0], 0)
    cdef size_t done = 0
    cdef int limb
    cdef int doubled = 1  # as a shift
    set_totals(totals, -rounding.total)
    while done < site.groups:
        if kernels.graph.is_dense:
            groups.count = min(site.groups - done, <size_t>GROUPS_PER_SUM)
            groups.planes = panel.spin_planes + PLANES * done
        else:
            groups.count = min(site.groups - done, <size_t>GROUPS_AT_ONCE)
            find_broken_slots(kernels.graph, panel, number, done, groups.count)
        for limb in range(rounding.limbs):
            clear_sums(&sums[limb])
        add_groups(sums, rounding.limbs, groups)
        for limb in range(rounding.limbs):
            add_sums(totals, &sums[limb], LIMB_BITS * limb + doubled)
        groups.tables += GROUP_PATTERNS * groups.count
        done += groups.count


cdef inline void find_broken_slots(const Graph *graph, Panel *panel, size_t site, size_t first_group,
                                   size_t groups) noexcept nogil:
    cdef const uint32_t *neighbours = graph.neighbours + graph.first_slots[site] + GROUP * first_group
    cdef const vector_t *spins = panel.spins
    cdef vector_t own = spins[site]
    cdef vector_t[GROUP] broken
    cdef size_t group
    cdef int k
    for group in range(groups):
        for k in range(GROUP):
            broken[k] = own ^ slice_at(spins, neighbours[GROUP * group + k])
        slices_to_planes(panel.bond_planes + PLANES * group, broken, GROUP)


cdef void flip_by_totals(const Kernels *kernels, Panel *panel, size_t site, uint64_t attempt,
                         const totals_t *totals, Alignment exact_alignment) noexcept nogil:
    cdef const Rounding *rounding = <const Rounding *>kernels.sites[site].inputs
    cdef vector_t[PLANES] leading_bytes
    cdef size_t lane
    cdef int32_t leading, total
    cdef double further, uniform, highest_ratio, cost
    cdef bint flips, stays
    panel.outcome = decide_by_bracket(totals, rounding.slope, rounding.margin, kernels.rule.heat_bath,
                                      kernels.rule.free_flip_chance, &panel.generator, leading_bytes)
    cdef OpenLanes lanes = open_lanes(panel)
    while lanes.nonzero:
        lane = take_lane(&lanes)
        leading = <int8_t>byte_of_lane(leading_bytes, lane) + SIGNED_OFFSET
        further = further_digits(panel, attempt, lane)
        uniform = (leading + further) / 256
        total = (<const int32_t *>totals)[total_of_lane(lane)]
        highest_ratio = exponential(2 * kernels.beta * rounding.unit * total + rounding.error)
        flips = uniform < chance_from_ratio(highest_ratio * rounding.narrowing, kernels.rule)
        stays = uniform > chance_from_ratio(highest_ratio, kernels.rule)
        if flips == stays:
            cost = 2 * kernels.beta * exact_alignment(kernels.graph, panel, site, lane)
            flips = further < 256 * flip_chance(cost, kernels.rule) - leading
        add_lane_if(flips, &panel.outcome.flips, lane)
    flip(panel, site, panel.outcome.flips)
