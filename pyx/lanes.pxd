"""Operations on many replicas at once. lanes/lanes.h shows how they are laid out."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t


cdef extern from "lanes/lanes.h" nogil:
    enum:
        WORDS
        PLANES
    ctypedef uint64_t vector_t  # in truth WORDS of them; Cython only copies it, and applies bitwise operators
    vector_t zeros()
    uint64_t word_of(vector_t vector, size_t word)
    unsigned nonzero_words(vector_t vector)
    vector_t inverted_by(vector_t slice, int32_t inversion)

    # generator.h
    ctypedef struct generator_t:
        vector_t a, b, c, counter
    vector_t draw(generator_t *generator)

    # transposes.h
    void transpose_bits(vector_t *matrix)
    void read_line(vector_t *matrices, int line, uint64_t **rows, int first, int count)
    void write_line(const vector_t *matrices, int line, uint64_t **rows, int first, int count)
    void slices_to_planes(vector_t *planes, const vector_t *slices, int bits)

    # counts.h
    void count_four(vector_t *digits, int bits, const vector_t *slices)

    # tables.h
    ctypedef struct outcome_t:
        vector_t flips, open, used_second
    outcome_t decide_by_table(const uint8_t *table, int bits, const vector_t *index, generator_t *generator)

    # sums.h
    enum:
        GROUPS_PER_BYTE
        GROUPS_PER_SUM
        GROUP_PATTERNS
        LIMB_BITS
    ctypedef struct sums_t:
        pass
    ctypedef struct totals_t:
        pass
    ctypedef struct groups_t:
        const uint8_t *tables
        size_t bytes_per_limb
        const vector_t *planes
        size_t count
    void clear_sums(sums_t *sums)
    void add_groups(sums_t *sums, int limbs, groups_t groups)
    void set_totals(totals_t *totals, int32_t value)
    void add_sums(totals_t *totals, const sums_t *sums, int shift)
    void negate_totals(totals_t *totals, vector_t lanes)
    int total_of_lane(unsigned lane)

    # narrow.h
    enum:
        NARROW_LIMBS
        UNITS_OF_EXPONENT
    double CURVATURE, MOST_SHORTFALL
    ctypedef struct narrow_t:
        pass
    ctypedef struct curve_t:
        uint16_t threshold, padding, farthest, stretch, linear, quadratic, cap_rise, cap_fall, width
    uint16_t number_of_lane(const narrow_t *numbers, unsigned lane)
    void sum_narrow(narrow_t *sums, groups_t groups)
    void reflect_narrow(narrow_t *sums, vector_t lanes, uint16_t total)
    void draw_narrow(narrow_t *uniforms, generator_t *generator)
    outcome_t decide_narrow(narrow_t *sums, const curve_t *curve, bint heat_bath, generator_t *generator,
                            narrow_t *uniforms)

    # brackets.h
    float EXP2_ERROR
    outcome_t decide_by_bracket(const totals_t *totals, float slope, float margin, bint heat_bath,
                                float free_flip_chance, const narrow_t *uniforms)

    # one_lane.h
    double signed_sum(const double *couplings, const vector_t *planes, size_t groups, size_t lane)

    # states.h
    enum:
        STRIP
        KEYS
    ctypedef struct whole_t:
        const int64_t *first_slots
        const int32_t *neighbours
        const int32_t *slot_tables
        const uint8_t *tables
        const uint8_t *field_keys
        const uint8_t *digits
        int pair_bits, key_bits
        uint8_t q, middle_key
    ctypedef struct undecided_t:
        vector_t proposed, keys, open
    void load_strip(vector_t *sites, uint64_t **rows, int words)
    void store_strip(vector_t *sites, uint64_t **rows, int words)
    vector_t propose(vector_t states, uint8_t q, generator_t *generator)
    size_t sweep_whole(const whole_t *model, vector_t *states, const uint32_t *sites, size_t count,
                       generator_t *generator, undecided_t *undecided, vector_t *changes)
    void add_units(const whole_t *model, const vector_t *states, int32_t first, int32_t end, double *sums)
    void count_states(const vector_t *states, int32_t first, int32_t end, int q, uint32_t *totals)


cdef extern from * nogil:
    int trailing_zeros "__builtin_ctzll" (uint64_t word)
    int count_ones "__builtin_popcountll" (uint64_t word)
    bint unlikely(bint condition)  # from Cython itself
    void prefetch "__builtin_prefetch" (const void *address, bint for_writing, int cache_level)
    Py_ssize_t fetch_and_add "__sync_fetch_and_add" (Py_ssize_t *counter, Py_ssize_t step)
