# Each site's bonds, as the kernels read them.
#
# A field is a bond to one extra site, number `size`, whose spin is always +1. A site's bonds stand in
# "slots", in groups of four. A spare slot names the site itself, at zero coupling. In a dense graph every
# site has a slot for every site, in order, so no neighbours need to be listed.
#
# Sites after the extra one are the outputs of gates, which gates.pxi explains.

cdef enum:
    GROUP = 4

ctypedef struct Bond:
    int32_t first, second  # only the second can be the extra site, or a gate

ctypedef struct Input:  # a slice, or its opposite
    uint32_t offset  # for `slice_at`
    int32_t inversion  # for `inverted_by`

ctypedef struct Graph:
    size_t size
    bint is_dense
    const Bond *bonds
    size_t bond_count
    size_t *first_slots  # of each site, and then the end of the last
    int32_t *degrees
    uint32_t *neighbours  # for each slot, as an offset for `slice_at`
    double *couplings  # for each slot, without β
    int64_t revision  # counts the changes of the couplings
    const void *gates  # site by site, or NULL
    const int64_t *first_gates  # of each site, and then the end of the last
    size_t most_groups  # at any one site
    size_t most_gates  # at any one site


cdef inline uint32_t offset_of(size_t site) noexcept nogil:
    """Offsets count words, because an address can scale an index by a word but not by a vector."""
    return WORDS * site


cdef inline vector_t slice_at(const vector_t *spins, uint32_t offset) noexcept nogil:
    return (<const vector_t *>(<const uint64_t *>spins + offset))[0]


cdef inline size_t groups_of(const Graph *graph, size_t site) noexcept nogil:
    return (graph.first_slots[site + 1] - graph.first_slots[site]) // GROUP


cdef int build_graph(Graph *graph, Memory *memory, size_t size, const Bond *bonds, size_t bond_count,
                     bint is_dense) except -1 nogil:
    cdef size_t site, bond, slot, needed
    graph.size = size
    graph.is_dense = is_dense
    graph.bonds = bonds
    graph.bond_count = bond_count

    graph.degrees = <int32_t *>allocate(memory, size * sizeof(int32_t))
    for bond in range(bond_count):
        graph.degrees[bonds[bond].first] += 1
        if <size_t>bonds[bond].second < size:
            graph.degrees[bonds[bond].second] += 1

    graph.first_slots = <size_t *>allocate(memory, (size + 1) * sizeof(size_t))
    for site in range(size):
        needed = size + 1 if is_dense else max(graph.degrees[site], 1)
        graph.first_slots[site + 1] = graph.first_slots[site] + GROUP * divide_up(needed, GROUP)
        graph.most_groups = max(graph.most_groups, groups_of(graph, site))

    graph.couplings = <double *>allocate(memory, graph.first_slots[size] * sizeof(double))
    if not is_dense:
        graph.neighbours = <uint32_t *>allocate(memory, graph.first_slots[size] * sizeof(uint32_t))
        for site in range(size):
            for slot in range(graph.first_slots[site], graph.first_slots[site + 1]):
                graph.neighbours[slot] = offset_of(site)
    return 0


cdef void set_couplings(Graph *graph, const double *couplings) noexcept nogil:
    """Takes one coupling for each bond, and puts it in a slot at each end that is a spin."""
    cdef size_t number
    cdef Bond bond
    memset(graph.degrees, 0, graph.size * sizeof(int32_t))
    for number in range(graph.bond_count):
        bond = graph.bonds[number]
        fill_slot(graph, bond.first, bond.second, couplings[number])
        if <size_t>bond.second < graph.size:
            fill_slot(graph, bond.second, bond.first, couplings[number])
    graph.revision += 1


cdef inline void fill_slot(Graph *graph, size_t site, size_t neighbour, double coupling) noexcept nogil:
    cdef size_t slot = graph.first_slots[site]
    if graph.is_dense:
        slot += neighbour
    else:
        slot += graph.degrees[site]
        graph.neighbours[slot] = offset_of(neighbour)
    graph.couplings[slot] = coupling
    graph.degrees[site] += 1
