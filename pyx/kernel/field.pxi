# The field kernel, for any degree and any couplings.
#
# Couplings are rounded to integers, so that four bonds are summed by one lookup per limb. The rounding
# error is known, and with it a bracket for each flip probability. The few lanes whose random byte falls
# inside the bracket draw more bits; if those fall inside it too, the couplings themselves decide, in float64.

cdef enum:
    MAX_FIELD_LIMBS = 5

ctypedef struct RoundedSite:
    int32_t limbs
    int32_t total  # of the rounded couplings' sizes
    float slope, margin  # for decide_by_bracket
    double doubled_unit
    double doubt  # the factor by which rounding can be out in a Boltzmann ratio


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
    rounded.doubled_unit, rounded.doubt = 2 * unit, exponential(error + 1e-12) if error < 20 else INFINITY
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
        cdef const RoundedSite *rounded
        cdef totals_t totals
        cdef int32_t total
        cdef size_t attempt, site
        cdef OpenLane lane
        cdef Queue queue
        for attempt in range(count):
            site = sites[attempt]
            rounded = <RoundedSite *>&self.rounded[0] + site
            set_totals(&totals, -rounded.total)
            self.add_unsatisfied(panel, site, rounded.limbs, &totals)
            record(panel, panel.spins + site, 0, decide_by_bracket(
                &totals, rounded.slope, rounded.margin, panel.heat_bath, &panel.generator, panel.kept))
            queue = queue_open_lanes(panel, 1)  # at once, while the totals are at hand
            while queue.head != queue.tail:
                lane = next_open_lane(panel, &queue)
                total = (<int32_t *>&totals)[total_of_lane(64 * lane.word + lane.bit)]
                flip_lane(panel, site, lane, flips_by_total(
                    panel, site, lane, rounded, total, further_bits(panel, start + attempt, lane)))
            self.changed(panel, site)

    cdef void add_unsatisfied(self, Panel *panel, size_t site, int limbs, totals_t *totals) noexcept nogil:
        """Adds twice the size of the unsatisfied bonds, which leaves −ΔE / (2·unit)."""
        cdef Py_ssize_t first = panel.group_starts[site], groups = panel.group_starts[site + 1] - first
        cdef Py_ssize_t done = 0, some, group, limb
        cdef vector_t own = panel.spins[site]
        while done < groups:
            some = min(groups - done, GROUPS_AT_ONCE)
            for group in range(some):
                store_planes(panel.planes + 8 * group,
                             broken_bonds(panel.spins, own, panel.neighbours + 4 * (first + done + group)))
            for limb in range(limbs):
                add_lookups(totals, &self.tables[16 * (MAX_FIELD_LIMBS * first + limb * groups + done)],
                            panel.planes, some, LIMB_BITS * limb + 1)
            done += some

    cdef void changed(self, Panel *panel, size_t site) noexcept nogil:
        pass


cdef inline bint flips_by_total(const Panel *panel, size_t site, OpenLane lane, const RoundedSite *rounded,
                                int32_t total, uint64_t further) noexcept nogil:
    cdef int8_t leading = kept_byte(panel, lane)
    cdef double uniform = (leading + 128 + unit_interval(further)) / 256
    cdef double chance = exponential(total * rounded.doubled_unit)
    if panel.heat_bath:
        chance /= 1 + chance
    if uniform * rounded.doubt < chance:
        return True
    if uniform > chance * rounded.doubt:
        return False
    return flips_exactly(panel, site, lane.word, lane.bit, leading, further)


cdef class DenseKernel(FieldKernel):
    """For graphs laid out with every site, in order, as every site's neighbour.

    All sites then share the planes of each four spins, which change only when one of the four is visited.
    """

    cdef uint8_t[::1] planes

    def __init__(self, int size, Py_ssize_t groups):
        super().__init__(size, groups)
        self.planes = aligned_bytes(8 * sizeof(vector_t) * (groups // size))

    cdef void begin(self, Panel *panel) noexcept nogil:
        cdef int group
        for group in range(panel.group_starts[1]):
            self.changed(panel, 4 * group)

    cdef void changed(self, Panel *panel, size_t site) noexcept nogil:
        store_planes(<vector_t *>&self.planes[0] + 8 * (site // 4),
                     broken_bonds(panel.spins, zeros(), panel.neighbours + site // 4 * 4))

    cdef void add_unsatisfied(self, Panel *panel, size_t site, int limbs, totals_t *totals) noexcept nogil:
        cdef Py_ssize_t first = panel.group_starts[site], groups = panel.group_starts[1], done = 0, limb
        while done < groups:
            for limb in range(limbs):
                add_lookups(totals, &self.tables[16 * (MAX_FIELD_LIMBS * first + limb * groups + done)],
                            <vector_t *>&self.planes[0] + 8 * done, min(groups - done, 1024),
                            LIMB_BITS * limb + 1)
            done += 1024
        negate_totals(totals, panel.spins[site])  # the planes suppose that the site's own spin is +1
