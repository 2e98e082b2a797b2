# Annealing of one state under constraints.
#
# A single flip often breaks a constraint, and so is refused. A chain goes on: it mends a broken constraint by
# another flip, and so on a few times, and is taken or undone as a whole. That swaps two items in a knapsack,
# or two cities in a tour. After each sweep, the penalties rise if the state is infeasible, and else fall.

cdef enum:
    MOST_MENDS = 5
    MOST_TRAIL = 33 * (1 + MOST_MENDS)  # flips in a chain; an integer has at most 33 bits
    MOST_SCANNED = 1024  # entries of one sum, in search of
    MOST_COMPARED = 16  # so many moves that help it
    MOST_SKIPPED = 64  # bits that are down, in search of one that is up
    RECENT = 64
    CHAIN_EFFORT = 3  # a sweep and its chains together, against the sweep alone
    MOST_WATCHED = 65536  # on more bits, a copy of every good state costs too much
    ANNEAL_WEIGHT = 16  # a constraint's first weight, to which each raise adds 1
    ANNEAL_MEAN_WEIGHT = 64
cdef double ANNEAL_EASING = 0.97

ctypedef struct Chain:
    int32_t[MOST_TRAIL] trail
    int flips
    double cost
    int64_t *last_used  # the number of the chain that last moved each variable, by its first bit
    int64_t number
    int32_t[RECENT] recent  # bits that have moved of late; when it is cold, few others can


cdef int64_t anneal_walker(Workspace space, Walker *walker, Notebook *book, const double[::1] temperatures,
                           int64_t sweeps, int64_t goal) except -1 nogil:
    """Returns the moves uphill."""
    cdef const Model *model = walker.model
    cdef Chain chain
    cdef int64_t uphill = 0, _
    cdef int step, bit
    cdef bint has_sums = model.sums.parts.count > 0  # or integers, which are sums of their bits
    for bit in range(model.size):
        has_sums |= model.digits[bit].width > 1
    chain.last_used, chain.number = zeros(space, model.size), 0
    for step in range(RECENT):
        chain.recent[step] = space.below(model.size)
    for step in range(temperatures.shape[0]):
        for _ in range(sweeps):
            if is_out_of_work(space, walker) or book.lowest <= goal:
                return uphill
            uphill += sweep_bits(space, walker, book, temperatures[step])
            if has_sums or constraint_count(model):
                uphill += try_chains(space, walker, book, &chain, temperatures[step], has_sums)
            if broken_count(walker):
                raise_penalties(walker, ANNEAL_MEAN_WEIGHT)
            else:
                ease_penalties(walker, ANNEAL_EASING)
    return uphill


cdef int64_t sweep_bits(Workspace space, Walker *walker, Notebook *book, double temperature) noexcept nogil:
    cdef const double *noise
    cdef double cost
    cdef int64_t uphill = 0
    cdef int bit, first = 0, size = walker.model.size
    while first < size:
        noise = &NOISE[space.below(NOISE_SIZE)]
        for bit in range(first, min(first + STRETCH, size)):
            cost = full_cost(walker, bit)
            # A flip that costs nothing is made only half of the time, or free bits would move in step.
            if cost <= temperature * noise[bit - first] and (cost != 0 or space.below(2)):
                if cost > 0 and size <= MOST_WATCHED:
                    offer(book, walker)
                flip_bit(walker, bit)
                uphill += cost > 0
        first += STRETCH
    offer(book, walker)
    return uphill


cdef int64_t try_chains(Workspace space, Walker *walker, Notebook *book, Chain *chain, double temperature,
                        bint has_sums) noexcept nogil:
    """Clauses gain less from chains than sums and integers do, so they get half the work."""
    cdef int64_t until = walker.work * (CHAIN_EFFORT if has_sums else CHAIN_EFFORT - 1), uphill = 0
    while walker.work < until:
        if try_chain(space, walker, chain, temperature * NOISE[space.below(NOISE_SIZE)]):
            uphill += chain.cost > 0
            if walker.model.size <= MOST_WATCHED:
                offer(book, walker)
    offer(book, walker)
    return uphill


cdef bint try_chain(Workspace space, Walker *walker, Chain *chain, double allowance) noexcept nogil:
    cdef const Model *model = walker.model
    cdef bint is_recent = space.below(2)
    cdef int bit = chain.recent[space.below(RECENT)] if is_recent else space.below(model.size), _
    chain.number += 1
    chain.flips, chain.cost = 0, 0
    walker.work += 20
    if model.digits[bit].width > 1:
        shift(walker, chain, bit, model.digits[bit].step * (1 - 2 * space.below(2)))
    else:
        if not is_recent and space.below(2):  # as often from up as from down, however few bits are up
            for _ in range(MOST_SKIPPED):
                if walker.state[bit] or model.digits[bit].width > 1:
                    break
                bit = bit + 1 if bit + 1 < model.size else 0
        extend(walker, chain, bit)
    for _ in range(MOST_MENDS):
        if chain.cost <= allowance or not broken_count(walker):
            break
        if not (is_recent and mend_from_recent(space, walker, chain)) and not mend(space, walker, chain):
            break
    if chain.cost <= allowance:
        if chain.cost != 0:
            remember(space, walker, chain, chain.trail[space.below(chain.flips)])
        return True
    while chain.flips:
        chain.flips -= 1
        flip_bit(walker, chain.trail[chain.flips])
    return False


