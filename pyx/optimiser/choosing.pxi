# Annealing and tabu search over choices: changes of one site, swaps, and stretches of a tour.

cdef enum:
    SWAPS_PER_SITE = 8  # in a sweep, and likewise changes to a tour
    STEPS_PER_ADAPTATION = 2  # of tabu search
    NEGLECT = 5  # steps for each choice of a permutation, after which one that was never taken is forced


cdef inline double noise(Chooser chooser) noexcept nogil:
    return NOISE[chooser.space.below(NOISE_SIZE)]


cdef void anneal_choices(Chooser chooser, const double[::1] temperatures, int64_t sweeps) noexcept nogil:
    cdef int64_t _
    cdef int step
    for step in range(temperatures.shape[0]):
        for _ in range(sweeps):
            if chooser.is_done():
                return
            if chooser.model.is_tour:
                sweep_tour(chooser, temperatures[step])
            elif chooser.model.is_permutation:
                sweep_swaps(chooser, temperatures[step])
            else:
                sweep_sites(chooser, temperatures[step])
            chooser.note()
            chooser.adapt()


cdef void sweep_sites(Chooser chooser, double temperature) noexcept nogil:
    """Each site takes the choice that is cheapest after some noise, which is much like a heat bath."""
    cdef double cost, least, plain, uphill
    cdef int site, choice, best, draw
    for site in range(chooser.model.sites):
        draw, best, uphill = chooser.space.below(NOISE_SIZE), chooser.taken[site], 0
        least = -temperature * NOISE[draw]
        for choice in range(chooser.model.starts[site], chooser.model.starts[site + 1]):
            if choice != chooser.taken[site]:
                draw = (draw + 1) & (NOISE_SIZE - 1)
                plain = chooser.cost(site, choice) + chooser.penalty(site, choice)
                cost = plain - temperature * NOISE[draw]
                if cost < least:
                    least, best, uphill = cost, choice, plain
        if best != chooser.taken[site]:
            chooser.move(site, best)
            chooser.uphill += uphill > 0
    chooser.space.count(3 * chooser.model.count + 15 * chooser.model.sites)


cdef void sweep_swaps(Chooser chooser, double temperature) noexcept nogil:
    cdef double cost
    cdef int site, choice, _, n = chooser.model.sites
    for site in range(n):
        for _ in range(SWAPS_PER_SITE):
            choice = n * site + chooser.space.below(n)
            if choice != chooser.taken[site]:
                cost = chooser.cost(site, choice) + chooser.penalty(site, choice)
                if cost <= temperature * noise(chooser):
                    chooser.move(site, choice)
                    chooser.uphill += cost > 0
                    chooser.note()
    chooser.space.count(SWAPS_PER_SITE * n * swap_work(chooser) * 3)


cdef inline int swap_work(Chooser chooser) noexcept nogil:
    return 5 if chooser.model.products or not chooser.model.partners.shape[0] else 50


cdef inline double leg(Chooser chooser, int stop, int start, int end) noexcept nogil:
    """From the place of the stop `start` to that of `end`, as the leg that leaves `stop`."""
    cdef int n = chooser.model.sites
    if stop == n - 1 and not chooser.model.is_closed:
        return 0
    return chooser.model.legs[chooser.taken[start] - n * start, chooser.taken[end] - n * end]


cdef inline int new_choice(Chooser chooser, int stop, int first, int middle, int last) noexcept nogil:
    """The stops from `first` to `last` now begin with `middle`. If that is `first`, they are reversed."""
    cdef int source = first + last - stop
    if middle != first:
        source = stop + middle - first - (last + 1 - first if stop + middle - first > last else 0)
    return chooser.taken[source] + chooser.model.sites * (stop - source)


cdef void sweep_tour(Chooser chooser, double temperature) noexcept nogil:
    """Reverses a stretch, or lets two stretches change places. It leaves the `fields` behind."""
    cdef int n = chooser.model.sites, first, middle, last, before, after, stop, _
    cdef int32_t *choices = chooser.holders
    cdef double cost, penalty, bar, breach
    for _ in range(SWAPS_PER_SITE * n):
        first, last = chooser.space.below(n), chooser.space.below(n)
        first, last = min(first, last), max(first, last)
        if first == last:
            continue
        middle = middle_of(chooser, first, last)
        before, after = first - 1 if first else n - 1, last + 1 if last + 1 < n else 0
        cost = cost_of_legs(chooser, before, first, middle, last, after)
        for stop in range(first, last + 1 if chooser.model.has_slopes else first):
            cost += chooser.model.slopes[new_choice(chooser, stop, first, middle, last)]
            cost -= chooser.model.slopes[chooser.taken[stop]]
        bar, penalty, breach = temperature * noise(chooser), 0, chooser.breach
        chooser.space.count(35 + 2 * (last - first) * (chooser.model.has_slopes + chooser.model.is_directed))
        if cost > bar and not chooser.broken:
            continue
        for stop in range(first, last + 1):
            choices[stop] = new_choice(chooser, stop, first, middle, last)
            penalty += chooser.exchange(chooser.taken[stop], choices[stop])
        if cost + penalty <= bar:
            memcpy(chooser.taken + first, choices + first, (last + 1 - first) * sizeof(int32_t))
            chooser.energy += cost
            chooser.uphill += cost + penalty > DRIFT * chooser.model.strength
            chooser.note()
            continue
        for stop in range(first, last + 1):
            chooser.exchange(choices[stop], chooser.taken[stop])
        chooser.breach = breach


