# What every loop needs: a count of its work, memory for a while, and random numbers.

cdef extern from *:
    """
    #define read_shared(place) __atomic_load_n(place, __ATOMIC_RELAXED)
    """
    int read_shared(const int *place) noexcept nogil


@cython.final
cdef class Meter:
    """Counts work, in units of about a nanosecond. Loops end early at `limit`, or at an energy of `goal`.

    Another thread may set `halted` to end them at once. They still return a valid state.
    """

    cdef public int64_t work, limit, goal
    cdef public int64_t last_gain  # the work at which a long loop last came upon a better state
    cdef public int halted

    def __init__(self):
        self.limit, self.goal = INT64_MAX, INT64_MIN


@cython.final
cdef class Workspace:
    """Memory is taken piece by piece, and given back down to an earlier value of `latest`."""

    cdef Meter meter
    cdef void **latest  # each piece starts with the address of the one before
    cdef uint64_t key, draws

    def __init__(self, Meter meter not None, uint64_t key):
        self.meter, self.key = meter, key

    def __dealloc__(self):
        self.give_back(NULL)

    cdef void *take(self, size_t count, size_t item_size) except NULL nogil:
        cdef void **piece = <void **>malloc(sizeof(void *) + count * item_size)
        if piece == NULL:
            with gil:
                raise MemoryError
        piece[0], self.latest = self.latest, piece
        return piece + 1

    cdef int32_t *indices(self, size_t count) except NULL nogil:
        return <int32_t *>self.take(count, sizeof(int32_t))

    cdef int32_t *unset_indices(self, size_t count) except NULL nogil:
        """All −1."""
        return <int32_t *>memset(self.indices(count), 0xff, count * sizeof(int32_t))

    cdef int64_t *numbers(self, size_t count) except NULL nogil:
        return <int64_t *>self.take(count, sizeof(int64_t))

    cdef int8_t *spins(self, size_t count) except NULL nogil:
        return <int8_t *>self.take(count, 1)

    cdef void give_back(self, void **mark) noexcept nogil:
        cdef void **piece
        while self.latest != mark:
            piece, self.latest = self.latest, <void **>self.latest[0]
            free(piece)

    cdef inline int below(self, int bound) noexcept nogil:
        self.draws += 1
        return ((random_word(self.key, self.draws) >> 32) * bound) >> 32

    cdef inline void count(self, int64_t work) noexcept nogil:
        self.meter.work += work

    cdef inline bint is_spent(self) noexcept nogil:
        return self.meter.work >= self.meter.limit or read_shared(&self.meter.halted)


# A queue of sites in which none waits twice.
ctypedef struct Queue:
    int32_t *sites
    int8_t *waiting
    int capacity, head, tail


cdef int make_queue(Workspace space, Queue *queue, int size) except -1 nogil:
    queue.sites, queue.waiting = space.indices(size + 1), space.spins(size)
    queue.capacity, queue.head, queue.tail = size + 1, 0, 0
    memset(queue.waiting, 0, size)
    return 0


cdef inline void push(Queue *queue, int site) noexcept nogil:
    queue.sites[queue.tail] = site
    queue.tail += 1 - queue.waiting[site]
    queue.waiting[site] = 1
    if queue.tail == queue.capacity:
        queue.tail = 0


cdef inline int pop(Queue *queue) noexcept nogil:
    cdef int site = queue.sites[queue.head]
    queue.head = queue.head + 1 if queue.head + 1 < queue.capacity else 0
    queue.waiting[site] = 0
    return site
