# Memory that is aligned for vectors, and is freed all at once. Small requests are cut from shared pieces, so
# that the tables of neighbouring sites lie side by side.

cdef enum:
    CACHE_LINE = 64
    PIECE = 1 << 15

ctypedef struct Memory:
    void *latest  # each piece starts with the address of the one before
    char *unused
    size_t unused_bytes


cdef inline size_t divide_up(size_t count, size_t size) noexcept nogil:
    return (count + size - 1) // size


cdef void *allocate(Memory *memory, size_t size) except NULL nogil:
    """`size` bytes of zeros."""
    size = CACHE_LINE * divide_up(size, CACHE_LINE)
    if memory.latest == NULL or size > memory.unused_bytes:
        add_piece(memory, max(size, <size_t>PIECE))
    cdef void *start = memory.unused
    memory.unused += size
    memory.unused_bytes -= size
    return start


cdef int add_piece(Memory *memory, size_t size) except -1 nogil:
    cdef void **piece = <void **>calloc(sizeof(void *) + CACHE_LINE + size, 1)
    if piece == NULL:
        with gil:
            raise MemoryError
    piece[0] = memory.latest
    memory.latest = piece
    cdef char *after_link = <char *>(piece + 1)
    memory.unused = after_link + CACHE_LINE - <size_t>after_link % CACHE_LINE
    memory.unused_bytes = size
    return 0


cdef void release(Memory *memory) noexcept nogil:
    cdef void *earlier
    while memory.latest != NULL:
        earlier = (<void **>memory.latest)[0]
        free(memory.latest)
        memory.latest = earlier
