# Exact reduction: takes out each spin whose best value follows from at most three others.
#
# A spin with a bond as strong as all its others together follows that neighbour, which takes over its bonds.
# That covers every spin of degree one or two. A spin of degree three is replaced by a triangle of bonds among
# its neighbours. Each removal may allow more, so the neighbours are looked at again.

cdef enum:
    LARGEST_REVISITED = 32  # looking at a hub after each change beside it would take quadratic time
    STAR = -2  # as a leader: the site was replaced by a triangle, or had no bonds
    REDUCTION_WORK = 45  # for each entry of the graph

ctypedef struct Rule:  # the spin takes the sign of Σ weight × neighbour
    int32_t site
    int32_t[3] neighbours
    int64_t[3] weights

ctypedef struct Reduction:
    Graph core
    int32_t *kept
    Rule *rules
    int rule_count

ctypedef struct Link:
    int32_t site, following
    int64_t weight

# The graph while it changes. A list may name removed sites, and a site twice, until it is tidied.
ctypedef struct Draft:
    Link *links
    int link_count
    int32_t *first_links
    int32_t *degrees  # when last tidied
    int32_t *leaders  # −1 for a site that is still there
    int8_t *signs  # against the leader
    int32_t *seen_at


cdef int reduce(Workspace space, Reduction *reduction, const Graph *graph, int kept_site) except -1 nogil:
    cdef int site, link, size = graph.size
    cdef Draft draft
    cdef Queue queue
    make_graph(space, &reduction.core, size, entries(graph))
    reduction.kept = space.indices(size)
    reduction.rules, reduction.rule_count = <Rule *>space.take(size, sizeof(Rule)), 0
    cdef void **mark = space.latest
    make_draft(space, &draft, graph)
    make_queue(space, &queue, size)
    for site in range(size):
        push(&queue, site)
    while queue.head != queue.tail:
        site = pop(&queue)
        if site == kept_site:
            continue
        tidy(&draft, site)
        if not find_rule(&draft, site, &reduction.rules[reduction.rule_count]):
            continue
        link = draft.first_links[site]
        while link >= 0:
            if draft.degrees[draft.links[link].site] <= LARGEST_REVISITED:
                push(&queue, draft.links[link].site)
            link = draft.links[link].following
        remove(&draft, &reduction.rules[reduction.rule_count])
        reduction.rule_count += 1
    copy_core(space, reduction, &draft, size)
    space.count(REDUCTION_WORK * <int64_t>entries(graph))
    space.give_back(mark)
    return 0


cdef int make_draft(Workspace space, Draft *draft, const Graph *graph) except -1 nogil:
    cdef int site, k, size = graph.size
    draft.links = <Link *>space.take(entries(graph) + 6 * <size_t>size, sizeof(Link))
    draft.link_count = 0
    draft.first_links, draft.leaders = space.unset_indices(size), space.unset_indices(size)
    draft.degrees, draft.signs = space.indices(size), space.spins(size)
    draft.seen_at = space.unset_indices(size)
    for site in range(size):
        draft.degrees[site] = degree(graph, site)
        for k in range(graph.starts[site], graph.starts[site + 1]):
            add_link(draft, site, graph.neighbours[k], graph.weights[k])
    return 0


cdef inline void add_link(Draft *draft, int site, int neighbour, int64_t weight) noexcept nogil:
    draft.links[draft.link_count] = Link(neighbour, draft.first_links[site], weight)
    draft.first_links[site] = draft.link_count
    draft.link_count += 1


cdef inline void follow_leaders(Draft *draft, Link *link) noexcept nogil:
    """Points the link at the site that has taken over its far end, and shortens the way for the next one."""
    cdef int site = link.site, leader
    while draft.leaders[site] >= 0:
        leader = draft.leaders[site]
        if draft.leaders[leader] >= 0:
            draft.signs[site] *= draft.signs[leader]
            draft.leaders[site] = draft.leaders[leader]
        link.weight *= draft.signs[site]
        site = draft.leaders[site]
    link.site = site


