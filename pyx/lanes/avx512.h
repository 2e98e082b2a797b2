/* Needs AVX-512 F, BW and DQ, which Skylake servers have. PAMPI_VBMI adds the lookups of later processors. */
#ifndef PAMPI_EMULATED /* the tests supply the intrinsics themselves, to run this file on any processor */
#include <immintrin.h>
#endif

#define EVERY_BYTE(value) (0x0101010101010101 * (uint64_t)(value))
#define FILLED_WITH(word) {word, word, word, word, word, word, word, word}
#define BIT_IN_EACH_BYTE(bit) FILLED_WITH(EVERY_BYTE(1 << bit))

/* From memory. If GCC could see these constants, it would build them again in every attempt. */
PRIMITIVE __m512i bit_in_each_byte(int bit) {
    static const u64v constants[8] = {BIT_IN_EACH_BYTE(0), BIT_IN_EACH_BYTE(1), BIT_IN_EACH_BYTE(2),
                                      BIT_IN_EACH_BYTE(3), BIT_IN_EACH_BYTE(4), BIT_IN_EACH_BYTE(5),
                                      BIT_IN_EACH_BYTE(6), BIT_IN_EACH_BYTE(7)};
    const u64v *hidden = constants;
    __asm__("" : "+r"(hidden));
    return (__m512i)hidden[bit];
}

PRIMITIVE vector_t lookup_16(const uint8_t table[16], vector_t index) {
    __m512i entries = _mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)table));
    return (vector_t)_mm512_shuffle_epi8(entries, (__m512i)index);
}

/* A yes or no for each byte. */
typedef uint64_t choice_t;

PRIMITIVE choice_t bit_of(vector_t bytes, int bit) {
    return _mm512_test_epi8_mask((__m512i)bytes, bit_in_each_byte(bit));
}

PRIMITIVE vector_t choose(choice_t choice, vector_t if_no, vector_t if_yes) {
    return (vector_t)_mm512_mask_mov_epi8((__m512i)if_no, choice, (__m512i)if_yes);
}

PRIMITIVE vector_t note(vector_t bytes, int bit, choice_t answers) {
    return (vector_t)_mm512_mask_add_epi8((__m512i)bytes, answers, (__m512i)bytes, bit_in_each_byte(bit));
}
PRIMITIVE choice_t below(vector_t a, vector_t b) { return _mm512_cmpgt_epi8_mask((__m512i)b, (__m512i)a); }
PRIMITIVE choice_t equal(vector_t a, vector_t b) { return _mm512_cmpeq_epi8_mask((__m512i)a, (__m512i)b); }

PRIMITIVE choice_t has_lane(vector_t slice, vector_t lanes) {
    return _mm512_test_epi8_mask((__m512i)slice, (__m512i)lanes);
}
PRIMITIVE vector_t only_where(vector_t bytes, choice_t choice) {
    return (vector_t)_mm512_maskz_mov_epi8(choice, (__m512i)bytes);
}
PRIMITIVE vector_t add_where(vector_t sums, vector_t bytes, choice_t choice) {
    return (vector_t)_mm512_mask_add_epi8((__m512i)sums, choice, (__m512i)sums, (__m512i)bytes);
}
PRIMITIVE vector_t count_where(vector_t counts, choice_t choice) { return note(counts, 0, choice); }
PRIMITIVE vector_t note_plane(vector_t slice, int plane, choice_t answers) {
    return note(slice, plane, answers);
}

/* Any function of three bits is one instruction. Its number is that function of these three constants. */
enum { FIRST = 0xf0, SECOND = 0xcc, THIRD = 0xaa };
#define LOGIC(a, b, c, function) \
    _mm512_ternarylogic_epi64((__m512i)(a), (__m512i)(b), (__m512i)(c), (function) & 0xff)

PRIMITIVE u64v merge_bits(u64v inside, u64v outside, uint64_t mask) {
    return (u64v)LOGIC(inside, outside, _mm512_set1_epi64(mask), (FIRST & THIRD) | (SECOND & ~THIRD));
}

PRIMITIVE void swap_bits(u64v *first, u64v *second, int shift, uint64_t mask) {
    u64v lowered = *first >> shift;
    u64v raised = *second << shift;
    *first = merge_bits(*first, raised, mask);
    *second = merge_bits(lowered, *second, mask);
}

PRIMITIVE vector_t add_with_carry(vector_t *digit, vector_t a, vector_t b) {
    *digit = (vector_t)LOGIC(*digit, a, b, FIRST ^ SECOND ^ THIRD);
    return (vector_t)LOGIC(a, b, *digit, (FIRST & SECOND) | ((FIRST | SECOND) & ~THIRD));
}

PRIMITIVE uint8_t first_words(int count) { return count >= WORDS ? 0xff : (1 << count) - 1; }

PRIMITIVE u64v load_words(const uint64_t *words, int count) {
    return (u64v)_mm512_maskz_loadu_epi64(first_words(count), words);
}
PRIMITIVE void store_words(uint64_t *words, int count, u64v stored) {
    _mm512_mask_storeu_epi64(words, first_words(count), (__m512i)stored);
}

/* In `sources`, 0 to 7 are the words of `a`, and 8 to 15 those of `b`. */
PRIMITIVE u64v pick_words(u64v a, u64v b, u64v sources) {
    return (u64v)_mm512_permutex2var_epi64((__m512i)a, (__m512i)sources, (__m512i)b);
}
PRIMITIVE u64v zip_first_halves(u64v a, u64v b) { return pick_words(a, b, (u64v){0, 8, 1, 9, 2, 10, 3, 11}); }
PRIMITIVE u64v zip_second_halves(u64v a, u64v b) {
    return pick_words(a, b, (u64v){4, 12, 5, 13, 6, 14, 7, 15});
}

PRIMITIVE unsigned nonzero_words(vector_t v) { return _mm512_test_epi64_mask((__m512i)v, (__m512i)v); }
PRIMITIVE int any(choice_t choice) { return choice != 0; }

PRIMITIVE u64v rotate_left_24(u64v x) { return (u64v)_mm512_rol_epi64((__m512i)x, 24); }

PRIMITIVE u16v least(u16v a, u16v b) { return (u16v)_mm512_min_epu16((__m512i)a, (__m512i)b); }
PRIMITIVE u16v excess(u16v a, u16v b) { return (u16v)_mm512_subs_epu16((__m512i)a, (__m512i)b); }
PRIMITIVE u16v mean_of(u16v a, u16v b) { return (u16v)_mm512_avg_epu16((__m512i)a, (__m512i)b); }
PRIMITIVE u16v product(u16v a, u16v b) { return (u16v)_mm512_mulhi_epu16((__m512i)a, (__m512i)b); }

PRIMITIVE f32v smaller(f32v a, f32v b) { return (f32v)_mm512_min_ps((__m512)a, (__m512)b); }
PRIMITIVE f32v larger(f32v a, f32v b) { return (f32v)_mm512_max_ps((__m512)a, (__m512)b); }
PRIMITIVE f32v to_floats(i32v x) { return (f32v)_mm512_cvtepi32_ps((__m512i)x); }
PRIMITIVE i32v truncated(f32v x) { return (i32v)_mm512_cvttps_epi32((__m512)x); }

#ifdef PAMPI_VBMI
#include "vbmi.h"
#else
#include "lookup_tree.h"
#endif
