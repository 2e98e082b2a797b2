/* Needs only AVX-512 F, BW and DQ, so Skylake servers run it too. avx2.h explains each operation. */
#ifdef PAMPI_EMULATED /* lets a processor without AVX-512 test this file */
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#else
#include <immintrin.h>
#endif

PRIMITIVE vector_t lookup(const uint8_t table[16], vector_t index) {
    __m512i entries = _mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)table));
    return (vector_t)_mm512_shuffle_epi8(entries, (__m512i)index);
}

PRIMITIVE __m512i bit_in_each_byte(int bit) { return _mm512_set1_epi8((char)(1 << bit)); }

PRIMITIVE vector_t choose(vector_t v, int bit, vector_t clear, vector_t set) {
    uint64_t is_set = _mm512_test_epi8_mask((__m512i)v, bit_in_each_byte(bit));
    return (vector_t)_mm512_mask_mov_epi8((__m512i)clear, is_set, (__m512i)set);
}

PRIMITIVE vector_t note(vector_t site, int plane, uint64_t lanes) {
    return (vector_t)_mm512_mask_add_epi8((__m512i)site, lanes, (__m512i)site, bit_in_each_byte(plane));
}
PRIMITIVE vector_t note_below(vector_t site, int plane, vector_t a, vector_t b) {
    return note(site, plane, _mm512_cmpgt_epi8_mask((__m512i)b, (__m512i)a));
}
PRIMITIVE vector_t note_equal(vector_t site, int plane, vector_t a, vector_t b) {
    return note(site, plane, _mm512_cmpeq_epi8_mask((__m512i)a, (__m512i)b));
}

/* Adds `value` to each word of `sum` in which `a` and `b` share a bit. */
PRIMITIVE u64v add_where_shared(u64v sum, int64_t value, u64v a, u64v b) {
    uint8_t shared = _mm512_test_epi64_mask((__m512i)a, (__m512i)b);
    return (u64v)_mm512_mask_add_epi64((__m512i)sum, shared, (__m512i)sum, _mm512_set1_epi64(value));
}

PRIMITIVE u64v rotate_24(u64v x) { return x << 24 | x >> 40; }
PRIMITIVE f32v smaller(f32v a, f32v b) { return (f32v)_mm512_min_ps((__m512)a, (__m512)b); }
PRIMITIVE f32v larger(f32v a, f32v b) { return (f32v)_mm512_max_ps((__m512)a, (__m512)b); }
