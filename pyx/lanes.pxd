from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t


cdef extern from "lanes/lanes.h" nogil:
    enum:
        WORDS
        VECTOR_TIES
    float EXP2_ERROR

    ctypedef uint64_t vector_t  # in truth WORDS of them; Cython only copies it and applies ^
    ctypedef struct generator_t:
        vector_t a, b, c, counter
    ctypedef struct nibbles_t:
        pass
    ctypedef struct outcome_t:
        vector_t flips, open
    ctypedef struct totals_t:
        pass

    vector_t zeros()
    uint64_t first_word(vector_t vector)
    void transpose(vector_t *matrix)
    nibbles_t interleave(vector_t a, vector_t b, vector_t c, vector_t d)
    outcome_t decide_by_pattern(const uint8_t *table, int bits, const vector_t *broken, generator_t *g)
    void add_counts(vector_t *counts, const uint8_t *table, nibbles_t nibbles)
    outcome_t decide_by_count(const uint8_t *table, int bits, const vector_t *counts, generator_t *g)
    vector_t lookup_lowest(const uint8_t *table, int bits, const vector_t *broken, vector_t lanes)
    outcome_t decide_lowest(vector_t open, vector_t thresholds, uint64_t key, uint64_t first_index)
    size_t list_set_words(const vector_t *vector, size_t first, uint16_t *list)
    void store_planes(vector_t *planes, nibbles_t nibbles)
    void set_totals(totals_t *totals, int32_t value)
    void add_lookups(totals_t *totals, const uint8_t *tables, const vector_t *planes, int groups, int shift)
    void negate_totals(totals_t *totals, vector_t lanes)
    int total_of_lane(int lane)
    outcome_t decide_by_bracket(const totals_t *totals, float slope, float margin, bint heat_bath,
                                generator_t *g, vector_t *uniforms)

    int __builtin_ctzll(uint64_t word)
    int __builtin_popcountll(uint64_t word)
    void __builtin_prefetch(const void *address, int write, int locality)
