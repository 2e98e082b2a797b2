# Recombination, after Houdayer and Martin (Phys. Rev. Lett. 83, 1030).
#
# Spins that move together in a few parents become one block spin. The graph of the blocks is reduced exactly
# and falls into parts, and each part is solved in the same way, with the parents as its pool. The child is
# no worse than any parent.

cdef enum:
    LARGEST_ENUMERATED = 8
    FIRST_PARENTS = 6
    MOST_PARENTS = 12
    LEAST_POOL = 4

# More parents make more blocks. Their number is steered by the share of the sites that is left to solve.
cdef double USUAL_CORE = 0.375, LARGEST_CORE = 0.6

# Distinct states of one graph, each with the hub's spin up.
ctypedef struct Pool:
    int count
    int8_t **states
    int64_t *energies

# The outermost pool stops at a goal, and is thinned to end by a count of work. Inner ones have no bounds.
ctypedef struct Bounds:
    int64_t goal, deadline

cdef Bounds INNER = Bounds(INT64_MIN, INT64_MAX)


cdef int solve_parts(Workspace space, const Graph *graph, int8_t *states, int count, int8_t *best,
                     Bounds bounds) except -1 nogil:
    """Sets `best` from `count` states, which lie one after the other and are overwritten."""
    cdef void **mark = space.latest
    cdef void **part_mark
    cdef Groups parts
    cdef Graph part
    cdef const int32_t *members
    cdef const int8_t *state
    cdef int8_t *part_states
    cdef Py_ssize_t number, row, member, size
    find_parts(space, &parts, graph)
    if parts.count <= 2:
        evolve(space, graph, states, count, best, bounds)
        space.give_back(mark)
        return 0
    cdef int32_t *numbers = space.indices(graph.size)
    cdef int8_t *part_best = space.spins(graph.size)
    cdef int64_t work_per_entry, entries_left = entries(graph) + 1
    cdef Bounds part_bounds = bounds
    best[graph.hub] = 1
    for number in range(parts.count):
        members, size = parts.members + parts.starts[number], parts.starts[number + 1] - parts.starts[number]
        if members[0] == graph.hub:
            continue
        part_mark = space.latest
        copy_part(space, &part, graph, members, size, numbers)
        part_states = space.spins(count * (size + 1))
        for row in range(count):
            state = states + row * graph.size
            for member in range(size):
                part_states[row * (size + 1) + member] = state[members[member]]
            part_states[row * (size + 1) + size] = state[graph.hub]
        if entries(&part) < entries(graph):
            part_bounds.goal = INNER.goal
        if bounds.deadline != INNER.deadline:
            work_per_entry = (bounds.deadline - space.meter.work) // entries_left
            part_bounds.deadline = space.meter.work + work_per_entry * entries(&part)
            entries_left -= entries(&part)
        evolve(space, &part, part_states, count, part_best, part_bounds)
        for member in range(size):
            best[members[member]] = part_best[member] * part_best[size]
        space.give_back(part_mark)
    space.give_back(mark)
    return 0


cdef int evolve(Workspace space, const Graph *graph, int8_t *states, int count, int8_t *best,
                Bounds bounds) except -1 nogil:
    """Breeds children until one state is left. A child that brings nothing new shrinks the pool."""
    if graph.size <= LARGEST_ENUMERATED:
        return enumerate_states(space, graph, best)
    cdef Descent descent
    cdef Pool pool = Pool(0, <int8_t **>space.take(count, sizeof(int8_t *)), space.numbers(count))
    cdef int8_t *child = space.spins(graph.size)
    cdef int64_t energy, work_before, child_work = 0
    cdef int parents = FIRST_PARENTS, number, worst, core_size
    prepare_descent(space, &descent, graph)
    fill_pool(space, &pool, &descent, states, count, bounds.deadline)
    while pool.count > 1 and pool.energies[lowest(&pool, pool.count)] > bounds.goal and not space.is_spent():
        parents = min(parents, pool.count, MOST_PARENTS)
        for number in range(parents):
            exchange(&pool, number, number + space.below(pool.count - number))
        exchange(&pool, 0, lowest(&pool, parents))
        work_before = space.meter.work
        core_size = breed(space, graph, pool.states, &parents, child)
        energy = descend(space, &descent, child, pool.states[0])
        if parents == pool.count:
            memcpy(best, child, graph.size)
            return 0
        worst = highest(&pool, parents)
        if energy < pool.energies[0] and is_new(&pool, graph, child, energy):
            memcpy(pool.states[worst], child, graph.size)
            pool.energies[worst] = energy
        else:
            drop(&pool, worst)

        # Each state that is left will cost about one child.
        child_work += (space.meter.work - work_before - child_work) // 4
        while pool.count > parents and pool.count * child_work > bounds.deadline - space.meter.work:
            drop(&pool, highest(&pool, pool.count))
        if core_size < USUAL_CORE * graph.size:
            parents += 1
        elif parents > 2:
            parents -= 1
    memcpy(best, pool.states[lowest(&pool, pool.count)], graph.size)
    return 0


