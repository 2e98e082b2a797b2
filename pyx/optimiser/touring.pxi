# Annealing of a tour. Its sites are the stops in turn, and each chooses a place.

cdef enum:
    NEAR_PLACES = 8  # to which most proposals lead

ctypedef struct Stretch:  # It will begin with the stop `middle`. If that is `first`, it is reversed instead.
    int first, middle, last


cdef inline double leg(Chooser chooser, int stop, int start, int end) noexcept nogil:
    """From the place of the stop `start` to that of `end`, as the leg that leaves `stop`."""
    cdef int n = chooser.model.sites
    if stop == n - 1 and not chooser.model.is_closed:
        return 0
    return chooser.model.legs[chooser.taken[start] - n * start, chooser.taken[end] - n * end]


cdef inline int new_choice(Chooser chooser, int stop, int first, int middle, int last) noexcept nogil:
    cdef int source = first + last - stop
    if middle != first:
        source = stop + middle - first - (last + 1 - first if stop + middle - first > last else 0)
    return chooser.taken[source] + chooser.model.sites * (stop - source)


cdef void sweep_tour(Chooser chooser, double temperature) noexcept nogil:
    """Reverses a stretch, or lets two stretches change places. It leaves the `fields` behind."""
    cdef int n = chooser.model.sites, first, middle, last, before, after, stop, _
    cdef int32_t *choices = <int32_t *>chooser.changes
    cdef Stretch stretch
    cdef double cost, penalty, bar, breach
    for _ in range(SWAPS_PER_SITE * n):
        stretch = proposed_stretch(chooser)
        first, middle, last = stretch.first, stretch.middle, stretch.last
        if not first <= middle <= last or first == last:
            continue
        before, after = first - 1 if first else n - 1, last + 1 if last + 1 < n else 0
        cost = cost_of_legs(chooser, before, first, middle, last, after)
        for stop in range(first, last + 1 if chooser.model.has_slopes else first):
            cost += chooser.model.slopes[new_choice(chooser, stop, first, middle, last)]
            cost -= chooser.model.slopes[chooser.taken[stop]]
        bar, penalty, breach = temperature * noise(chooser), 0, chooser.breach
        chooser.space.count(45 + 2 * (last - first) * (chooser.model.has_slopes + chooser.model.is_directed))
        if cost > bar and not chooser.broken:
            continue
        for stop in range(first, last + 1):
            choices[stop] = new_choice(chooser, stop, first, middle, last)
            penalty += chooser.exchange(chooser.taken[stop], choices[stop])
        if cost + penalty <= bar:
            for stop in range(first, last + 1):
                chooser.taken[stop], chooser.holders[choices[stop] - n * stop] = choices[stop], stop
            chooser.energy += cost
            chooser.uphill += cost + penalty > DRIFT * chooser.model.strength
            chooser.note()
            continue
        for stop in range(first, last + 1):
            chooser.exchange(choices[stop], chooser.taken[stop])
        chooser.breach = breach


cdef inline Stretch proposed_stretch(Chooser chooser) noexcept nogil:
    """It lies between cuts, each of which is just before a stop. Mostly the new legs are short ones."""
    cdef int n = chooser.model.sites, kind = chooser.space.below(32), one = chooser.space.below(n), two, three
    cdef bint is_blind = kind % 4 == 0  # these also reach the ends of an open tour
    two = chooser.space.below(n + 1) if is_blind else near_stop(chooser, one - 1)
    if kind < (4 if chooser.model.is_directed else 16):
        two += not is_blind
        return Stretch(min(one, two), min(one, two), max(one, two) - 1)
    three = chooser.space.below(n + 1) if is_blind else near_stop(chooser, two - 1)
    cdef int first = min(one, two, three), end = max(one, two, three)
    return Stretch(first, one + two + three - first - end, end - 1)


cdef inline int near_stop(Chooser chooser, int stop) noexcept nogil:
    cdef int n = chooser.model.sites, rank = chooser.space.below(min(NEAR_PLACES, n - 1))
    stop = stop if stop >= 0 else n - 1
    return chooser.holders[chooser.model.nearest[chooser.taken[stop] - n * stop, rank]]


cdef inline double cost_of_legs(Chooser chooser, int before, int first, int middle, int last,
                                int after) noexcept nogil:
    cdef int stop, head = last if middle == first else middle, tail = first if middle == first else middle - 1
    cdef double cost
    if before == last:  # the whole tour
        cost = leg(chooser, last, tail, head) - leg(chooser, last, last, first)
    else:
        cost = leg(chooser, before, before, head) - leg(chooser, before, before, first)
        cost += leg(chooser, last, tail, after) - leg(chooser, last, last, after)
    if middle != first:
        return cost + leg(chooser, first, last, first) - leg(chooser, first, tail, middle)
    for stop in range(first, last if chooser.model.is_directed else first):
        cost += leg(chooser, stop, stop + 1, stop) - leg(chooser, stop, stop, stop + 1)
    return cost
