#include <immintrin.h>

/* table[index & 15] in each byte; indices are below 128. */
PRIMITIVE vector_t lookup(const uint8_t table[16], vector_t index) {
    __m256i entries = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table));
    return (vector_t)_mm256_shuffle_epi8(entries, (__m256i)index);
}

/* Each byte from `set` or `clear`, as that bit of the byte of `v` is. */
PRIMITIVE vector_t choose(vector_t v, int bit, vector_t clear, vector_t set) {
    __m256i picked, top = (__m256i)((u16v)v << (7 - bit));
    /* GCC puts a needless comparison before the intrinsic. */
    __asm__("vpblendvb %3, %2, %1, %0" : "=x"(picked) : "x"(clear), "xm"(set), "x"(top));
    return (vector_t)picked;
}

/* Called for planes 0 to 7 in turn, starting from zero, these leave each comparison in its plane's bit.
 * The average with all ones or all zeros shifts a bit in from the top. */
PRIMITIVE vector_t note_below(vector_t site, int plane, vector_t a, vector_t b) {
    return (vector_t)_mm256_avg_epu8((__m256i)site, (__m256i)((i8v)a < (i8v)b));
}
PRIMITIVE vector_t note_equal(vector_t site, int plane, vector_t a, vector_t b) {
    return (vector_t)_mm256_avg_epu8((__m256i)site, (__m256i)(a == b));
}

PRIMITIVE u64v rotate_24(u64v x) {
    const uint64_t first = 0x0403020100070605, second = first + 0x0808080808080808;
    return (u64v)_mm256_shuffle_epi8((__m256i)x, (__m256i)(u64v){first, second, first, second});
}
PRIMITIVE f32v smaller(f32v a, f32v b) { return (f32v)_mm256_min_ps((__m256)a, (__m256)b); }
PRIMITIVE f32v larger(f32v a, f32v b) { return (f32v)_mm256_max_ps((__m256)a, (__m256)b); }
