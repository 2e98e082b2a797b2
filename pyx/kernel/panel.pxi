# A panel: the WORDS blocks of 64 replicas that are swept side by side, and the rule every kernel obeys.
#
# An attempt flips its spin when u < p(ΔE). The leading byte of u comes from the block's generator, and 53
# more bits are drawn, by block, attempt and lane, only when that byte leaves the answer open. The kernels
# differ in how they find the lanes that the byte settles, not in the answer.
#
# Open lanes come too often and too irregularly to branch on. No two sites of a batch are neighbours, so
# they can wait in a queue until the batch ends.

cdef enum:
    LANES = 64 * WORDS
    BATCH_LIMIT = 64
    QUEUE_SIZE = 2 * BATCH_LIMIT * WORDS
    LIMB_BITS = 6
    GROUPS_AT_ONCE = 128 // WORDS  # groups of four bonds whose planes are held at one time

ctypedef struct Panel:
    vector_t *spins
    const int32_t *group_starts  # each site's neighbours come in groups of four, padded with itself
    const uint32_t *neighbours  # as offsets into `spins`, in words
    const double *couplings  # β included
    bint heat_bath
    generator_t generator
    uint64_t tie_key, first_block
    uint64_t counted_lanes  # of the first block
    int64_t flips
    vector_t open[BATCH_LIMIT]
    uint16_t queue[QUEUE_SIZE]  # a ring of the words of `open` that are not zero
    vector_t kept[8 * BATCH_LIMIT]  # planes that a kernel needs again for its open lanes
    vector_t planes[8 * GROUPS_AT_ONCE]

ctypedef struct Queue:
    size_t head, tail

ctypedef struct OpenLane:
    size_t attempt, word, bit  # the attempt counts from the start of its batch


cdef inline vector_t site_at(const vector_t *spins, uint32_t offset) noexcept nogil:
    return (<const vector_t *>(<const uint64_t *>spins + offset))[0]


cdef inline nibbles_t broken_bonds(const vector_t *spins, vector_t own, const uint32_t *near) noexcept nogil:
    return interleave(own ^ site_at(spins, near[0]), own ^ site_at(spins, near[1]),
                      own ^ site_at(spins, near[2]), own ^ site_at(spins, near[3]))


cdef inline double flip_chance(double cost, bint heat_bath) noexcept nogil:
    cdef double ratio = exponential(-cost)
    return ratio / (1.0 + ratio) if heat_bath else min(ratio, 1.0)


cdef inline void split_chance(double chance, uint8_t *leading, uint8_t *second) noexcept nogil:
    cdef int32_t whole = min(<int32_t>(65536 * chance), 65535)
    leading[0], second[0] = (whole >> 8) ^ 0x80, whole & 0xff


cdef void seed_panel(Panel *panel, uint64_t key, int64_t first_block) noexcept nogil:
    cdef int word
    for word in range(WORDS):
        (<uint64_t *>&panel.generator.a)[word] = random_word(key, 3 * (first_block + word) + 1)
        (<uint64_t *>&panel.generator.b)[word] = random_word(key, 3 * (first_block + word) + 2)
        (<uint64_t *>&panel.generator.c)[word] = random_word(key, 3 * (first_block + word) + 3)
        (<uint64_t *>&panel.generator.counter)[word] = 1
    panel.tie_key, panel.first_block = random_word(key, 0), first_block


cdef inline Queue queue_open_lanes(Panel *panel, size_t attempts) noexcept nogil:
    cdef Queue queue = Queue(0, 0)
    cdef size_t attempt
    for attempt in range(attempts):
        queue.tail += list_set_words(&panel.open[attempt], WORDS * attempt, &panel.queue[queue.tail])
    return queue


cdef inline OpenLane next_open_lane(Panel *panel, Queue *queue) noexcept nogil:
    cdef size_t index = panel.queue[queue.head % QUEUE_SIZE]
    cdef uint64_t lanes = (<uint64_t *>panel.open)[index], others = lanes & (lanes - 1)
    (<uint64_t *>panel.open)[index] = others
    panel.queue[queue.tail % QUEUE_SIZE] = index
    queue.head += 1
    queue.tail += others != 0
    return OpenLane(index // WORDS, index % WORDS, __builtin_ctzll(lanes))


cdef inline uint8_t kept_byte(const Panel *panel, OpenLane lane) noexcept nogil:
    return (<const uint8_t *>&panel.kept[8 * lane.attempt + lane.bit % 8])[8 * lane.word + lane.bit // 8]


cdef inline uint64_t further_index(const Panel *panel, size_t start, OpenLane lane) noexcept nogil:
    return ((panel.first_block + lane.word) << 32) + 64 * (start + lane.attempt) + lane.bit


cdef inline uint64_t further_bits(const Panel *panel, size_t start, OpenLane lane) noexcept nogil:
    return random_word(panel.tie_key, further_index(panel, start, lane))


cdef bint flips_exactly(const Panel *panel, size_t site, size_t word, size_t bit, int8_t leading,
                        uint64_t further) noexcept nogil:
    cdef const uint64_t *column = <const uint64_t *>panel.spins + word
    cdef uint64_t own = column[WORDS * site], signed_coupling
    cdef double alignment = 0, term
    cdef Py_ssize_t k
    for k in range(4 * panel.group_starts[site], 4 * panel.group_starts[site + 1]):
        signed_coupling = (<const uint64_t *>panel.couplings)[k]
        signed_coupling ^= (column[panel.neighbours[k]] ^ own) >> bit << 63
        memcpy(&term, &signed_coupling, 8)
        alignment += term
    return unit_interval(further) < 256 * flip_chance(2 * alignment, panel.heat_bath) - (leading + 128)


cdef inline void flip_lane(Panel *panel, size_t site, OpenLane lane, bint flip) noexcept nogil:
    cdef uint64_t change = <uint64_t>flip << lane.bit
    (<uint64_t *>panel.spins)[WORDS * site + lane.word] ^= change
    if panel.counted_lanes:
        panel.flips += (lane.word == 0) & ((change & panel.counted_lanes) != 0)


cdef inline void settle_by_second_byte(Panel *panel, size_t site, size_t start, OpenLane lane,
                                       const uint8_t *leading, uint8_t second) noexcept nogil:
    cdef uint64_t further = further_bits(panel, start, lane)
    cdef bint flip = (further >> 56) < second
    if (further >> 56) == second:
        flip = flips_exactly(panel, site, lane.word, lane.bit, leading[0], further)
    flip_lane(panel, site, lane, flip)


cdef inline void record(Panel *panel, vector_t *spin, size_t attempt, outcome_t outcome) noexcept nogil:
    spin[0] ^= outcome.flips
    panel.open[attempt] = outcome.open
    if panel.counted_lanes:
        panel.flips += __builtin_popcountll(first_word(outcome.flips) & panel.counted_lanes)


cdef object aligned_bytes(Py_ssize_t count):
    buffer = numpy.zeros(count + 128, numpy.uint8)
    return buffer[-buffer.ctypes.data % 64:]
