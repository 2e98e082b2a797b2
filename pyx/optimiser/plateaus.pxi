# A walk for the largest set without conflicts in a dense graph, after Pullan and Hoos's dynamic local search.
#
# A climb adds vertices while it can, and otherwise swaps one for another. Then a kick starts the next climb.
# Half of the climbs prefer vertices that have seldom been chosen, which finds sets that hide among vertices
# with many rivals.
#
# Sets are bit masks. Each vertex's count of chosen rivals is spread over several masks, one for each binary
# digit.

cdef extern from *:
    int lowest_bit "__builtin_ctzll"(uint64_t word) noexcept nogil

cdef enum:
    MOST_DIGITS = 32
    CLIMBS_IN_TURN = 50  # of one kind

ctypedef struct Climber:
    int size, words, members, digits
    const uint64_t *rivals  # a mask for each vertex
    uint64_t *chosen
    uint64_t *counts  # the digits of one word lie together
    uint64_t *open  # vertices that this climb has not used
    uint64_t *summit  # the set at which this climb first had to swap
    int32_t *candidates
    int64_t *wear  # how often each vertex was in the set at the end of a climb


cdef int climb_plateaus(Workspace space, const uint64_t *rivals, int size, int8_t *best,
                        int64_t enough) except -1 nogil:
    """Improves `best`, which has no conflicts, until the work is spent or it has `enough` members."""
    cdef Climber climber
    cdef int words = (size + 63) // 64, vertex, most
    cdef int64_t climbs = 0
    cdef bint is_fair
    climber.size, climber.words, climber.members, climber.digits, climber.rivals = size, words, 0, 2, rivals
    climber.chosen, climber.open = <uint64_t *>zeros(space, words), <uint64_t *>zeros(space, words)
    climber.counts = <uint64_t *>zeros(space, MOST_DIGITS * words)
    climber.summit = <uint64_t *>zeros(space, words)
    climber.candidates, climber.wear = space.indices(size), zeros(space, size)
    for vertex in range(size):
        if best[vertex]:
            admit(&climber, vertex)
    most = climber.members
    while most < enough and not space.is_spent():
        is_fair = climbs // CLIMBS_IN_TURN % 2 == 0
        climb(space, &climber, is_fair)
        if climber.members > most:
            most, space.meter.last_gain = climber.members, space.meter.work
            for vertex in range(size):
                best[vertex] = holds(climber.chosen, vertex)
        kick(space, &climber, is_fair)
        climbs += 1
    return 0


cdef inline bint holds(const uint64_t *mask, int vertex) noexcept nogil:
    return (mask[vertex >> 6] >> (vertex & 63)) & 1


cdef inline void admit(Climber *climber, int vertex) noexcept nogil:
    climber.members += 1
    climber.digits += climber.members >> climber.digits
    recount(climber, vertex, 0)


cdef inline void expel(Climber *climber, int vertex) noexcept nogil:
    climber.members -= 1
    recount(climber, vertex, ~0ULL)


cdef inline void recount(Climber *climber, int vertex, uint64_t downwards) noexcept nogil:
    """Adds 1 to the counts of the vertex's rivals, or takes 1 from them if `downwards` is all ones."""
    cdef const uint64_t *rivals = climber.rivals + <size_t>vertex * climber.words
    cdef uint64_t *counts = climber.counts
    cdef uint64_t carry, before
    cdef int word, digit, digits = climber.digits
    climber.chosen[vertex >> 6] ^= 1ULL << (vertex & 63)
    for word in range(climber.words):
        carry = rivals[word]
        for digit in range(digits):
            before = counts[digit]
            counts[digit] = before ^ carry
            carry &= before ^ downwards
        counts += MOST_DIGITS


cdef inline void expel_rivals(Climber *climber, int vertex) noexcept nogil:
    cdef uint64_t mask
    cdef int word
    for word in range(climber.words):
        mask = climber.chosen[word] & climber.rivals[<size_t>vertex * climber.words + word]
        while mask:
            expel(climber, 64 * word + lowest_bit(mask))
            mask &= mask - 1


cdef inline int list_candidates(Climber *climber, bint *are_swaps) noexcept nogil:
    """The open vertices with no chosen rival, or if there are none, those with one."""
    cdef const uint64_t *counts = climber.counts
    cdef uint64_t mask
    cdef int word, digit, found = 0
    are_swaps[0] = True
    for word in range(climber.words):
        mask = climber.open[word] & ~climber.chosen[word]
        for digit in range(1, climber.digits):
            mask &= ~counts[digit]
        if are_swaps[0] and mask & ~counts[0]:
            are_swaps[0], found = False, 0
        if not are_swaps[0]:
            mask &= ~counts[0]
        while mask:
            climber.candidates[found] = 64 * word + lowest_bit(mask)
            found += 1
            mask &= mask - 1
        counts += MOST_DIGITS
    return found


cdef void climb(Workspace space, Climber *climber, bint is_fair) noexcept nogil:
    """It ends when no move is left, or when swaps have replaced the whole of its largest set."""
    cdef int word, found, vertex, place, reached = -1
    cdef bint are_swaps
    cdef uint64_t shared
    for word in range(climber.words):
        climber.open[word] = ~climber.chosen[word]
    climber.open[climber.words - 1] &= ~0ULL >> (64 * climber.words - climber.size)
    while True:
        found = list_candidates(climber, &are_swaps)
        space.count(50 + 2 * found + 2 * climber.words * climber.digits * (1 + are_swaps))
        if not found:
            return
        if are_swaps:
            if climber.members > reached:
                reached = climber.members
                memcpy(climber.summit, climber.chosen, climber.words * sizeof(uint64_t))
            shared = 0
            for word in range(climber.words):
                shared |= climber.summit[word] & climber.chosen[word]
            if not shared:
                return
        vertex = least_worn(space, climber, found) if is_fair else climber.candidates[space.below(found)]
        if are_swaps:
            expel_rivals(climber, vertex)
        admit(climber, vertex)
        climber.open[vertex >> 6] ^= 1ULL << (vertex & 63)


cdef inline int least_worn(Workspace space, const Climber *climber, int found) noexcept nogil:
    cdef int place = space.below(found), chosen = climber.candidates[place], _
    for _ in range(found - 1):
        place = place + 1 if place + 1 < found else 0
        if climber.wear[climber.candidates[place]] < climber.wear[chosen]:
            chosen = climber.candidates[place]
    return chosen


cdef void kick(Workspace space, Climber *climber, bint is_fair) noexcept nogil:
    """Brings in a random vertex."""
    cdef int vertex, word, before = climber.members
    cdef uint64_t mask
    if is_fair:
        for word in range(climber.words):
            mask = climber.chosen[word]
            while mask:
                climber.wear[64 * word + lowest_bit(mask)] += 1
                mask &= mask - 1
    vertex = space.below(climber.size)
    if not holds(climber.chosen, vertex):
        expel_rivals(climber, vertex)
        admit(climber, vertex)
    space.count(60 + 2 * climber.members + (before - climber.members + 2) * climber.words * climber.digits)
