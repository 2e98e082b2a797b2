# Annealing and tabu search over choices: changes of one site, and swaps in a permutation.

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
