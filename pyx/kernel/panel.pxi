# A panel: the WORDS blocks of 64 replicas that one thread sweeps side by side, and the room that this takes.

cdef enum:
    BLOCK = 64
    LANES = BLOCK * WORDS
    GROUPS_AT_ONCE = 256 // WORDS  # the planes of this many groups of bonds take 16 kB
    SEEDS_PER_BLOCK = 4

cpdef enum:
    LONGEST_RIM = 512  # bonds of a droplet

ctypedef struct Panel:
    vector_t *spins  # a slice for each site, with a bit set where the spin is −1
    vector_t *spin_planes  # in a dense graph, the patterns of each group of four spins
    vector_t *bond_planes  # the patterns of each group of the bonds at hand
    uint64_t *spare_row  # takes the lanes that hold no replica
    generator_t generator
    uint64_t further_keys[WORDS]
    outcome_t outcome  # of an attempt that has open lanes
    size_t counted_word
    uint64_t counted_lanes  # those of that block, if its flips are counted
    int64_t flips, counted_replicas
    double measuring_seconds

ctypedef struct OpenLanes:
    uint64_t *words
    unsigned nonzero  # a bit for each word that still has a lane


cdef Panel *new_panel(Memory *memory, const Graph *graph) except NULL nogil:
    cdef Panel *panel = <Panel *>allocate(memory, sizeof(Panel))
    cdef size_t slices = graph.size + 1 + graph.most_gates
    cdef size_t row_words = WORDS * divide_up(slices, 64 * WORDS)  # rows are read in whole vectors
    panel.spins = <vector_t *>allocate(memory, 64 * row_words * sizeof(vector_t))
    panel.spare_row = <uint64_t *>allocate(memory, row_words * sizeof(uint64_t))
    cdef size_t groups = max(graph.most_groups, <size_t>GROUPS_AT_ONCE, <size_t>LONGEST_RIM // GROUP)
    panel.bond_planes = <vector_t *>allocate(memory, PLANES * groups * sizeof(vector_t))
    if graph.is_dense:
        panel.spin_planes = <vector_t *>allocate(memory, PLANES * graph.most_groups * sizeof(vector_t))
    return panel


cdef inline uint64_t *words_of(const void *vector) noexcept nogil:
    return <uint64_t *>vector


cdef void seed_generator(generator_t *generator, uint64_t key, int64_t first_word) noexcept nogil:
    cdef int word
    cdef uint64_t first_seed
    for word in range(WORDS):
        first_seed = SEEDS_PER_BLOCK * (first_word + word)
        words_of(&generator.a)[word] = random_word(key, first_seed)
        words_of(&generator.b)[word] = random_word(key, first_seed + 1)
        words_of(&generator.c)[word] = random_word(key, first_seed + 2)
        words_of(&generator.counter)[word] = 1


cdef void seed_panel(Panel *panel, uint64_t key, int64_t first_block) noexcept nogil:
    cdef int word
    seed_generator(&panel.generator, key, first_block)
    for word in range(WORDS):
        panel.further_keys[word] = random_word(key, SEEDS_PER_BLOCK * (first_block + word) + 3)


cdef inline void flip(Panel *panel, size_t site, vector_t lanes) noexcept nogil:
    panel.spins[site] ^= lanes
    if panel.counted_lanes:
        panel.flips += count_ones(word_of(lanes, panel.counted_word) & panel.counted_lanes)


# One lane at a time.

cdef inline bint is_set(const vector_t *lanes, size_t lane) noexcept nogil:
    return (words_of(lanes)[lane // BLOCK] >> (lane % BLOCK)) & 1


cdef inline void add_lane_if(bint condition, vector_t *lanes, size_t lane) noexcept nogil:
    words_of(lanes)[lane // BLOCK] |= <uint64_t>condition << (lane % BLOCK)


cdef inline bint is_broken(const Panel *panel, size_t site, uint32_t neighbour, size_t lane) noexcept nogil:
    """Whether the spin at the offset `neighbour` differs from the site's."""
    cdef const uint64_t *block = words_of(panel.spins) + lane // BLOCK
    return ((block[offset_of(site)] ^ block[neighbour]) >> (lane % BLOCK)) & 1


cdef inline OpenLanes open_lanes(Panel *panel) noexcept nogil:
    return OpenLanes(words_of(&panel.outcome.open), nonzero_words(panel.outcome.open))


cdef inline size_t take_lane(OpenLanes *lanes) noexcept nogil:
    """Removes the lowest lane and returns it, with no branch that could be guessed wrong."""
    cdef int word = trailing_zeros(lanes.nonzero)
    cdef int bit = trailing_zeros(lanes.words[word])
    lanes.words[word] ^= 1ULL << bit
    lanes.nonzero ^= <unsigned>(lanes.words[word] == 0) << word
    return BLOCK * word + bit