cdef void tidy(Draft *draft, int site) noexcept nogil:
    """Leaves one link to each present neighbour, and none of weight zero."""
    cdef int32_t *place = &draft.first_links[site]
    cdef Link *link
    while place[0] >= 0:
        link = &draft.links[place[0]]
        follow_leaders(draft, link)
        if link.site == site or draft.leaders[link.site] == STAR:
            place[0] = link.following
        elif draft.seen_at[link.site] >= 0:
            draft.links[draft.seen_at[link.site]].weight += link.weight
            place[0] = link.following
        else:
            draft.seen_at[link.site] = place[0]
            place = &link.following
    place, draft.degrees[site] = &draft.first_links[site], 0
    while place[0] >= 0:
        link = &draft.links[place[0]]
        draft.seen_at[link.site] = -1
        if link.weight == 0:
            place[0] = link.following
        else:
            draft.degrees[site] += 1
            place = &link.following


cdef bint find_rule(const Draft *draft, int site, Rule *rule) noexcept nogil:
    cdef int64_t total = 0, strongest = 0
    cdef int k, leader = site, link = draft.first_links[site]
    while link >= 0:
        total += llabs(draft.links[link].weight)
        if llabs(draft.links[link].weight) > llabs(strongest):
            strongest, leader = draft.links[link].weight, draft.links[link].site
        link = draft.links[link].following
    rule.site = site
    if 2 * llabs(strongest) >= total:
        for k in range(3):
            rule.neighbours[k], rule.weights[k] = leader, 0
        rule.weights[0] = strongest
        return True
    if draft.degrees[site] > 3 or total % 2:  # the triangle's couplings must be whole
        return False
    link = draft.first_links[site]
    for k in range(3):
        rule.neighbours[k], rule.weights[k] = draft.links[link].site, draft.links[link].weight
        link = draft.links[link].following
    return True


cdef void remove(Draft *draft, const Rule *rule) noexcept nogil:
    cdef int k, one, other
    cdef int64_t weight
    if rule.weights[0] and not rule.weights[1]:
        hand_over(draft, rule.site, rule.neighbours[0], 1 if rule.weights[0] > 0 else -1)
        return
    draft.leaders[rule.site] = STAR
    for k in range(3):
        one, other = (k + 1) % 3, (k + 2) % 3
        weight = (llabs(rule.weights[one]) + llabs(rule.weights[other]) - llabs(rule.weights[k])) // 2
        if (rule.weights[one] > 0) != (rule.weights[other] > 0):
            weight = -weight
        add_link(draft, rule.neighbours[one], rule.neighbours[other], weight)
        add_link(draft, rule.neighbours[other], rule.neighbours[one], weight)


cdef void hand_over(Draft *draft, int site, int leader, int sign) noexcept nogil:
    cdef int32_t *place = &draft.first_links[site]
    while place[0] >= 0:
        draft.links[place[0]].weight *= sign
        place = &draft.links[place[0]].following
    place[0] = draft.first_links[leader]
    draft.first_links[leader] = draft.first_links[site]
    draft.leaders[site], draft.signs[site] = leader, sign


cdef int copy_core(Workspace space, Reduction *reduction, Draft *draft, int size) except -1 nogil:
    cdef Graph *core = &reduction.core
    cdef int32_t *numbers = space.indices(size)
    cdef int site, number, link, end = 0
    core.size = 0
    for site in range(size):
        if draft.leaders[site] == -1:
            numbers[site], reduction.kept[core.size] = core.size, site
            core.size += 1
    for number in range(core.size):
        tidy(draft, reduction.kept[number])
        link = draft.first_links[reduction.kept[number]]
        while link >= 0:
            core.neighbours[end] = numbers[draft.links[link].site]
            core.weights[end] = draft.links[link].weight
            end += 1
            link = draft.links[link].following
        core.starts[number + 1] = end
    finish_graph(core)
    return 0


cdef void expand(const Reduction *reduction, const int8_t *core_state, int8_t *state) noexcept nogil:
    cdef const Rule *rule
    cdef int64_t field
    cdef int number, k
    for number in range(reduction.core.size):
        state[reduction.kept[number]] = core_state[number]
    for number in range(reduction.rule_count - 1, -1, -1):
        rule, field = &reduction.rules[number], 0
        state[rule.site] = 1  # a site without bonds names itself
        for k in range(3):
            field += rule.weights[k] * state[rule.neighbours[k]]
        state[rule.site] = 1 if field >= 0 else -1
