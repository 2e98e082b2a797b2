/* No intrinsics: the compiler maps the vectors to SSE2, NEON or VSX. avx2.h explains each operation. */
#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "pampi needs a little-endian processor"
#endif

/* Takes any index, so that a wide table costs one lookup. */
PRIMITIVE vector_t lookup(const uint8_t *table, vector_t index) {
    uint64_t words[2] = {0, 0};
    UNROLLED for (int i = 0; i < 16; i++)
        words[i / 8] |= (uint64_t)table[(uint8_t)(((u64v)index)[i / 8] >> i % 8 * 8)] << i % 8 * 8;
    return (vector_t)(u64v){words[0], words[1]};
}

#define HAS_WIDE_LOOKUP
PRIMITIVE vector_t lookup_wide(const uint8_t *table, int bits, vector_t low, const vector_t *high, int first,
                               int step) {
    for (int k = 0; k < bits - 4; k++)
        low |= (vector_t)((u16v)high[k] >> (first + k * step) << (4 + k)) & (uint8_t)(16 << k);
    return lookup(table, low);
}

PRIMITIVE vector_t note_below(vector_t site, int plane, vector_t a, vector_t b) {
    return site | ((vector_t)((i8v)a < (i8v)b) & (uint8_t)(1 << plane));
}
PRIMITIVE vector_t note_equal(vector_t site, int plane, vector_t a, vector_t b) {
    return site | ((vector_t)(a == b) & (uint8_t)(1 << plane));
}

PRIMITIVE u64v rotate_24(u64v x) { return x << 24 | x >> 40; }
PRIMITIVE f32v pick(i32v first, f32v a, f32v b) { return (f32v)((first & (i32v)a) | (~first & (i32v)b)); }
PRIMITIVE f32v smaller(f32v a, f32v b) { return pick(a < b, a, b); }
PRIMITIVE f32v larger(f32v a, f32v b) { return pick(a > b, a, b); }
