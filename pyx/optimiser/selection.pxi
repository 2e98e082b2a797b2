# The heaviest set of vertices in which no two are in conflict. The energy is minus the sum of their gains.
#
# A vertex comes in by evicting its rivals. So every state is feasible, and no penalty is needed.

ctypedef struct Selection:
    const Lists *rivals
    const int64_t *gains
    int8_t *chosen
    int64_t *loads  # the gains of each vertex's chosen rivals
    int64_t energy


cdef int make_selection(Workspace space, Selection *selection, const Lists *rivals,
                        const int64_t *gains) except -1 nogil:
    selection.rivals, selection.gains, selection.energy = rivals, gains, 0
    selection.chosen = <int8_t *>memset(space.spins(rivals.count), 0, rivals.count)
    selection.loads = zeros(space, rivals.count)
    return 0


cdef inline void toggle(Workspace space, Selection *selection, int vertex) noexcept nogil:
    cdef Lists rivals = selection.rivals[0]
    cdef int64_t *loads = selection.loads
    cdef int64_t k, change = -selection.gains[vertex] if selection.chosen[vertex] else selection.gains[vertex]
    selection.chosen[vertex] ^= 1
    selection.energy -= change
    for k in range(rivals.starts[vertex], rivals.starts[vertex + 1]):
        loads[rivals.members[k]] += change
    space.count(20 + length(&rivals, vertex))


cdef inline void bring_in(Workspace space, Selection *selection, int vertex) noexcept nogil:
    cdef const Lists *rivals = selection.rivals
    cdef int64_t k = rivals.starts[vertex]
    while selection.loads[vertex]:  # all gains are positive
        if selection.chosen[rivals.members[k]]:
            toggle(space, selection, rivals.members[k])
        k += 1
    space.count(k - rivals.starts[vertex])
    toggle(space, selection, vertex)


cdef void select(Workspace space, Selection *selection, const int8_t *wanted) noexcept nogil:
    """Of two wanted vertices that are in conflict, the later stays."""
    cdef int vertex
    for vertex in range(selection.rivals.count):
        if wanted[vertex] and not selection.chosen[vertex]:
            bring_in(space, selection, vertex)
        elif selection.chosen[vertex] and not wanted[vertex]:
            toggle(space, selection, vertex)
    space.count(selection.rivals.count)


cdef int64_t sweep_selection(Workspace space, Selection *selection, double temperature) noexcept nogil:
    """Returns the moves uphill."""
    cdef const double *noise
    cdef int64_t cost, uphill = 0
    cdef int vertex, first = 0, size = selection.rivals.count
    while first < size:
        noise = &NOISE[space.below(NOISE_SIZE)]
        for vertex in range(first, min(first + STRETCH, size)):
            cost = selection.loads[vertex] + (2 * selection.chosen[vertex] - 1) * selection.gains[vertex]
            if cost <= temperature * noise[vertex - first] and (cost != 0 or space.below(2)):
                if selection.chosen[vertex]:
                    toggle(space, selection, vertex)
                else:
                    bring_in(space, selection, vertex)
                uphill += cost > 0
        first += STRETCH
    space.count(2 * size + 10)
    return uphill


cdef void polish_selection(Workspace space, Selection *selection) noexcept nogil:
    cdef int64_t before = INT64_MAX
    cdef int vertex
    while selection.energy < before and not read_shared(&space.meter.halted):
        before = selection.energy
        for vertex in range(selection.rivals.count):
            if not selection.chosen[vertex] and selection.loads[vertex] < selection.gains[vertex]:
                bring_in(space, selection, vertex)
        space.count(selection.rivals.count)


cdef int cross_selection(Workspace space, Selection *selection, const int8_t *other) except -1 nogil:
    """Takes each connected group of differences from the other set, unless it weighs less there."""
    cdef const Lists *rivals = selection.rivals
    cdef void **mark = space.latest
    cdef int32_t *group = space.indices(rivals.count)
    cdef int8_t *is_new = space.spins(rivals.count)
    cdef int root, vertex, found, done, place
    cdef int64_t k, gain
    for vertex in range(rivals.count):
        is_new[vertex] = selection.chosen[vertex] != other[vertex]
    for root in range(rivals.count):
        if not is_new[root]:
            continue
        group[0], is_new[root], found, done, gain = root, False, 1, 0, 0
        while done < found:
            vertex = group[done]
            done += 1
            gain += selection.gains[vertex] if other[vertex] else -selection.gains[vertex]
            for k in range(rivals.starts[vertex], rivals.starts[vertex + 1]):
                if is_new[rivals.members[k]]:
                    is_new[rivals.members[k]], group[found] = False, rivals.members[k]
                    found += 1
            space.count(5 + length(rivals, vertex))
        for place in range(found if gain >= 0 else 0):
            toggle(space, selection, group[place])
    space.count(2 * rivals.count)
    space.give_back(mark)
    return 0
