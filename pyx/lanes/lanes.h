/* Operations on many replicas ("lanes") at once.
 *
 * A vector is WORDS 64-bit words, one for each block of 64 replicas. As a site, it holds one spin of every
 * lane. For arithmetic a site is opened into eight planes: byte b of plane j belongs to the lane whose spin
 * is bit j of byte b. Nothing crosses a word, so the width of the vector cannot change a result.
 *
 * All of this is written once, in the vector extension of GCC and Clang, on top of the few operations that
 * each instruction set's header supplies. */
#include <stdint.h>
#include <string.h>

#if defined(PAMPI_AVX512)
#define WORDS 8
#elif defined(PAMPI_AVX2)
#define WORDS 4
#else
#define WORDS 2
#endif

#define PRIMITIVE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
#define VECTOR_OF(type, name) typedef type name __attribute__((vector_size(8 * WORDS), may_alias))

VECTOR_OF(uint8_t, vector_t);
VECTOR_OF(int8_t, i8v);
VECTOR_OF(uint16_t, u16v);
VECTOR_OF(int32_t, i32v);
VECTOR_OF(uint32_t, u32v);
VECTOR_OF(uint64_t, u64v);
VECTOR_OF(float, f32v);

#if defined(PAMPI_AVX512)
#include "avx512.h"
#elif defined(PAMPI_AVX2)
#include "avx2.h"
#else
#include "portable.h"
#endif

PRIMITIVE vector_t zeros(void) { return (vector_t){0}; }
PRIMITIVE uint64_t first_word(vector_t v) { return ((u64v)v)[0]; }

/* One SFC64 generator for each word. */
typedef struct { u64v a, b, c, counter; } generator_t;

PRIMITIVE vector_t draw(generator_t *g) {
    u64v sum = g->a + g->b + g->counter;
    g->counter -= ~(u64v){0};
    g->a = g->b ^ g->b >> 11;
    g->b = g->c + (g->c << 3);
    g->c = rotate_24(g->c) + sum;
    return (vector_t)sum;
}

PRIMITIVE void swap_bits(u64v *upper, u64v *lower, int shift, uint64_t mask) {
    u64v moved = (*upper >> shift ^ *lower) & mask;
    *upper ^= moved << shift, *lower ^= moved;
}

/* Three of the six butterfly stages of a 64 x 64 bit transposition, on eight rows `step` apart. */
PRIMITIVE void transpose_stages(const vector_t *from, u64v rows[8], int step) {
    UNROLLED for (int k = 0; k < 8; k++) rows[k] = (u64v)from[k * step];
    UNROLLED for (int span = 4; span; span /= 2) {
        uint64_t mask = ~(uint64_t)0 / (((uint64_t)1 << span * step) + 1);
        UNROLLED for (int k = 0; k < 8; k++)
            if (!(k & span)) swap_bits(rows + k, rows + k + span, span * step, mask);
    }
}

PRIMITIVE void transpose(vector_t matrix[64]) {
    u64v rows[8];
    for (int first = 0; first < 8; first++) {
        transpose_stages(matrix + first, rows, 8);
        UNROLLED for (int k = 0; k < 8; k++) matrix[first + 8 * k] = (vector_t)rows[k];
    }
    for (int first = 0; first < 64; first += 8) {
        transpose_stages(matrix + first, rows, 1);
        UNROLLED for (int k = 0; k < 8; k++) matrix[first + k] = (vector_t)rows[k];
    }
}

/* The bits of four sites as one number from 0 to 15 for each lane, two planes to a vector. */
typedef struct { u64v pair[4]; } nibbles_t;

PRIMITIVE nibbles_t interleave(vector_t a, vector_t b, vector_t c, vector_t d) {
    nibbles_t n = {{(u64v)a, (u64v)b, (u64v)c, (u64v)d}};
    swap_bits(n.pair, n.pair + 2, 2, 0x3333333333333333), swap_bits(n.pair + 1, n.pair + 3, 2, 0x3333333333333333);
    swap_bits(n.pair, n.pair + 1, 1, 0x5555555555555555), swap_bits(n.pair + 2, n.pair + 3, 1, 0x5555555555555555);
    return n;
}
PRIMITIVE vector_t plane_of(const nibbles_t *n, int plane) {
    return (vector_t)(plane < 4 ? n->pair[plane] : n->pair[plane - 4] >> 4) & 0x0f;
}

/* A table of 2^bits entries. Bits 0 to 3 of the entry's number are `low`; bit 4 + k is bit
 * first + k * step of high[k]. */
#ifndef HAS_WIDE_LOOKUP
#define LOOKUP_LEVEL(name, half, k)                                                                        \
    PRIMITIVE vector_t name(const uint8_t *table, vector_t low, const vector_t *high, int first, int step) { \
        return choose(high[k], first + k * step, half(table, low, high, first, step),                      \
                      half(table + (16 << k), low, high, first, step));                                    \
    }
#define lookup_16(table, low, ...) lookup(table, low)
LOOKUP_LEVEL(lookup_32, lookup_16, 0)
LOOKUP_LEVEL(lookup_64, lookup_32, 1)
LOOKUP_LEVEL(lookup_128, lookup_64, 2)
LOOKUP_LEVEL(lookup_256, lookup_128, 3)

PRIMITIVE vector_t lookup_wide(const uint8_t *table, int bits, vector_t low, const vector_t *high, int first,
                               int step) {
    switch (bits) {
    case 4: return lookup(table, low);
    case 5: return lookup_32(table, low, high, first, step);
    case 6: return lookup_64(table, low, high, first, step);
    case 7: return lookup_128(table, low, high, first, step);
    default: return lookup_256(table, low, high, first, step);
    }
}
#endif

/* The outcome of one attempt, as sites: the lanes that flip, and those that the random byte leaves open.
 * Thresholds and random bytes are held less 128 and compare as signed numbers. */
typedef struct { vector_t flips, open; } outcome_t;

PRIMITIVE void compare(outcome_t *outcome, int plane, vector_t uniforms, vector_t thresholds) {
    outcome->flips = note_below(outcome->flips, plane, uniforms, thresholds);
    outcome->open = note_equal(outcome->open, plane, uniforms, thresholds);
}

PRIMITIVE outcome_t decide_by_pattern(const uint8_t *table, int bits, const vector_t *broken, generator_t *g) {
    outcome_t outcome = {0};
    nibbles_t low = interleave(broken[0], broken[1], broken[2], broken[3]);
    UNROLLED for (int plane = 0; plane < 8; plane++)
        compare(&outcome, plane, draw(g), lookup_wide(table, bits, plane_of(&low, plane), broken + 4, plane, 0));
    return outcome;
}

PRIMITIVE outcome_t decide_by_count(const uint8_t *table, int bits, const vector_t counts[8], generator_t *g) {
    outcome_t outcome = {0};
    UNROLLED for (int plane = 0; plane < 8; plane++) {
        vector_t count = counts[plane], high[4] = {count, count, count, count};
        compare(&outcome, plane, draw(g), lookup_wide(table, bits, count, high, 4, 1));
    }
    return outcome;
}

PRIMITIVE void add_counts(vector_t counts[8], const uint8_t table[16], nibbles_t n) {
    UNROLLED for (int plane = 0; plane < 8; plane++) counts[plane] += lookup(table, plane_of(&n, plane));
}

#include "sums.h"
#include "ties.h"
