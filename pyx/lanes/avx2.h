#include <immintrin.h>

#include "no_masks.h"

/* table[index % 16] in each byte, for indices below 128. */
PRIMITIVE vector_t lookup_16(const uint8_t table[16], vector_t index) {
    __m256i entries = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table));
    return (vector_t)_mm256_shuffle_epi8(entries, (__m256i)index);
}

/* Sets only the top bit of each byte rightly, which is all that `choose` reads. */
PRIMITIVE choice_t bit_of(vector_t bytes, int bit) { return (choice_t)((u16v)bytes << (7 - bit)); }

PRIMITIVE vector_t choose(choice_t choice, vector_t if_no, vector_t if_yes) {
    __m256i chosen;
    /* GCC puts a needless comparison before the intrinsic. */
    __asm__("vpblendvb %3, %2, %1, %0" : "=x"(chosen) : "x"(if_no), "xm"(if_yes), "x"(choice));
    return (vector_t)chosen;
}

#include "lookup_tree.h"

/* The average with all ones or all zeros shifts the answer in from the top of each byte. After eight of
 * those, each answer has arrived at its plane's bit. */
PRIMITIVE vector_t note_plane(vector_t slice, int plane, choice_t answers) {
    return (vector_t)_mm256_avg_epu8((__m256i)slice, (__m256i)answers);
}

PRIMITIVE u64v zip_first_halves(u64v a, u64v b) { return (u64v){a[0], b[0], a[1], b[1]}; }
PRIMITIVE u64v zip_second_halves(u64v a, u64v b) { return (u64v){a[2], b[2], a[3], b[3]}; }

PRIMITIVE unsigned nonzero_words(vector_t v) { return _mm256_movemask_pd((__m256d)((u64v)v == 0)) ^ 0xf; }
PRIMITIVE int any(choice_t choice) { return _mm256_movemask_epi8((__m256i)choice) != 0; }

/* A rotation by three whole bytes is one shuffle. */
PRIMITIVE u64v rotate_left_24(u64v x) {
    const vector_t sources = {5, 6, 7, 0, 1, 2, 3, 4, 13, 14, 15, 8, 9, 10, 11, 12,
                              5, 6, 7, 0, 1, 2, 3, 4, 13, 14, 15, 8, 9, 10, 11, 12};
    return (u64v)_mm256_shuffle_epi8((__m256i)x, (__m256i)sources);
}

PRIMITIVE u16v least(u16v a, u16v b) { return (u16v)_mm256_min_epu16((__m256i)a, (__m256i)b); }
PRIMITIVE u16v excess(u16v a, u16v b) { return (u16v)_mm256_subs_epu16((__m256i)a, (__m256i)b); }
PRIMITIVE u16v mean_of(u16v a, u16v b) { return (u16v)_mm256_avg_epu16((__m256i)a, (__m256i)b); }
PRIMITIVE u16v product(u16v a, u16v b) { return (u16v)_mm256_mulhi_epu16((__m256i)a, (__m256i)b); }

PRIMITIVE f32v smaller(f32v a, f32v b) { return (f32v)_mm256_min_ps((__m256)a, (__m256)b); }
PRIMITIVE f32v larger(f32v a, f32v b) { return (f32v)_mm256_max_ps((__m256)a, (__m256)b); }
PRIMITIVE f32v to_floats(i32v x) { return (f32v)_mm256_cvtepi32_ps((__m256i)x); }
PRIMITIVE i32v truncated(f32v x) { return (i32v)_mm256_cvttps_epi32((__m256)x); }
