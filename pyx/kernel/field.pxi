# The field kernel, for any degree and any couplings.
#
# Couplings are rounded to integers, so that four bonds are summed by one lookup per limb. The rounding
# error is known, and with it a bracket for each flip probability. The few lanes whose random byte falls
# inside the bracket are decided in float64 from the couplings themselves.

cdef enum:
    MAX_FIELD_LIMBS = 5

ctypedef struct RoundedSite:
    int32_t limbs
    int32_t total  # of the rounded couplings' sizes
    float slope
    float margin


cdef inline double nearest(double x) noexcept nogil:
    return (x + 6755399441055744.0) - 6755399441055744.0


cdef double round_site(const double *couplings, int groups, double exact_unit,
                       RoundedSite *rounded) noexcept nogil:
    """Returns the unit of the fewest limbs that give βΔE to 0.02, where a limb costs what it saves."""
    cdef double total = 0, widest = 0, width, unit = 1, inverse, error = 0
    cdef int group, k, limbs
    for group in range(groups):
        width = 0
        for k in range(4):
            width += fabs(couplings[4 * group + k])
        total += width
        widest = max(widest, width)
    for limbs in range(1, MAX_FIELD_LIMBS + 1):
        rounded.limbs = limbs
        unit = max(widest / ((1 << (LIMB_BITS * limbs)) - 3), total / (1 << 29), exact_unit, 1e-30)
        inverse, error = 1 / unit, 1e-15 * groups * total
        for k in range(4 * groups):
            error += 2 * fabs(couplings[k] - unit * nearest(couplings[k] * inverse))
        if error <= 0.02:
            break
    if error < 20:
        rounded.slope = min(2 * unit * 1.4426950408889634, 1e15)
        rounded.margin = exponential(error) * (1 + EXP2_ERROR)
    else:  # nothing useful is known, so every lane is left open
        rounded.slope, rounded.margin = 0, 1024
    return unit


cdef class FieldKernel(Kernel):
    cdef uint8_t[::1] rounded, tables

    def __init__(self, int size, Py_ssize_t groups):
        self.rounded = aligned_bytes(size * sizeof(RoundedSite))
        self.tables = aligned_bytes(16 * MAX_FIELD_LIMBS * groups)

    cdef void prepare(self, const Panel *panel, int size, double unit) noexcept nogil:
        cdef RoundedSite *rounded = <RoundedSite *>&self.rounded[0]
        cdef int32_t[16] sums
        cdef Py_ssize_t site, group, groups, first
        cdef int k, pattern, limb
        cdef int32_t whole
        cdef uint8_t *table
        cdef double inverse
        for site in range(size):
            first = panel.group_starts[site]
            groups = panel.group_starts[site + 1] - first
            inverse = 1 / round_site(panel.couplings + 4 * first, groups, fabs(unit), rounded + site)
            rounded[site].total = 0
            for group in range(groups):
                sums[0] = 0
                for k in range(4):  # as unsatisfied_sizes, without its arrays
                    whole = <int32_t>nearest(panel.couplings[4 * (first + group) + k] * inverse)
                    rounded[site].total += max(whole, -whole)
                    for pattern in range(1 << k):
                        sums[pattern + (1 << k)] = sums[pattern] + max(whole, 0)
                        sums[pattern] += max(-whole, 0)
                for limb in range(rounded[site].limbs):
                    table = &self.tables[16 * (MAX_FIELD_LIMBS * first + limb * groups + group)]
                    for pattern in range(16):
                        table[pattern] = (sums[pattern] >> (LIMB_BITS * limb)) & 63

    cdef void sweep(self, Panel *panel, const int32_t *sites, size_t start, size_t count) noexcept nogil:
        cdef const RoundedSite *rounded = <RoundedSite *>&self.rounded[0]
        cdef vector_t *spins = panel.spins
        cdef totals_t totals
        cdef size_t attempt, site
        cdef Py_ssize_t first, groups, done, some, group, limb
        cdef OpenLane lane
        cdef Queue queue

        for attempt in range(count):
            site = sites[attempt]
            first, done = panel.group_starts[site], 0
            groups = panel.group_starts[site + 1] - first
            set_totals(&totals, -rounded[site].total)  # 2·unsatisfied − total is −ΔE / (2·unit)
            while done < groups:
                some = min(groups - done, GROUPS_AT_ONCE)
                for group in range(some):
                    store_planes(panel.planes + 8 * group,
                                 broken_bonds(spins, spins[site], panel.neighbours + 4 * (first + done + group)))
                for limb in range(rounded[site].limbs):
                    add_lookups(&totals, &self.tables[16 * (MAX_FIELD_LIMBS * first + limb * groups + done)],
                                panel.planes, some, LIMB_BITS * limb + 1)
                done += some
            record(panel, spins + site, attempt, decide_by_bracket(
                &totals, rounded[site].slope, rounded[site].margin, panel.heat_bath, &panel.generator,
                panel.kept + 8 * attempt))

        queue = queue_open_lanes(panel, count)
        while queue.head != queue.tail:
            lane = next_open_lane(panel, &queue)
            site = sites[lane.attempt]
            flip_lane(panel, site, lane, flips_exactly(panel, site, lane.word, lane.bit, kept_byte(panel, lane),
                                                       further_bits(panel, start, lane)))
