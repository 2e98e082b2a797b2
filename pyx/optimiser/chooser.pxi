# Sites that each take one of their choices. A state lists them, and they are numbered through all sites.
# pampi/solving/landscapes/choices.py has the energy. Other constraints are sums, with penalties that adapt.

cdef double BROKEN_RANK = 1e30  # above the energy of any feasible state
cdef double DRIFT = 1e-12  # of the energy and the strength, that rounding may add up to
cdef double PENALTY_RISE = 1.1, PENALTY_FALL = 0.95, PENALTY_RANGE = 1e4


@cython.final
cdef class Choices:
    """A `ChoiceModel`. Threads may share one."""

    cdef int sites, count, sums, products
    cdef bint is_permutation, is_tour, is_closed, is_directed, has_slopes
    cdef double constant
    cdef public double strength  # the typical cost of a move
    cdef const int64_t[::1] starts, pair_starts, use_starts, coefficients, lower, upper
    cdef const int32_t[::1] partners, used_sums
    cdef const double[::1] slopes, pair_costs, rates, floors
    cdef const double[:, :, ::1] flows, distances
    cdef const double[:, ::1] legs
    cdef const int64_t[:, ::1] nearest  # to each place, in turn

    def __init__(self, model):
        pairs, uses = model.pairs.tocsr().sorted_indices(), model.uses
        self.starts, self.slopes, self.constant = model.starts, model.slopes, model.constant
        self.pair_starts, self.partners = pairs.indptr.astype("int64"), pairs.indices.astype("int32")
        self.use_starts, self.used_sums = uses.indptr.astype("int64"), uses.indices.astype("int32")
        self.pair_costs, self.coefficients, self.floors = pairs.data, uses.data, model.floors
        self.lower, self.upper, self.rates = model.lower, model.upper, model.rates
        self.flows, self.distances, self.legs = model.flows, model.distances, model.legs
        self.sites, self.count = len(model.starts) - 1, len(model.slopes)
        self.sums, self.products = len(model.lower), len(model.flows)
        self.is_permutation, self.is_tour = model.is_permutation, len(model.legs)
        self.is_closed = model.is_closed
        self.nearest = (model.legs + numpy.diag(numpy.full(len(model.legs), INFINITY))).argsort(kind="stable")
        self.is_directed, self.has_slopes = (model.legs != model.legs.T).any(), model.slopes.any()

    def preferred(self, const int8_t[:, ::1] scores):
        """For each row, the state in which each site in turn takes the best choice that is open to it."""
        states = numpy.empty((scores.shape[0], self.sites), numpy.int32)
        cdef int32_t[:, ::1] taken = states
        cdef int8_t[::1] is_open = numpy.empty(self.count, numpy.int8)  # of each place
        cdef int row, site, choice, best
        for row in range(scores.shape[0]):
            is_open[:] = True
            for site in range(self.sites):
                best = -1
                for choice in range(self.starts[site], self.starts[site + 1]):
                    if is_open[choice - self.starts[site]]:
                        best = choice if best < 0 or scores[row, choice] > scores[row, best] else best
                taken[row, site], is_open[best - self.starts[site]] = best, not self.is_permutation
        return states

    def move_costs(self, const int32_t[::1] state, bint heeds_sums):
        """Of giving each choice to its site. It is infinite where that is no move, or breaks a sum."""
        cdef Chooser chooser = Chooser(self, Meter(), 0, 1, INT64_MIN)
        found = numpy.full(self.count, INFINITY)
        cdef double[::1] costs = found
        cdef int site, choice
        chooser.load(&state[0])
        for site in range(self.sites):
            for choice in range(self.starts[site], self.starts[site + 1]):
                if choice != state[site]:
                    costs[choice] = chooser.cost(site, choice)
                    chooser.penalty(site, choice)
                    if heeds_sums and chooser.broken_after:
                        costs[choice] = INFINITY
        return found

    def anneal(self, int32_t[:, ::1] states, const double[::1] temperatures, int64_t sweeps, int64_t goal,
               uint64_t key, Meter meter not None):
        """Each state in place. Returns the best that each passed through, and the number of moves uphill."""
        cdef Chooser chooser = Chooser(self, meter, key, 1, goal)
        bests = numpy.array(states)
        cdef int32_t[:, ::1] best = bests
        cdef int row
        with nogil:
            for row in range(states.shape[0]):
                chooser.load(&states[row, 0])
                anneal_choices(chooser, temperatures, sweeps)
                memcpy(&states[row, 0], chooser.taken, self.sites * sizeof(int32_t))
                memcpy(&best[row, 0], &chooser.noted[0, 0], self.sites * sizeof(int32_t))
        return bests, chooser.uphill

    def walk(self, const int32_t[::1] state, int keep, uint64_t key, Meter meter not None):
        """The best states that a tabu search from this one finds."""
        cdef Chooser chooser = Chooser(self, meter, key, keep, meter.goal)
        cdef int64_t *barred_until = chooser.space.numbers(self.count)
        with nogil:
            memset(barred_until, 0, self.count * sizeof(int64_t))
            chooser.load(&state[0])
            walk_among_choices(chooser, barred_until)
        return numpy.array(chooser.noted)[numpy.isfinite(chooser.ranks)]

    def take_cycles(self, int32_t[::1] state, const int32_t[::1] other, Meter meter not None):
        """Gives a permutation each cycle of its difference from another that improves it."""
        cdef Chooser chooser = Chooser(self, meter, 0, 1, INT64_MIN)
        cdef int first, site, following
        chooser.load(&state[0])
        for first in range(self.sites):
            site = first
            while chooser.taken[site] != other[site]:
                following = chooser.holder(site, other[site])
                chooser.move(site, other[site])
                site = following
            chooser.note()
            for site in range(self.sites):
                if chooser.taken[site] != chooser.noted[0, site]:
                    chooser.move(site, chooser.noted[0, site])
        state[:] = chooser.noted[0]


