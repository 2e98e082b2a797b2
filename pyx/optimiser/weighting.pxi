# Tabu search under constraints: make the cheapest of some likely flips, but never undo a recent one.
#
# Where no flip gains, the penalties of the broken constraints rise. And while the energy is no better than
# that of the best feasible state so far, all penalties fall. So the walk keeps to the edge of what is
# feasible.

cdef enum:
    MOST_CANDIDATES = 256
    MOST_BROKEN_SEEN = 32
    REST_SPREAD = 6  # under constraints, changing penalties break cycles, so a short rest will do
    STEPS_PER_RANDOM_FLIP = 500
    WAITS_PER_RANDOM_FLIP = 4
    WALK_WEIGHT = 8  # a constraint's first weight, to which each raise adds 1
    WALK_MEAN_WEIGHT = 16
cdef double WALK_EASING = 0.99

ctypedef struct Choice:
    int bit, seen
    double cost
    int64_t step
    int64_t *free_from  # the first step at which each bit may flip again


cdef int walk_walker(Workspace space, Walker *walker, Notebook *book) except -1 nogil:
    cdef const Model *model = walker.model
    cdef Choice choice = Choice(0, 0, 0, 0, zeros(space, model.size))
    cdef int least_rest = 1, spread = REST_SPREAD
    if not constraint_count(model):
        least_rest, spread = 1 + model.size // SITES_PER_TENURE, TENURE_SPREAD
    spread = min(spread, model.size)
    offer(book, walker)
    while book.lowest > space.meter.goal and not is_out_of_work(space, walker):
        choice.step += 1
        choice.bit, choice.cost = -1, INFINITY
        if broken_count(walker):
            look_at_broken(space, walker, &choice)
            if walker.energy >= book.bar:
                look_around(space, walker, &choice, 0)
        else:
            look_around(space, walker, &choice, INT64_MAX)
        if choice.cost >= 0:
            raise_penalties(walker, WALK_MEAN_WEIGHT)
        if walker.energy >= book.bar or not broken_count(walker):
            ease_penalties(walker, WALK_EASING)
        walker.work += 30
        if space.below(STEPS_PER_RANDOM_FLIP if choice.bit >= 0 else WAITS_PER_RANDOM_FLIP) == 0:
            choice.bit = space.below(model.size)
        elif choice.bit < 0:  # all are resting
            continue
        flip_bit(walker, choice.bit)
        choice.free_from[choice.bit] = choice.step + 1 + least_rest + space.below(spread)
        offer(book, walker)
    return 0


cdef inline void consider(Walker *walker, Choice *choice, int bit) noexcept nogil:
    """Among equal flips, the one that has rested longest wins."""
    if choice.free_from[bit] > choice.step:
        return
    cdef double cost = full_cost(walker, bit)
    choice.seen += 1
    if cost < choice.cost or (cost == choice.cost and choice.free_from[bit] < choice.free_from[choice.bit]):
        choice.bit, choice.cost = bit, cost


cdef void look_around(Workspace space, Walker *walker, Choice *choice, int64_t bar) noexcept nogil:
    """At the flips that add less than `bar` to the energy, from a random bit on."""
    cdef int size = walker.model.size, bit = space.below(size), _
    choice.seen = 0
    for _ in range(min(size, 4 * MOST_SCANNED)):
        bit = bit + 1 if bit + 1 < size else 0
        walker.work += 1
        if walker.costs[bit] < bar:
            consider(walker, choice, bit)
            if choice.seen == MOST_CANDIDATES:
                return


cdef void look_at_broken(Workspace space, Walker *walker, Choice *choice) noexcept nogil:
    """At the flips that help some of the broken constraints."""
    cdef int count = broken_count(walker), clauses = walker.hard.failing.count, place = space.below(count), _
    choice.seen = 0
    for _ in range(min(count, MOST_BROKEN_SEEN)):
        place = place + 1 if place + 1 < count else 0
        if place < clauses:
            look_at_clause(space, walker, choice, walker.hard.failing.members[place])
        else:
            look_at_sum(space, walker, choice, walker.broken_sums.members[place - clauses])
        if choice.seen >= MOST_CANDIDATES:
            return


cdef inline void look_at_clause(Workspace space, Walker *walker, Choice *choice, int clause) noexcept nogil:
    cdef const Lists *parts = &walker.model.hard.parts
    cdef int count = length(parts, clause), place = space.below(count), _
    for _ in range(min(count, MOST_CANDIDATES)):
        place = place + 1 if place + 1 < count else 0
        consider(walker, choice, parts.members[parts.starts[clause] + place] >> 1)
    walker.work += 10 + min(count, MOST_CANDIDATES)


cdef inline void look_at_sum(Workspace space, Walker *walker, Choice *choice, int row) noexcept nogil:
    cdef const Lists *parts = &walker.model.sums.parts
    cdef int count = length(parts, row), place = space.below(count), _
    cdef int64_t k
    cdef bint is_low = walker.totals[row] < walker.model.lower[row]
    for _ in range(min(count, MOST_SCANNED)):
        place = place + 1 if place + 1 < count else 0
        k = parts.starts[row] + place
        walker.work += 2
        if helps(walker, parts.members[k], parts.values[k], is_low):
            consider(walker, choice, parts.members[k])
            if choice.seen >= MOST_CANDIDATES:
                return
