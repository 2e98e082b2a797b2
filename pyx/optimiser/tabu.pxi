# Tabu search: always make the cheapest flip, even uphill, but not of a spin that was flipped a moment ago.
#
# Finding that flip takes a look at every site. That pays on a dense graph, where a flip changes every field
# anyway, and where an anneal spends most of its work on flips at high energies.

cdef enum:
    SITES_PER_TENURE = 100  # a flipped spin rests for one step for every so many sites,
    TENURE_SPREAD = 10  # and for up to this many more, at random
    PATIENCE_PER_SITE = 5  # steps without a new low, before the walk starts again
    SITES_PER_KICK = 4  # it then starts from the best state, with one in so many spins flipped

ctypedef struct Walk:
    const Graph *graph
    int8_t *state
    int64_t *fields
    int64_t *free_from  # the first step at which each spin may flip again
    int64_t energy, step


cdef int walk_from(Workspace space, const Graph *graph, int8_t *best) except -1 nogil:
    """Improves `best` until the work is spent or the goal is reached. The last site stays as it is."""
    cdef int size = graph.size, movable = size - 1, site, _
    cdef Walk walk = Walk(graph, space.spins(size), space.numbers(size), space.numbers(size), 0, 0)
    memcpy(walk.state, best, size)
    memset(walk.free_from, 0, size * sizeof(int64_t))
    walk.energy = local_fields(graph, walk.state, walk.fields)
    cdef int64_t lowest = walk.energy, lowest_since_kick = walk.energy, last_gain = 0
    while movable and lowest > space.meter.goal and not space.is_spent():
        take_step(space, &walk, lowest)
        if walk.energy < lowest_since_kick:
            lowest_since_kick, last_gain = walk.energy, walk.step
        if walk.energy < lowest:
            lowest, space.meter.last_gain = walk.energy, space.meter.work
            memcpy(best, walk.state, size)
        if walk.step - last_gain > PATIENCE_PER_SITE * <int64_t>movable:
            memcpy(walk.state, best, size)
            for _ in range(movable // SITES_PER_KICK + 1):
                site = space.below(movable)
                walk.state[site] = -walk.state[site]
            walk.energy = local_fields(graph, walk.state, walk.fields)
            lowest_since_kick, last_gain = walk.energy, walk.step
            space.count(2 * <int64_t>entries(graph))
    return 0


cdef void take_step(Workspace space, Walk *walk, int64_t lowest) noexcept nogil:
    """A resting spin may still flip if that gives a new lowest energy."""
    cdef int movable = walk.graph.size - 1, site, chosen = space.below(movable)
    cdef int64_t cost, cheapest = INT64_MAX
    for site in range(movable):
        cost = 2 * walk.state[site] * walk.fields[site]
        if cost < cheapest and (walk.free_from[site] <= walk.step or walk.energy + cost < lowest):
            chosen, cheapest = site, cost
    walk.energy += 2 * walk.state[chosen] * walk.fields[chosen]
    flip(walk.graph, walk.state, walk.fields, chosen)
    walk.step += 1
    walk.free_from[chosen] = walk.step + 1 + movable // SITES_PER_TENURE + space.below(TENURE_SPREAD)
    space.count(40 + 3 * (movable + degree(walk.graph, chosen)) // 2)
