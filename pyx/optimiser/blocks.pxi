# Smaller graphs from a larger one: its block spins, and its independent parts.

# Sites in connected groups. Group g is members[starts[g]:starts[g + 1]].
ctypedef struct Groups:
    int count
    int32_t *of_site
    int32_t *members
    int32_t *starts


cdef int find_groups(Workspace space, Groups *groups, const Graph *graph, const uint64_t *signatures,
                     const int32_t *ends) except -1 nogil:
    """Joins neighbours of equal signature, along each site's bonds up to its entry in `ends`."""
    cdef int32_t *of_site = space.unset_indices(graph.size)
    cdef int32_t *members = space.indices(graph.size + 1)
    cdef Py_ssize_t first, site, other, k, joins, visited = 0, found = 0, count = 0
    groups.starts = space.indices(graph.size + 1)
    for first in range(graph.size):
        if of_site[first] >= 0:
            continue
        groups.starts[count], members[found], of_site[first] = found, first, count
        found += 1
        while visited < found:
            site = members[visited]
            visited += 1
            for k in range(graph.starts[site], ends[site]):
                other = members[found] = graph.neighbours[k]
                joins = (of_site[other] < 0) & (signatures[other] == signatures[site])
                of_site[other] += joins * (count + 1)  # no branch: it could not be predicted
                found += joins
        count += 1
    groups.starts[count] = found
    groups.count, groups.of_site, groups.members = count, of_site, members
    space.count(6 * <int64_t>entries(graph))
    return 0


cdef int find_blocks(Workspace space, Groups *blocks, const Graph *graph, int8_t **parents,
                     int count) except -1 nogil:
    """A block is a connected set of spins that keep their relative signs in all the parents (64 at most)."""
    cdef uint64_t *signatures = <uint64_t *>space.numbers(graph.size)
    cdef const int8_t *first = parents[0]
    cdef const int8_t *parent
    cdef Py_ssize_t number, site, size = graph.size
    memset(signatures, 0, size * sizeof(uint64_t))
    for number in range(1, count):
        parent = parents[number]
        for site in range(size):
            signatures[site] = 2 * signatures[site] + (parent[site] != first[site])
    space.count(count * size)
    return find_groups(space, blocks, graph, signatures, graph.strong_ends)


cdef int join_blocks(Workspace space, Graph *coarse, const Graph *graph, const Groups *blocks,
                     const int8_t *state) except -1 nogil:
    """The graph of the blocks, in which all spins up stands for `state`."""
    make_graph(space, coarse, blocks.count, entries(graph))
    cdef int32_t *seen_at = space.unset_indices(blocks.count)
    cdef Py_ssize_t block, member, site, other, k, is_new, spare = entries(graph), end = 0
    coarse.weights[spare] = 0
    for block in range(blocks.count):
        seen_at[block] = spare  # bonds inside the block add up there, unread
        for member in range(blocks.starts[block], blocks.starts[block + 1]):
            site = blocks.members[member]
            for k in range(graph.starts[site], graph.starts[site + 1]):
                other = blocks.of_site[graph.neighbours[k]]
                is_new = seen_at[other] < coarse.starts[block]
                coarse.neighbours[end], coarse.weights[end] = other, 0
                seen_at[other] += is_new * (end - seen_at[other])
                coarse.weights[seen_at[other]] += graph.weights[k] * state[site] * state[graph.neighbours[k]]
                end += is_new
        seen_at[block] = -1
        coarse.starts[block + 1] = end
    space.count(6 * <int64_t>entries(graph))
    return 0


cdef int find_parts(Workspace space, Groups *parts, const Graph *graph) except -1 nogil:
    """The components that remain without the hub. Its spin can be held up, so they are independent."""
    cdef uint64_t *signatures = <uint64_t *>space.numbers(graph.size)
    memset(signatures, 0, graph.size * sizeof(uint64_t))
    signatures[graph.hub] = 1
    return find_groups(space, parts, graph, signatures, graph.starts + 1)


cdef int copy_part(Workspace space, Graph *part, const Graph *graph, const int32_t *members, int count,
                   int32_t *numbers) except -1 nogil:
    """The graph of a part, with the hub as its last site. `numbers` is scratch, one for each site."""
    cdef int member, k, end = 0, capacity = count
    for member in range(count):
        numbers[members[member]] = member
        capacity += degree(graph, members[member])
    numbers[graph.hub] = count
    make_graph(space, part, count + 1, capacity)
    for member in range(count):
        for k in range(graph.starts[members[member]], graph.starts[members[member] + 1]):
            part.neighbours[end], part.weights[end] = numbers[graph.neighbours[k]], graph.weights[k]
            end += 1
        part.starts[member + 1] = end
    for member in range(count):
        for k in range(part.starts[member], part.starts[member + 1]):
            if part.neighbours[k] == count:
                part.neighbours[end], part.weights[end] = member, part.weights[k]
                end += 1
    part.starts[count + 1] = end
    finish_graph(part)
    space.count(6 * <int64_t>end)
    return 0
