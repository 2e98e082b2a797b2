# Cluster descent: from each site, grow a cluster by the cheapest neighbouring flip, and flip the best
# beginning of it if that lowers the energy. This finds the small droplets that single flips cannot reach.

cdef enum:
    HUB_RATIO = 8  # a site with this many times the mean degree joins no cluster but its own
    MOST_PATIENCE = 12
    BONDS_PER_CLUSTER = 200  # cuts the patience on dense graphs

cdef int64_t TAKEN = 1LL << 62  # the cost of a site that cannot join; all couplings together are far less

ctypedef struct Descent:
    const Graph *graph
    int64_t *fields
    int32_t *slots  # of each site in `rim`, or −1. Hubs keep slot 0, which is always taken
    int32_t *rim  # the sites in and around the cluster
    int64_t *costs  # half the cost of adding each of those
    int32_t *cluster
    int patience  # a cluster stops growing this many flips past its best beginning,
    int64_t barrier  # or this far above it in half the energy
    Queue queue


cdef int prepare_descent(Workspace space, Descent *descent, const Graph *graph) except -1 nogil:
    cdef int site, k, size = graph.size
    cdef int64_t strong = 0, strength = 0
    descent.graph, descent.fields, descent.slots = graph, space.numbers(size), space.unset_indices(size)
    descent.rim, descent.costs = space.indices(size + 3), space.numbers(size + 3)
    descent.cluster = space.indices(size + 1)
    make_queue(space, &descent.queue, size)
    for site in range(size):
        strong += graph.strong_ends[site] - graph.starts[site]
        if degree(graph, site) > HUB_RATIO * (entries(graph) // size + 1):
            descent.slots[site] = 0
    for k in range(entries(graph)):
        strength += llabs(graph.weights[k])
    descent.patience = max(2, min(MOST_PATIENCE, BONDS_PER_CLUSTER * <int64_t>size // (strong + 1)))
    descent.barrier = strength // size * 3 // 5
    return 0


cdef int64_t descend(Workspace space, Descent *descent, int8_t *state, const int8_t *settled) noexcept nogil:
    """Returns the energy. If `settled` is an earlier result, starts only at bonds that differ from it."""
    cdef const Graph *graph = descent.graph
    cdef int64_t energy = local_fields(graph, state, descent.fields)
    cdef int site, length
    space.count(3 * <int64_t>entries(graph))
    for site in range(graph.size):
        if settled == NULL or has_changed_bond(graph, state, settled, site):
            push(&descent.queue, site)
    while descent.queue.head != descent.queue.tail:
        site = pop(&descent.queue)
        if space.is_spent():
            continue
        length = grow_cluster(space, descent, state, site)
        if length:
            energy += flip_cluster(descent, state, length)
    return energy


cdef inline bint has_changed_bond(const Graph *graph, const int8_t *state, const int8_t *before,
                                  int site) noexcept nogil:
    cdef int k, changed = 0, own = state[site] ^ before[site]
    for k in range(graph.starts[site], graph.strong_ends[site]):
        changed |= own ^ state[graph.neighbours[k]] ^ before[graph.neighbours[k]]
    return changed != 0


cdef int grow_cluster(Workspace space, Descent *descent, const int8_t *state, int seed) noexcept nogil:
    """The length of the best beginning, as far as the strong bonds tell."""
    cdef const Graph *graph = descent.graph
    cdef const int32_t *neighbours = graph.neighbours
    cdef const int64_t *weights = graph.weights
    cdef const int64_t *fields = descent.fields
    cdef int32_t *slots = descent.slots
    cdef int32_t *rim = descent.rim
    cdef int64_t *costs = descent.costs
    cdef int64_t total = 0, lowest = 0, cheapest = fields[seed] * state[seed], pull, work = 0
    cdef Py_ssize_t k, site, other, slot, is_new, chosen = 1, rim_size = 2, length = 0, best_length = 0
    cdef int seed_slot = slots[seed]

    rim[1], slots[seed] = seed, 1
    while cheapest < TAKEN // 2:
        site = descent.cluster[length] = rim[chosen]
        length += 1
        total += cheapest
        if total < lowest:
            lowest, best_length = total, length
        if length >= best_length + descent.patience or total - lowest > descent.barrier:
            break
        costs[0] = costs[chosen] = TAKEN
        pull = 2 * state[site]
        for k in range(graph.starts[site], graph.strong_ends[site]):
            other = neighbours[k]
            is_new = slots[other] < 0
            slot = slots[other] + is_new * (rim_size + 1)  # no branch: it could not be predicted
            rim[rim_size], costs[rim_size], slots[other] = other, fields[other] * state[other], slot
            costs[slot] -= pull * state[other] * weights[k]
            rim_size += is_new
        cheapest = TAKEN
        for slot in range(2, rim_size):
            chosen = slot if costs[slot] < cheapest else chosen
            cheapest = min(cheapest, costs[slot])
        work += 25 + 5 * (graph.strong_ends[site] - graph.starts[site]) + rim_size
    for slot in range(2, rim_size):
        slots[rim[slot]] = -1
    slots[seed] = seed_slot
    space.count(work + 10)
    return best_length


cdef int64_t flip_cluster(Descent *descent, int8_t *state, int length) noexcept nogil:
    """Returns the change in energy. Weak bonds may spoil the gain, and then nothing is flipped."""
    cdef const Graph *graph = descent.graph
    cdef int64_t change = 0
    cdef int member, site, k
    for member in range(length):
        site = descent.cluster[member]
        change += 2 * state[site] * descent.fields[site]
        flip(graph, state, descent.fields, site)
    for member in range(length):
        site = descent.cluster[member]
        if change >= 0:
            flip(graph, state, descent.fields, site)
            continue
        for k in range(graph.starts[site], graph.strong_ends[site]):
            push(&descent.queue, graph.neighbours[k])
    return min(change, 0)
