# Between rows (one replica, bit i set where spin i is −1) and a panel's sites.
#
# Rows are read and written a cache line at a time, through eight bit matrices.

cdef enum:
    MATRIX_STRIDE = 66  # vectors; 64 would put all eight matrices in one cache set


cdef inline size_t matrix_word(size_t lane) noexcept nogil:
    return WORDS * (lane % 64) + lane // 64


cdef inline void copy_strided(uint64_t *target, size_t target_step, const uint64_t *source,
                              size_t source_step, int count) noexcept nogil:
    cdef int k
    if count >= 8:
        for k in range(8):
            target[k * target_step] = source[k * source_step]
    else:
        for k in range(count):
            target[k * target_step] = source[k * source_step]


cdef void load_panel(vector_t *spins, const int32_t *places, int size, const uint64_t **rows,
                     vector_t *matrices) noexcept nogil:
    cdef int words = (size + 63) // 64, first, lane, k, i
    for first in range(0, words, 8):
        for lane in range(LANES):
            copy_strided(<uint64_t *>matrices + matrix_word(lane), WORDS * MATRIX_STRIDE, rows[lane] + first,
                         1, words - first)
        for k in range(min(8, words - first)):
            transpose(matrices + MATRIX_STRIDE * k)
            for i in range(min(64, size - 64 * (first + k))):
                spins[places[64 * (first + k) + i]] = matrices[MATRIX_STRIDE * k + i]


cdef void store_panel(const vector_t *spins, const int32_t *places, int size, uint64_t *rows, int first_lane,
                      int end_lane, vector_t *matrices) noexcept nogil:
    cdef int words = (size + 63) // 64, first, lane, k, i, count
    for first in range(0, words, 8):
        for k in range(min(8, words - first)):
            count = min(64, size - 64 * (first + k))
            for i in range(count):
                matrices[MATRIX_STRIDE * k + i] = spins[places[64 * (first + k) + i]]
            for i in range(count, 64):
                matrices[MATRIX_STRIDE * k + i] = zeros()
            transpose(matrices + MATRIX_STRIDE * k)
        for lane in range(first_lane, end_lane):
            copy_strided(rows + <Py_ssize_t>(lane - first_lane) * words + first, 1,
                         <uint64_t *>matrices + matrix_word(lane), WORDS * MATRIX_STRIDE, words - first)


cdef void sum_spins(const uint64_t *rows, int count, int size, double *sums) noexcept nogil:
    cdef int words = (size + 63) // 64, row, word, down
    for row in range(count):
        down = 0
        for word in range(words):
            down += __builtin_popcountll(rows[word])
        sums[row] = size - 2 * down
        rows += words
