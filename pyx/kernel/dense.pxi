# The dense kernel: the field kernel, on a graph in which every site has a slot for every site.
#
# All sites then share the patterns of each four spins, which change only when one of the four is visited.
# They are the patterns of broken bonds for a site whose own spin is +1.

cdef extern from *:
    """
    #define SPIN(pattern, k) ((pattern) >> (k) & 1 ? -1.0 : 1.0)
    #define SPINS(pattern) {SPIN(pattern, 0), SPIN(pattern, 1), SPIN(pattern, 2), SPIN(pattern, 3)}
    static const double SPINS_OF_PATTERN[16][4] = {
        SPINS(0), SPINS(1), SPINS(2), SPINS(3), SPINS(4), SPINS(5), SPINS(6), SPINS(7),
        SPINS(8), SPINS(9), SPINS(10), SPINS(11), SPINS(12), SPINS(13), SPINS(14), SPINS(15)};
    """
    const double SPINS_OF_PATTERN[16][4]


cdef inline void find_spin_patterns(Panel *panel, size_t group) noexcept nogil:
    slices_to_planes(panel.spin_planes + PLANES * group, panel.spins + GROUP * group, GROUP)


cdef void attempt_by_dense(const Kernels *kernels, Panel *panel, size_t site,
                           uint64_t attempt) noexcept nogil:
    cdef totals_t totals
    sum_rounded_bonds(kernels, panel, site, &totals)
    negate_totals(&totals, panel.spins[site])
    flip_by_totals(kernels, panel, site, attempt, &totals, dense_alignment)
    find_spin_patterns(panel, site // GROUP)


cdef double dense_alignment(const Graph *graph, const Panel *panel, size_t site, size_t lane) noexcept nogil:
    """As `alignment`, in four sums that advance side by side."""
    cdef const double *couplings = graph.couplings + graph.first_slots[site]
    cdef double[GROUP] sums = [0, 0, 0, 0]
    cdef size_t group, pattern
    cdef int k
    for group in range(groups_of(graph, site)):
        pattern = byte_of_lane(panel.spin_planes + PLANES * group, lane)
        for k in range(GROUP):
            sums[k] += couplings[GROUP * group + k] * SPINS_OF_PATTERN[pattern][k]
    return sign_of(is_set(&panel.spins[site], lane)) * ((sums[0] + sums[1]) + (sums[2] + sums[3]))
