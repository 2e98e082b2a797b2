# The dense kernel: the field kernel, on a graph in which every site has a slot for every site.
#
# All sites then share the patterns of each four spins, which change only when one of the four is visited.
# They are the patterns of broken bonds for a site whose own spin is +1.

cdef inline void find_spin_patterns(Panel *panel, size_t group) noexcept nogil:
    slices_to_planes(panel.spin_planes + PLANES * group, panel.spins + GROUP * group, GROUP)


cdef void attempt_by_dense(const Kernels *kernels, Panel *panel, size_t site,
                           uint64_t attempt) noexcept nogil:
    decide_by_sum(kernels, panel, site, attempt, Patterns(panel.spin_planes, &panel.spins[site]))
    flip(panel, site, panel.outcome.flips)
    find_spin_patterns(panel, site // GROUP)
