# The field kernel, for any site.
#
# Its rounded couplings are summed by lookups, which brackets each lane's flip probability. In the few lanes
# whose random number falls inside the bracket, the couplings themselves decide, in float64.

ctypedef struct Patterns:  # of the broken bonds of one attempt
    const vector_t *planes  # for each group
    const vector_t *inverted  # the lanes in which every bond is the opposite of its bit, or NULL


cdef void attempt_by_field(const Kernels *kernels, Panel *panel, size_t site,
                           uint64_t attempt) noexcept nogil:
    find_broken_slots(kernels.graph, panel, site)
    decide_by_sum(kernels, panel, site, attempt, Patterns(panel.bond_planes, NULL))
    flip(panel, site, panel.outcome.flips)


cdef inline void find_broken_slots(const Graph *graph, Panel *panel, size_t site) noexcept nogil:
    cdef const uint32_t *neighbours = graph.neighbours + graph.first_slots[site]
    cdef const vector_t *spins = panel.spins
    cdef vector_t *planes = panel.bond_planes
    cdef vector_t own = spins[site]
    cdef vector_t[GROUP] broken
    cdef size_t group
    cdef int k
    for group in range(groups_of(graph, site)):
        for k in range(GROUP):
            broken[k] = own ^ slice_at(spins, neighbours[GROUP * group + k])
        slices_to_planes(planes + PLANES * group, broken, GROUP)


cdef void decide_by_sum(const Kernels *kernels, Panel *panel, size_t number, uint64_t attempt,
                        Patterns patterns) noexcept nogil:
    """Leaves the lanes that flip in `panel.outcome`."""
    cdef const Site *site = &kernels.sites[number]
    cdef const Rounding *rounding = <const Rounding *>site.inputs
    cdef narrow_t sums, uniforms
    cdef OpenLanes lanes
    cdef size_t lane
    if rounding.precision != NARROW:
        decide_by_wide_sum(kernels, panel, number, attempt, patterns)
        return
    sum_narrow(&sums, groups_t(site.table, GROUP_PATTERNS * site.groups, patterns.planes, site.groups))
    if patterns.inverted != NULL:
        reflect_narrow(&sums, patterns.inverted[0], rounding.totals[NARROW])
    panel.outcome = decide_narrow(&sums, &rounding.curve, kernels.rule.heat_bath, &panel.generator, &uniforms)
    lanes = open_lanes(panel)
    while lanes.nonzero:
        lane = take_lane(&lanes)
        settle_exactly(kernels, panel, number, patterns, lane, number_of_lane(&uniforms, lane),
                       further_digits(panel, attempt, lane))


cdef void decide_by_wide_sum(const Kernels *kernels, Panel *panel, size_t number, uint64_t attempt,
                             Patterns patterns) noexcept nogil:
    """The exact couplings may be very many. So an open lane first tries its bracket with more digits."""
    cdef const Rounding *rounding = <const Rounding *>kernels.sites[number].inputs
    cdef totals_t totals
    cdef narrow_t uniforms
    cdef size_t lane
    cdef int32_t leading, total
    cdef double further, uniform, highest_ratio
    cdef bint flips, stays
    sum_wide(&kernels.sites[number], patterns, &totals)
    draw_narrow(&uniforms, &panel.generator)
    panel.outcome = decide_by_bracket(&totals, rounding.slope, rounding.margin, kernels.rule.heat_bath,
                                      kernels.rule.free_flip_chance, &uniforms)
    cdef OpenLanes lanes = open_lanes(panel)
    while lanes.nonzero:
        lane = take_lane(&lanes)
        leading = number_of_lane(&uniforms, lane)
        further = further_digits(panel, attempt, lane)
        uniform = (leading + further) / 65536
        total = (<const int32_t *>&totals)[total_of_lane(lane)]
        highest_ratio = exponential(2 * kernels.beta * rounding.unit * total + rounding.error)
        flips = uniform < chance_from_ratio(highest_ratio * rounding.narrowing, kernels.rule)
        stays = uniform > chance_from_ratio(highest_ratio, kernels.rule)
        if flips == stays:
            settle_exactly(kernels, panel, number, patterns, lane, leading, further)
        else:
            add_lane_if(flips, &panel.outcome.flips, lane)


cdef inline void sum_wide(const Site *site, Patterns patterns, totals_t *totals) noexcept nogil:
    """Twice the size of the unsatisfied bonds, less that of all, which is −ΔE / (2·unit)."""
    cdef const Rounding *rounding = <const Rounding *>site.inputs
    cdef sums_t[MAX_FIELD_LIMBS] sums
    cdef groups_t groups = groups_t(site.table, GROUP_PATTERNS * site.groups, patterns.planes, 0)
    cdef size_t done = 0
    cdef int limb, limbs = rounding.precision
    cdef int doubled = 1  # as a shift
    set_totals(totals, -rounding.totals[limbs])
    while done < site.groups:
        groups.count = min(site.groups - done, <size_t>GROUPS_PER_SUM)
        for limb in range(limbs):
            clear_sums(&sums[limb])
        add_groups(sums, limbs, groups)
        for limb in range(limbs):
            add_sums(totals, &sums[limb], LIMB_BITS * limb + doubled)
        groups.tables += GROUP_PATTERNS * groups.count
        groups.planes += PLANES * groups.count
        done += groups.count
    if patterns.inverted != NULL:
        negate_totals(totals, patterns.inverted[0])


cdef inline void settle_exactly(const Kernels *kernels, Panel *panel, size_t site, Patterns patterns,
                                size_t lane, int32_t leading, double further) noexcept nogil:
    """`leading` is the first two bytes of the lane's random number."""
    cdef const double *couplings = kernels.graph.couplings + kernels.graph.first_slots[site]
    cdef size_t groups = kernels.sites[site].groups
    cdef double cost = 2 * kernels.beta * signed_sum(couplings, patterns.planes, groups, lane)
    if patterns.inverted != NULL:
        cost *= sign_of(is_set(patterns.inverted, lane))
    add_lane_if(further < 65536 * flip_chance(cost, kernels.rule) - leading, &panel.outcome.flips, lane)
