# Focused Metropolis search, after Seitz, Alava and Orponen: only the bits of failing hard clauses are tried.
#
# That breaks detailed balance, and so finds solutions of random formulas at which an anneal would freeze
# first.


cdef void walk_focused(Workspace space, Walker *walker, Notebook *book, double temperature) noexcept nogil:
    """It heeds only the hard clauses, which must each have the weight 1."""
    cdef const Lists *parts = &walker.model.hard.parts
    cdef Roster *failing = &walker.hard.failing
    cdef int clause, bit
    offer(book, walker)
    while failing.count and not is_out_of_work(space, walker):
        clause = failing.members[space.below(failing.count)]
        bit = parts.members[parts.starts[clause] + space.below(length(parts, clause))] >> 1
        walker.work += 6
        if walker.hard.costs[bit] <= temperature * NOISE[space.below(NOISE_SIZE)]:
            flip_bit(walker, bit)
            offer(book, walker)