@cython.final
cdef class Chooser:
    """One state, with the cost of each choice given the others, and the best states that it has been."""

    cdef Choices model
    cdef Workspace space
    cdef int32_t *taken
    cdef int32_t *holders  # in a permutation, the site at each place
    cdef double *fields
    cdef double *penalties  # for each unit of a sum's excess
    cdef int64_t *totals
    cdef double *changes  # room for a number at each place
    cdef double energy, breach, goal, lowest
    cdef int broken, broken_after, worst
    cdef int64_t uphill
    cdef int32_t[:, ::1] noted
    cdef double[::1] ranks

    def __init__(self, Choices model, Meter meter, uint64_t key, int keep, int64_t goal):
        self.model, self.space = model, Workspace(meter, key)
        self.goal = goal - model.constant + DRIFT * (abs(goal - model.constant) + model.strength)
        self.taken, self.holders = self.space.indices(model.sites), self.space.indices(model.sites)
        self.fields = <double *>self.space.numbers(model.count)
        self.changes = <double *>self.space.numbers(model.sites)
        self.penalties, self.totals = <double *>self.space.numbers(model.sums), self.space.numbers(model.sums)
        self.noted, self.ranks = numpy.empty((keep, model.sites), numpy.int32), numpy.empty(keep)

    cdef void load(self, const int32_t *state) noexcept nogil:
        cdef int site, number, n = self.model.sites
        memcpy(self.taken, state, n * sizeof(int32_t))
        memcpy(self.fields, &self.model.slopes[0], self.model.count * sizeof(double))
        self.energy, self.breach, self.broken, self.worst, self.lowest = 0, 0, 0, 0, INFINITY
        for number in range(self.model.sums):
            self.totals[number], self.penalties[number] = 0, self.model.strength * self.model.rates[number]
            self.broken += self.excess(number) > 0
            self.breach += self.model.rates[number] * self.excess(number)
        for site in range(n):
            self.energy += self.fields[state[site]]
            self.spread(state[site], 1)
            self.shift(state[site], 1)
            if self.model.is_permutation:
                self.holders[state[site] - n * site] = site
                self.spread_products(site, -1, state[site] - n * site, -1)
        self.ranks[:] = INFINITY
        self.note()
        self.space.count(self.model.count + 4 * self.model.sums)

    cdef inline bint is_done(self) noexcept nogil:
        return self.lowest <= self.goal or self.space.is_spent()

    cdef inline int holder(self, int site, int choice) noexcept nogil:
        return self.holders[choice - self.model.sites * site]

    cdef inline double cost(self, int site, int choice) noexcept nogil:
        """Of giving the choice to the site. In a permutation, the holder of that place takes the site's."""
        cdef int own = self.taken[site], other, apart
        if not self.model.is_permutation:
            return self.fields[choice] - self.fields[own]
        other = self.holder(site, choice)
        apart = self.model.sites * (other - site)
        return (
            self.fields[choice] - self.fields[own] + self.fields[own + apart] - self.fields[choice + apart]
            + self.links(site, other, own, choice)
        )

    cdef inline double links(self, int site, int other, int own, int choice) noexcept nogil:
        """Between two sites that swap: the cost before, and that after. Antisymmetric products cancel."""
        cdef int n = self.model.sites, apart = n * (other - site), first = own - n * site
        cdef int second = choice - n * site
        if not self.model.products:
            return self.pair_cost(own, choice + apart) + self.pair_cost(choice, own + apart)
        return self.model.flows[0, site, other] * (
            self.model.distances[0, first, second] + self.model.distances[0, second, first]
        )

    cdef inline double pair_cost(self, int choice, int partner) noexcept nogil:
        cdef int64_t first = self.model.pair_starts[choice]
        cdef int64_t count = self.model.pair_starts[choice + 1] - first
        while count > 1:
            first += count // 2 * (self.model.partners[first + count // 2] <= partner)
            count -= count // 2
        return self.model.pair_costs[first] if count and self.model.partners[first] == partner else 0

    cdef inline double penalty(self, int site, int choice) noexcept nogil:
        """What that move adds to the penalties."""
        if not self.model.sums:
            return 0
        cdef int own = self.taken[site], apart = 0
        cdef double breach = self.breach, change = self.exchange(own, choice)
        if self.model.is_permutation:
            apart = self.model.sites * (self.holder(site, choice) - site)
            change += self.exchange(choice + apart, own + apart)
        self.broken_after = self.broken
        if apart:
            self.exchange(own + apart, choice + apart)
        self.exchange(choice, own)
        self.breach = breach
        return change

    cdef void move(self, int site, int choice) noexcept nogil:
        cdef int own = self.taken[site], n = self.model.sites, other
        self.energy += self.cost(site, choice)
        self.replace(site, choice)
        if self.model.is_permutation:
            other = self.holder(site, choice)
            self.replace(other, own + n * (other - site))
            self.holders[choice - n * site], self.holders[own - n * site] = site, other
            self.spread_products(site, other, choice - n * site, own - n * site)

    cdef inline void replace(self, int site, int choice) noexcept nogil:
        self.spread(self.taken[site], -1)
        self.spread(choice, 1)
        self.exchange(self.taken[site], choice)
        self.taken[site] = choice

    cdef inline void spread(self, int choice, double sign) noexcept nogil:
        cdef int64_t k, first = self.model.pair_starts[choice], end = self.model.pair_starts[choice + 1]
        for k in range(first, end):
            self.fields[self.model.partners[k]] += sign * self.model.pair_costs[k]
        self.space.count(10 + end - first)

    cdef void spread_products(self, int site, int other, int place, int others_place) noexcept nogil:
        """For a site that comes to a place, and another, or none, that leaves it."""
        cdef int product, row, k, n = self.model.sites
        cdef double flow
        cdef double *fields
        cdef double *changes = self.changes
        for product in range(self.model.products):
            for k in range(n):
                changes[k] = self.model.distances[product, place, k]
                changes[k] -= self.model.distances[product, others_place, k] if other >= 0 else 0
            for row in range(n):
                flow = self.model.flows[product, site, row]
                flow -= self.model.flows[product, other, row] if other >= 0 else 0
                fields = self.fields + n * row
                for k in range(n if flow else 0):
                    fields[k] += flow * changes[k]
                self.space.count(4 + (n // 3 if flow else 0))

    cdef inline double exchange(self, int dropped, int choice) noexcept nogil:
        return self.shift(dropped, -1) + self.shift(choice, 1)

    cdef inline double shift(self, int choice, int sign) noexcept nogil:
        """Adds a choice to its sums, or takes it off. Returns the change in the penalties."""
        cdef double change = 0
        cdef int64_t k, before, after
        cdef int number
        for k in range(self.model.use_starts[choice], self.model.use_starts[choice + 1]):
            number = self.model.used_sums[k]
            before = self.excess(number)
            self.totals[number] += sign * self.model.coefficients[k]
            after = self.excess(number)
            self.broken += (after > 0) - (before > 0)
            self.breach += self.model.rates[number] * (after - before)
            change += self.penalties[number] * (after - before)
        self.space.count(2 + 5 * (self.model.use_starts[choice + 1] - self.model.use_starts[choice]))
        return change

    cdef inline int64_t excess(self, int number) noexcept nogil:
        cdef int64_t total = self.totals[number]
        return max(self.model.lower[number] - total, total - self.model.upper[number], <int64_t>0)

    cdef void adapt(self) noexcept nogil:
        """A penalty rises while its sum is broken, and all fall while none is."""
        cdef double usual, factor, wanted
        cdef int number
        for number in range(self.model.sums):
            usual = self.model.strength * self.model.rates[number]
            factor = PENALTY_RISE if self.excess(number) else 1 if self.broken else PENALTY_FALL
            wanted = factor * self.penalties[number]
            self.penalties[number] = min(max(wanted, usual / PENALTY_RANGE), usual * PENALTY_RANGE)
        self.space.count(4 * self.model.sums)

    cdef inline void note(self) noexcept nogil:
        cdef double rank = BROKEN_RANK * (1 + self.breach) if self.broken else self.energy
        cdef double margin = DRIFT * (abs(rank) + self.model.strength)
        cdef size_t length = self.model.sites * sizeof(int32_t)
        cdef int k
        if rank + margin >= self.ranks[self.worst]:
            return
        self.space.count(self.model.sites // 4 + 2 * self.ranks.shape[0])
        for k in range(self.ranks.shape[0]):
            if self.ranks[k] < INFINITY and not memcmp(&self.noted[k, 0], self.taken, length):
                return
        memcpy(&self.noted[self.worst, 0], self.taken, length)
        self.ranks[self.worst] = rank
        if rank < self.lowest:
            self.lowest, self.space.meter.last_gain = rank, self.space.meter.work
        for k in range(self.ranks.shape[0]):
            if self.ranks[k] > self.ranks[self.worst]:
                self.worst = k
