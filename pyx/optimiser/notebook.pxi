# The best distinct states that a walker has passed through.

ctypedef struct Notebook:
    int capacity, count, worst
    int8_t *states
    int64_t *ranks
    uint64_t *signatures
    int64_t lowest
    int64_t *work
    int64_t *last_gain  # these two are the meter's
    int64_t bar  # what a state must beat to get in


cdef int make_notebook(Workspace space, Notebook *book, int8_t *states, int capacity) except -1 nogil:
    book.capacity, book.count, book.worst, book.states = capacity, 0, 0, states
    book.ranks, book.signatures = space.numbers(capacity), <uint64_t *>space.numbers(capacity)
    book.work, book.last_gain = &space.meter.work, &space.meter.last_gain
    book.lowest = book.bar = INT64_MAX
    return 0


cdef inline void offer(Notebook *book, Walker *walker) noexcept nogil:
    if rank(walker) < book.bar:
        write_down(book, walker)


cdef void write_down(Notebook *book, Walker *walker) noexcept nogil:
    cdef int size = walker.model.size, place
    walker.work += book.count // 4
    for place in range(book.count):
        if book.signatures[place] == walker.signature:
            return
    place = book.worst if book.count == book.capacity else book.count
    book.count = min(book.count + 1, book.capacity)
    memcpy(book.states + <size_t>place * size, walker.state, size)
    book.ranks[place], book.signatures[place] = rank(walker), walker.signature
    if book.ranks[place] < book.lowest:
        book.lowest, book.last_gain[0] = book.ranks[place], book.work[0]
    walker.work += size // 32 + book.count // 2
    if book.count == book.capacity:
        for place in range(book.count):
            if book.ranks[place] > book.ranks[book.worst]:
                book.worst = place
        book.bar = book.ranks[book.worst]
