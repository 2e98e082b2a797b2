# What Python calls, for the heaviest set without conflicts.


cdef class Conflicts:
    """Vertices with positive gains, and for each a list of its rivals. Threads may share one.

    A state is 1 for each chosen vertex. What these methods return has no conflicts.
    """

    cdef object arrays
    cdef Lists rivals
    cdef const int64_t *gains

    def __init__(self, rivals, gains):
        self.arrays, self.rivals, self.gains = (rivals, gains), lists_in(rivals), numbers_in(gains)

    def mend(self, int8_t[:, ::1] states):
        """Drops vertices until each state has no conflict."""
        cdef Workspace space = Workspace(Meter(), 0)
        cdef Selection selection
        cdef Py_ssize_t row
        with nogil:
            for row in range(states.shape[0]):
                make_selection(space, &selection, &self.rivals, self.gains)
                select(space, &selection, &states[row, 0])
                memcpy(&states[row, 0], selection.chosen, self.rivals.count)
                space.give_back(NULL)

    def anneal(self, int8_t[:, ::1] states, const double[::1] temperatures, int64_t sweeps, int64_t goal,
               uint64_t key, Meter meter not None):
        """Anneals each state in place. Returns the best that each passed through, and the moves uphill."""
        bests = numpy.empty_like(states)
        cdef int8_t[:, ::1] best = bests
        cdef Workspace space = Workspace(meter, key)
        cdef Selection selection
        cdef int64_t uphill = 0, lowest, done
        cdef Py_ssize_t row
        with nogil:
            make_selection(space, &selection, &self.rivals, self.gains)
            for row in range(states.shape[0]):
                select(space, &selection, &states[row, 0])
                lowest = INT64_MAX
                for done in range(temperatures.shape[0] * sweeps + 1):
                    if done:
                        uphill += sweep_selection(space, &selection, temperatures[(done - 1) // sweeps])
                    if selection.energy < lowest:
                        lowest, space.meter.last_gain = selection.energy, space.meter.work
                        memcpy(&best[row, 0], selection.chosen, self.rivals.count)
                    if lowest <= goal or space.is_spent():
                        break
                memcpy(&states[row, 0], selection.chosen, self.rivals.count)
        return bests, uphill

    def recombine(self, const int8_t[:, ::1] states, Meter meter not None):
        """The first state, with whatever parts of the others improve it, and then polished."""
        child = numpy.empty(self.rivals.count, numpy.int8)
        cdef int8_t[::1] chosen = child
        cdef Workspace space = Workspace(meter, 0)
        cdef Selection selection
        cdef Py_ssize_t row
        with nogil:
            make_selection(space, &selection, &self.rivals, self.gains)
            select(space, &selection, &states[0, 0])
            for row in range(1, states.shape[0]):
                if not space.is_spent():
                    cross_selection(space, &selection, &states[row, 0])
            polish_selection(space, &selection)
            memcpy(&chosen[0], selection.chosen, self.rivals.count)
        return child

    def walk(self, int8_t[::1] state, const uint64_t[:, ::1] masks, int64_t enough, uint64_t key,
             Meter meter not None):
        """Replaces `state` by the largest set on a walk from it. `masks` has the rivals of each vertex."""
        cdef Workspace space = Workspace(meter, key)
        with nogil:
            climb_plateaus(space, &masks[0, 0], self.rivals.count, &state[0], enough)