cdef int breed(Workspace space, const Graph *graph, int8_t **parents, int *count,
               int8_t *child) except -1 nogil:
    """Returns the size of the problem that was solved. Lowers `count` if that would be too large."""
    cdef void **mark = space.latest
    cdef Groups blocks
    cdef Graph coarse
    cdef Reduction reduction
    cdef Py_ssize_t row, number, site
    while True:
        find_blocks(space, &blocks, graph, parents, count[0])
        join_blocks(space, &coarse, graph, &blocks, parents[0])
        reduce(space, &reduction, &coarse, -1)
        if reduction.core.size <= LARGEST_CORE * graph.size:
            break
        space.give_back(mark)
        if count[0] == 2:
            memcpy(child, parents[0], graph.size)
            return graph.size
        count[0] -= 1

    cdef int size = reduction.core.size
    cdef int8_t *states = space.spins(count[0] * <size_t>size)
    cdef int8_t *core_best = space.spins(size)
    cdef int8_t *block_spins = space.spins(blocks.count)
    for number in range(size):
        site = blocks.members[blocks.starts[reduction.kept[number]]]
        for row in range(count[0]):
            states[row * size + number] = parents[row][site] * parents[0][site]
    if size:
        solve_parts(space, &reduction.core, states, count[0], core_best, INNER)
    expand(&reduction, core_best, block_spins)
    for site in range(graph.size):
        child[site] = parents[0][site] * block_spins[blocks.of_site[site]]
    space.give_back(mark)
    return size


cdef int enumerate_states(Workspace space, const Graph *graph, int8_t *best) noexcept nogil:
    """Visits all states with the last spin up, one flip apart."""
    cdef int8_t[LARGEST_ENUMERATED] state
    cdef int64_t[LARGEST_ENUMERATED] fields
    cdef int step, site
    memset(state, 1, graph.size)
    memset(best, 1, graph.size)
    cdef int64_t energy = local_fields(graph, state, fields)
    cdef int64_t least = energy
    for step in range(1, 1 << (graph.size - 1)):
        site = 0
        while not (step >> site) & 1:
            site += 1
        energy += 2 * state[site] * fields[site]
        flip(graph, state, fields, site)
        if energy < least:
            least = energy
            memcpy(best, state, graph.size)
    space.count(10 << graph.size)
    return 0


cdef void fill_pool(Workspace space, Pool *pool, Descent *descent, int8_t *states, int count,
                    int64_t deadline) noexcept nogil:
    """Takes as many of the states as a part of the work allows."""
    cdef int64_t pause = space.meter.work + (deadline - space.meter.work) // 4
    cdef int8_t *state
    cdef int64_t energy
    cdef Py_ssize_t row
    for row in range(count):
        if row >= LEAST_POOL and space.meter.work > pause:
            break
        state = states + row * descent.graph.size
        energy = descend(space, descent, state, pool.states[0] if row else NULL)
        if is_new(pool, descent.graph, state, energy):
            pool.states[pool.count], pool.energies[pool.count] = state, energy
            pool.count += 1


cdef bint is_new(const Pool *pool, const Graph *graph, int8_t *state, int64_t energy) noexcept nogil:
    """Mirrors the state first, if its hub is down."""
    cdef int site, row
    if state[graph.hub] < 0:
        for site in range(graph.size):
            state[site] = -state[site]
    for row in range(pool.count):
        if pool.energies[row] == energy and memcmp(pool.states[row], state, graph.size) == 0:
            return False
    return True


cdef inline void exchange(Pool *pool, int one, int other) noexcept nogil:
    pool.states[one], pool.states[other] = pool.states[other], pool.states[one]
    pool.energies[one], pool.energies[other] = pool.energies[other], pool.energies[one]


cdef inline void drop(Pool *pool, int row) noexcept nogil:
    pool.count -= 1
    exchange(pool, row, pool.count)


cdef inline int lowest(const Pool *pool, int among) noexcept nogil:
    cdef int row, found = 0
    for row in range(1, among):
        if pool.energies[row] < pool.energies[found]:
            found = row
    return found


cdef inline int highest(const Pool *pool, int among) noexcept nogil:
    cdef int row, found = 0
    for row in range(1, among):
        if pool.energies[row] >= pool.energies[found]:
            found = row
    return found