cdef inline int middle_of(Chooser chooser, int first, int last) noexcept nogil:
    """Half of the moves are reversals. In the others, one of the two stretches is mostly short."""
    cdef int kind = chooser.space.below(16), length = last - first
    if kind < 8:
        return first
    if kind < 14:
        return min(first + kind - 7, last) if kind < 11 else max(last - (kind - 11), first + 1)
    return first + 1 + chooser.space.below(length)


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


ctypedef struct Candidate:
    int site, choice, ties, unhappy
    double cost


cdef void walk_among_choices(Chooser chooser, int64_t *barred_until) noexcept nogil:
    """Always makes the cheapest move, but for a while bars a site from a choice that it has left."""
    cdef Candidate best
    cdef int64_t step = 0
    cdef int n = chooser.model.sites, other, first, tenure
    while not chooser.is_done():
        step += 1
        best = Candidate(chooser.space.below(n), 0, 0, 0, INFINITY)
        first = chooser.model.starts[best.site]
        best.choice = first + chooser.space.below(chooser.model.starts[best.site + 1] - first)
        if chooser.model.is_permutation:
            find_swap(chooser, barred_until, step, &best)
            other = chooser.holder(best.site, best.choice)
            barred_until[chooser.taken[other]] = step + 1 + chooser.space.below(n + 2)
            barred_until[chooser.taken[best.site]] = step + 1 + chooser.space.below(n + 2)
        else:
            find_change(chooser, barred_until, step, &best)
            tenure = 2 + chooser.space.below(10) + min(3 * best.unhappy // 5, n // 4)
            barred_until[chooser.taken[best.site]] = step + tenure
        if best.choice != chooser.taken[best.site]:
            chooser.move(best.site, best.choice)
        chooser.note()
        if step % STEPS_PER_ADAPTATION == 0:
            chooser.adapt()


cdef inline void weigh_move(Chooser chooser, Candidate *best, int site, int choice, double cost,
                            bint is_barred) noexcept nogil:
    """A barred move counts if it leads to the best state so far."""
    if is_barred and (chooser.broken_after or chooser.energy + chooser.cost(site, choice)
                      >= chooser.lowest - DRIFT * (abs(chooser.energy) + chooser.model.strength)):
        return
    best.ties = best.ties + 1 if cost == best.cost else 1
    if best.ties == 1 or not chooser.space.below(best.ties):
        best.site, best.choice, best.cost = site, choice, cost


cdef void find_change(Chooser chooser, const int64_t *barred_until, int64_t step,
                      Candidate *best) noexcept nogil:
    """A site that can cost no less, such as a vertex with no clash of colours, stays as it is."""
    cdef double cost, own
    cdef int site, choice
    for site in range(chooser.model.sites):
        own = chooser.fields[chooser.taken[site]]
        if own <= chooser.model.floors[site] and not chooser.model.sums:
            continue
        best.unhappy += 1
        for choice in range(chooser.model.starts[site], chooser.model.starts[site + 1]):
            cost = chooser.fields[choice] - own + chooser.penalty(site, choice)
            if cost <= best.cost and choice != chooser.taken[site]:
                weigh_move(chooser, best, site, choice, cost, barred_until[choice] > step)
        chooser.space.count(20 + 2 * (chooser.model.starts[site + 1] - chooser.model.starts[site]))
    chooser.space.count(50 + chooser.model.sites)


cdef void find_swap(Chooser chooser, const int64_t *barred_until, int64_t step,
                    Candidate *best) noexcept nogil:
    cdef int n = chooser.model.sites, site, other, choice
    cdef int64_t freed, long_ago = step - NEGLECT * n * n
    cdef double cost
    for site in range(n):
        for other in range(site + 1, n):
            choice = chooser.taken[other] - n * (other - site)
            cost = chooser.cost(site, choice) + chooser.penalty(site, choice)
            freed = min(barred_until[choice], barred_until[chooser.taken[site] + n * (other - site)])
            if freed < long_ago:
                cost = -INFINITY
            if cost <= best.cost:
                weigh_move(chooser, best, site, choice, cost, freed > step)
    chooser.space.count(50 + n * n // 2 * swap_work(chooser))
