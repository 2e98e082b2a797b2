# What Python calls, for a polynomial under constraints.

INFEASIBLE = BROKEN


cdef class Formula:
    """A polynomial under constraints, from the lists of `solving/formulas.py`. Threads may share one.

    The rank of a feasible state is its energy. That of any other is above INFEASIBLE.
    """

    cdef object arrays
    cdef Model model

    def __init__(self, arrays):
        self.arrays, self.model = arrays, model_in(arrays)

    def ranks(self, const int8_t[:, ::1] states):
        ranks = numpy.empty(states.shape[0], numpy.int64)
        cdef int64_t[::1] found = ranks
        cdef Py_ssize_t row
        with nogil:
            for row in range(states.shape[0]):
                found[row] = rank_of(&self.model, &states[row, 0] if self.model.size else NULL)
        return ranks

    def flip_costs(self, const int8_t[::1] state):
        """The change in rank from each flip."""
        costs = numpy.empty(self.model.size, numpy.int64)
        cdef int64_t[::1] cost = costs
        cdef Workspace space = Workspace(Meter(), 0)
        cdef Walker walker
        cdef int bit
        with nogil:
            make_walker(space, &walker, &self.model, 1)
            move_to(&walker, &state[0])
            for bit in range(self.model.size):
                flip_bit(&walker, bit)
                cost[bit] = rank(&walker)
                flip_bit(&walker, bit)
                cost[bit] -= rank(&walker)
        return costs

    def anneal(self, int8_t[:, ::1] states, const double[::1] temperatures, int64_t sweeps, int64_t goal,
               uint64_t key, Meter meter not None):
        """Anneals each state in place. Returns the best that each passed through, and the moves uphill.

        Each starts with the penalties that the one before it has found.
        """
        bests = numpy.array(states)
        if meter.halted:  # on a large formula, even setting up takes a while
            return bests, 0
        cdef int8_t[:, ::1] best = bests
        cdef Workspace space = Workspace(meter, key)
        cdef Walker walker
        cdef Notebook book
        cdef int64_t uphill = 0
        cdef Py_ssize_t row
        with nogil:
            make_walker(space, &walker, &self.model, ANNEAL_WEIGHT)
            for row in range(states.shape[0]):
                move_to(&walker, &states[row, 0])
                make_notebook(space, &book, &best[row, 0], 1)
                uphill += anneal_walker(space, &walker, &book, temperatures, sweeps, goal)
                memcpy(&states[row, 0], walker.state, self.model.size)
                if is_out_of_work(space, &walker) or book.lowest <= goal:
                    break
        return bests, uphill

    def recombine(self, const int8_t[:, ::1] states, Meter meter not None):
        """The first state, with whatever parts of the others improve it, and then polished."""
        child = numpy.array(states[0])
        if meter.halted:
            return child
        cdef int8_t[::1] bits = child
        cdef Workspace space = Workspace(meter, 0)
        cdef Walker walker
        cdef Py_ssize_t row
        with nogil:
            make_walker(space, &walker, &self.model, 1)
            move_to(&walker, &states[0, 0])
            for row in range(1, states.shape[0]):
                if is_out_of_work(space, &walker):
                    break
                cross(space, &walker, &states[row, 0])
            claim_rewards(space, &walker)
            descend_bits(space, &walker)
            is_out_of_work(space, &walker)
            memcpy(&bits[0], walker.state, self.model.size)
        return child

    def walk(self, const int8_t[::1] state, int keep, uint64_t key, Meter meter not None):
        """The best `keep` distinct states that a tabu search from this one passes through."""
        if meter.halted:
            return numpy.array(state)[None]
        bests = numpy.empty((keep, self.model.size), numpy.int8)
        cdef int8_t[:, ::1] best = bests
        cdef Workspace space = Workspace(meter, key)
        cdef Walker walker
        cdef Notebook book
        with nogil:
            make_walker(space, &walker, &self.model, WALK_WEIGHT)
            make_notebook(space, &book, &best[0, 0], keep)
            move_to(&walker, &state[0])
            walk_walker(space, &walker, &book)
        return bests[:book.count]

    def walk_focused(self, const int8_t[::1] state, double temperature, uint64_t key, Meter meter not None):
        """The state with the fewest failing clauses on a walk from this one."""
        found = numpy.array(state)
        if meter.halted:
            return found
        cdef int8_t[::1] best = found
        cdef Workspace space = Workspace(meter, key)
        cdef Walker walker
        cdef Notebook book
        with nogil:
            make_walker(space, &walker, &self.model, 1)
            make_notebook(space, &book, &best[0], 1)
            move_to(&walker, &state[0])
            walk_focused(space, &walker, &book, temperature)
        return found
