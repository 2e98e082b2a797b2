# The last touches to one state of a formula. None of them raises its rank.

cdef enum:
    LONG_REWARD = 8  # literals; an anneal comes upon shorter ones by itself
    REWARD_FLIPS = 16  # for each bit


cdef int claim_rewards(Workspace space, Walker *walker) except -1 nogil:
    """Tries to make each long clause of negative weight fail, all at once. The longest come first.

    Such a clause is a product of 0/1 that pays only when its last factor is 1, so single flips get no hint.
    """
    cdef const Family *soft = &walker.model.soft
    cdef int32_t *trail = space.indices(walker.model.size)
    cdef int64_t before, k, flips_left = REWARD_FLIPS * <int64_t>walker.model.size
    cdef int clause, literal, flips, place
    for clause in range(soft.parts.count - 1, -1, -1):
        if length(&soft.parts, clause) < LONG_REWARD or flips_left <= 0 or read_shared(&space.meter.halted):
            break
        if soft.weights[clause] >= 0:
            continue
        before, flips = rank(walker), 0
        for k in range(soft.parts.starts[clause], soft.parts.starts[clause + 1]):
            literal = soft.parts.members[k]
            if walker.state[literal >> 1] != literal & 1:  # it is true
                flip_bit(walker, literal >> 1)
                trail[flips] = literal >> 1
                flips += 1
        if rank(walker) >= before:
            for place in range(flips):
                flip_bit(walker, trail[place])
        flips_left -= flips
    return 0


cdef void descend_bits(Workspace space, Walker *walker) noexcept nogil:
    """Makes single flips while they lower the rank. It ends early only if it is halted."""
    cdef bint has_moved = True
    cdef double penalty
    cdef int64_t before
    cdef int bit
    while has_moved and not read_shared(&space.meter.halted):
        has_moved = False
        for bit in range(walker.model.size):
            penalty = penalty_change(walker, bit)
            if penalty < 0 or (penalty == 0 and walker.costs[bit] < 0):
                before = rank(walker)
                flip_bit(walker, bit)
                if rank(walker) < before:
                    has_moved = True
                else:
                    flip_bit(walker, bit)