cdef inline void remember(Workspace space, Walker *walker, Chain *chain, int bit) noexcept nogil:
    cdef int place
    walker.work += RECENT // 4
    for place in range(RECENT):
        if chain.recent[place] == bit:
            return
    chain.recent[space.below(RECENT)] = bit


cdef inline void extend(Walker *walker, Chain *chain, int bit) noexcept nogil:
    chain.cost += full_cost(walker, bit)
    chain.trail[chain.flips] = bit
    chain.flips += 1
    chain.last_used[walker.model.digits[bit].first] = chain.number
    flip_bit(walker, bit)


cdef void shift(Walker *walker, Chain *chain, int bit, int64_t amount) noexcept nogil:
    """Adds to the integer that this bit is part of, as far as its bounds allow."""
    cdef const Digit *digits = walker.model.digits
    cdef int first = digits[bit].first, last = first + digits[bit].width - 1, other
    cdef int64_t value = amount
    for other in range(first, last + 1):
        value += walker.state[other] * digits[other].step
    value = min(max(value, 0), digits[bit].span)
    cdef bint needs_last = value >= 1LL << (last - first)
    if walker.state[last] != needs_last:
        extend(walker, chain, last)
    value -= needs_last * digits[last].step
    for other in range(first, last):
        if walker.state[other] != (value >> (other - first)) & 1:
            extend(walker, chain, other)


cdef bint mend(Workspace space, Walker *walker, Chain *chain) noexcept nogil:
    """Makes the cheapest of a few moves that help a broken constraint, if there is any.

    The newest members of a roster come last, and those are what the chain has broken.
    """
    cdef Roster *failing = &walker.hard.failing
    cdef Roster *broken = &walker.broken_sums
    if space.below(broken_count(walker)) < failing.count:
        return mend_clause(space, walker, chain, failing.members[failing.count - 1])
    cdef int age = space.below(min(broken.count, 2))
    return mend_sum(space, walker, chain, broken.members[broken.count - 1 - age])


cdef bint mend_from_recent(Workspace space, Walker *walker, Chain *chain) noexcept nogil:
    cdef int first = space.below(RECENT), chosen = -1, place, bit
    cdef double penalty, cost, cheapest = INFINITY
    for place in range(first, first + MOST_COMPARED):
        bit = chain.recent[place % RECENT]
        if chain.last_used[walker.model.digits[bit].first] != chain.number:
            penalty = penalty_change(walker, bit)
            cost = walker.costs[bit] + walker.scale * penalty
            if penalty < 0 and cost < cheapest:
                chosen, cheapest = bit, cost
    if chosen >= 0:
        extend(walker, chain, chosen)
    return chosen >= 0


cdef bint mend_clause(Workspace space, Walker *walker, Chain *chain, int clause) noexcept nogil:
    cdef const Lists *parts = &walker.model.hard.parts
    cdef int count = length(parts, clause), place = space.below(count), chosen = -1, bit, _
    cdef double cost, cheapest = INFINITY
    for _ in range(min(count, MOST_COMPARED)):
        place = place + 1 if place + 1 < count else 0
        bit = parts.members[parts.starts[clause] + place] >> 1
        if chain.last_used[walker.model.digits[bit].first] != chain.number:
            cost = full_cost(walker, bit)
            if cost < cheapest:
                chosen, cheapest = bit, cost
    if chosen >= 0:
        extend(walker, chain, chosen)
    return chosen >= 0


cdef bint mend_sum(Workspace space, Walker *walker, Chain *chain, int row) noexcept nogil:
    cdef const Model *model = walker.model
    cdef const Lists *parts = &model.sums.parts
    cdef int count = length(parts, row), place = space.below(count), chosen = -1, seen = 0, bit, _
    cdef int64_t coefficient
    cdef double cost, cheapest = INFINITY, amount
    cdef bint is_low = walker.totals[row] < model.lower[row]
    for _ in range(min(count, MOST_SCANNED)):
        place = place + 1 if place + 1 < count else 0
        bit, coefficient = parts.members[parts.starts[row] + place], parts.values[parts.starts[row] + place]
        walker.work += 2
        if chain.last_used[model.digits[bit].first] == chain.number:
            continue
        if model.digits[bit].width > 1 and not seen:
            amount = <double>excess(model, row, walker.totals[row]) * model.digits[bit].step
            amount = min(ceil(amount / llabs(coefficient)), <double>model.digits[bit].span)
            shift(walker, chain, bit, <int64_t>(amount if is_low == (coefficient > 0) else -amount))
            return True
        if helps(walker, bit, coefficient, is_low):
            cost = full_cost(walker, bit)
            if cost < cheapest:
                chosen, cheapest = bit, cost
            seen += 1
            if seen == MOST_COMPARED:
                break
    if chosen >= 0:
        extend(walker, chain, chosen)
    return chosen >= 0


cdef inline bint helps(const Walker *walker, int bit, int64_t coefficient, bint is_low) noexcept nogil:
    """Whether a flip moves a sum towards its bounds."""
    return ((coefficient > 0) != walker.state[bit]) == is_low
