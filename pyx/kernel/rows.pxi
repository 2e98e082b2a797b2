# Between rows and a panel. A row is one replica, with bit i set where spin i is −1.
#
# One word of each of a block's 64 rows makes a square of bits, whose transpose holds 64 sites of the block.
# Rows are moved a vector at a time, which is WORDS such squares for each block.

cdef void load_panel(Panel *panel, size_t size, uint64_t **rows) noexcept nogil:
    cdef int words = divide_up(size, 64), first = 0, line, word
    while first < words:
        for line in range(BLOCK):
            read_line(panel.spins + 64 * first, line, rows, first, words - first)
        for word in range(first, min(first + WORDS, words)):
            transpose_bits(panel.spins + 64 * word)
        first += WORDS
    # The extra site is +1, whatever a row holds beyond its last spin.
    memset(panel.spins + size, 0, (64 * words - size) * sizeof(vector_t))


cdef void store_panel(Panel *panel, size_t size, uint64_t **rows) noexcept nogil:
    """Transposes in place, so the panel's spins are lost."""
    cdef int words = divide_up(size, 64), first = 0, line, word
    while first < words:
        for word in range(first, min(first + WORDS, words)):
            transpose_bits(panel.spins + 64 * word)
        for line in range(BLOCK):
            write_line(panel.spins + 64 * first, line, rows, first, words - first)
        first += WORDS


cdef inline double sum_spins(const uint64_t *row, int64_t size) noexcept nogil:
    cdef int64_t down = 0
    cdef size_t word
    for word in range(divide_up(size, 64)):
        down += count_ones(row[word])
    return size - 2 * down
