# A graph as lists of neighbours. Each bond is listed at both of its ends.

cdef enum:
    FEW_BONDS = 12  # a site with no more than these has no weak ones
    WEAK_RATIO = 32

ctypedef struct Graph:
    int size
    int32_t *starts
    int32_t *strong_ends  # a site's weak bonds come last; clusters and blocks do not grow along them
    int32_t *neighbours
    int64_t *weights
    int hub  # the site with the most bonds


cdef inline int degree(const Graph *graph, int site) noexcept nogil:
    return graph.starts[site + 1] - graph.starts[site]


cdef inline int entries(const Graph *graph) noexcept nogil:
    return graph.starts[graph.size]


cdef int make_graph(Workspace space, Graph *graph, int size, size_t capacity) except -1 nogil:
    graph.size = size
    graph.starts, graph.strong_ends = space.indices(size + 1), space.indices(size)
    graph.neighbours, graph.weights = space.indices(capacity + 1), space.numbers(capacity + 1)
    graph.starts[0] = 0
    return 0


cdef void finish_graph(Graph *graph) noexcept nogil:
    """Finds the hub and the weak bonds, once the lists are filled."""
    cdef int site
    graph.hub = 0
    for site in range(graph.size):
        graph.strong_ends[site] = graph.starts[site + 1]
        if degree(graph, site) > FEW_BONDS:
            put_weak_bonds_last(graph, site)
        if degree(graph, site) > degree(graph, graph.hub):
            graph.hub = site


cdef void put_weak_bonds_last(Graph *graph, int site) noexcept nogil:
    """Weak is measured against the second strongest bond, since the strongest may be a field."""
    cdef int64_t strongest = 0, second = 0, strength
    cdef int k, end = graph.starts[site]
    for k in range(graph.starts[site], graph.starts[site + 1]):
        strength = llabs(graph.weights[k])
        second = max(second, min(strongest, strength))
        strongest = max(strongest, strength)
    for k in range(graph.starts[site], graph.starts[site + 1]):
        if llabs(graph.weights[k]) >= second // WEAK_RATIO:
            graph.weights[k], graph.weights[end] = graph.weights[end], graph.weights[k]
            graph.neighbours[k], graph.neighbours[end] = graph.neighbours[end], graph.neighbours[k]
            end += 1
    graph.strong_ends[site] = end


cdef int graph_from_pairs(Workspace space, Graph *graph, int size, const int32_t[:, ::1] pairs,
                          const int64_t[::1] weights) except -1 nogil:
    cdef int bond, end, site
    make_graph(space, graph, size, 2 * pairs.shape[0])
    cdef int32_t *filled = graph.strong_ends
    memset(filled, 0, size * sizeof(int32_t))
    for bond in range(pairs.shape[0]):
        filled[pairs[bond, 0]] += 1
        filled[pairs[bond, 1]] += 1
    for site in range(size):
        graph.starts[site + 1] = graph.starts[site] + filled[site]
        filled[site] = graph.starts[site]
    for bond in range(pairs.shape[0]):
        for end in range(2):
            site = pairs[bond, end]
            graph.neighbours[filled[site]], graph.weights[filled[site]] = pairs[bond, 1 - end], weights[bond]
            filled[site] += 1
    finish_graph(graph)
    return 0


cdef int64_t local_fields(const Graph *graph, const int8_t *state, int64_t *fields) noexcept nogil:
    """Sets each site's Σ w s′, and returns the energy. Flipping a spin s costs 2 s times its field."""
    cdef const int32_t *neighbours = graph.neighbours
    cdef const int64_t *weights = graph.weights
    cdef int64_t field, total = 0
    cdef Py_ssize_t site, k
    for site in range(graph.size):
        field = 0
        for k in range(graph.starts[site], graph.starts[site + 1]):
            field += weights[k] * state[neighbours[k]]
        fields[site] = field
        total -= field * state[site]
    return total // 2


cdef inline void flip(const Graph *graph, int8_t *state, int64_t *fields, int site) noexcept nogil:
    cdef const int32_t *neighbours = graph.neighbours
    cdef const int64_t *weights = graph.weights
    cdef int64_t change = -2 * state[site]
    cdef Py_ssize_t k
    state[site] = -state[site]
    for k in range(graph.starts[site], graph.starts[site + 1]):
        fields[neighbours[k]] += change * weights[k]


cdef void grow_gauge(const Graph *graph, int8_t[::1] signs, int32_t[::1] order,
                     int64_t[:, ::1] sizes) noexcept:
    """Breadth first, each site follows those of its neighbours that have a sign. All start with none."""
    cdef int8_t[::1] is_listed = numpy.zeros(graph.size, numpy.int8)
    cdef int64_t field, total
    cdef int root, site, other, k, first, done = 0, listed = 0, last = graph.size - 1
    is_listed[last] = True
    for root in range(last):
        if is_listed[root]:
            continue
        first, order[listed], is_listed[root] = listed, root, True
        listed += 1
        while done < listed:
            site, field, total = order[done], 0, 0
            for k in range(graph.starts[site], graph.starts[site + 1]):
                other = graph.neighbours[k]
                field += graph.weights[k] * signs[other]
                total += llabs(graph.weights[k] * signs[other])
                sizes[root, 1] += llabs(graph.weights[k]) * (other == last)
                if not is_listed[other]:
                    order[listed], is_listed[other] = other, True
                    listed += 1
            signs[site] = 1 if field >= 0 else -1
            sizes[root, 0] += total
            sizes[root, 2] += (total - llabs(field)) // 2
            done += 1
        for site in range(first, listed):
            for k in range(3):
                sizes[order[site], k] = sizes[root, k]
