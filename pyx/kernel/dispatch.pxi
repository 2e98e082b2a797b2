# Hands each site to its kernel: to be built, to be prepared for a step, and to be swept.

cdef int build_kernels(Kernels *kernels, Memory *memory, const Graph *graph, const uint8_t *choice,
                       double unit, Rule rule) except -1 nogil:
    """Takes one kernel for each site. The graph must have its couplings."""
    cdef Site *site
    cdef size_t number
    memset(kernels, 0, sizeof(Kernels))
    kernels.graph = graph
    kernels.unit = unit
    kernels.rule = rule
    kernels.sites = <Site *>allocate(memory, graph.size * sizeof(Site))
    for number in range(graph.size):
        site = &kernels.sites[number]
        site.kernel = choice[number]
        if site.kernel == TABLE:
            build_table_site(kernels, memory, number)
        elif site.kernel == COUNT:
            build_count_site(kernels, memory, number)
        else:
            build_rounded_site(kernels, memory, number)
    return 0


cdef void prepare_kernels(Kernels *kernels, double beta) noexcept nogil:
    cdef const Site *site
    cdef size_t number
    if beta == kernels.beta and kernels.revision == kernels.graph.revision:
        return
    kernels.beta = beta
    prepare_count_tables(kernels)
    for number in range(kernels.graph.size):
        site = &kernels.sites[number]
        if site.kernel == FIELD or site.kernel == DENSE:
            prepare_rounded_site(kernels, number)
        elif site.kernel == TABLE:
            if site.bits == 4:
                prepare_table(<Width4 *>NULL, kernels, number)
            elif site.bits == 5:
                prepare_table(<Width5 *>NULL, kernels, number)
            elif site.bits == 6:
                prepare_table(<Width6 *>NULL, kernels, number)
            elif site.bits == 7:
                prepare_table(<Width7 *>NULL, kernels, number)
            else:
                prepare_table(<Width8 *>NULL, kernels, number)
    kernels.revision = kernels.graph.revision


cdef void begin_sweeps(const Graph *graph, Panel *panel) noexcept nogil:
    """Takes note of spins that no kernel has set: those of a newly loaded panel, or of droplets."""
    cdef size_t group
    if graph.is_dense:
        for group in range(groups_of(graph, 0)):
            find_spin_patterns(panel, group)


cdef void make_gated_attempts(const Kernels *kernels, Panel *panel, Attempts attempts) noexcept nogil:
    while attempts.sites != attempts.end:
        run_gates(kernels.graph, panel.spins, attempts.sites[0])
        make_attempts(kernels, panel, Attempts(attempts.sites, attempts.sites + 1, attempts.number))
        move_on(&attempts)


cdef void make_attempts(const Kernels *kernels, Panel *panel, Attempts attempts) noexcept nogil:
    cdef const Site *site
    while attempts.sites != attempts.end:
        site = &kernels.sites[attempts.sites[0]]
        if site.kernel == FIELD:
            attempt_by_field(kernels, panel, attempts.sites[0], attempts.number)
            move_on(&attempts)
        elif site.kernel == DENSE:
            attempt_by_dense(kernels, panel, attempts.sites[0], attempts.number)
            move_on(&attempts)
        elif site.bits == 4:
            attempts = sweep_by_index(<Width4 *>NULL, site.kernel, kernels, panel, attempts)
        elif site.bits == 5:
            attempts = sweep_by_index(<Width5 *>NULL, site.kernel, kernels, panel, attempts)
        elif site.bits == 6:
            attempts = sweep_by_index(<Width6 *>NULL, site.kernel, kernels, panel, attempts)
        elif site.bits == 7:
            attempts = sweep_by_index(<Width7 *>NULL, site.kernel, kernels, panel, attempts)
        else:
            attempts = sweep_by_index(<Width8 *>NULL, site.kernel, kernels, panel, attempts)


cdef inline Attempts sweep_by_index(Width *width, int kernel, const Kernels *kernels, Panel *panel,
                                    Attempts attempts) noexcept nogil:
    if kernel == TABLE:
        return sweep_by_table(width, kernels, panel, attempts)
    return sweep_by_count(width, kernels, panel, attempts)
