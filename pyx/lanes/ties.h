/* The lanes that their first random byte leaves open ("ties"): one attempt in 256. */

#if defined(PAMPI_AVX512)
#define VECTOR_TIES 1
VECTOR_OF(double, f64v);

/* The top byte of scalar.pxd's random_word, whose last round leaves that byte alone. */
PRIMITIVE u64v top_random_byte(uint64_t key, u64v index) {
    u64v z = key + index * 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    return (z ^ z >> 27) * 0x94d049bb133111eb >> 56;
}

PRIMITIVE u64v lowest_lane(vector_t lanes) { return (u64v)lanes & -(u64v)lanes; }

/* In each word, the table's entry for the lowest of its lanes. */
PRIMITIVE vector_t lookup_lowest(const uint8_t *table, int bits, const vector_t *broken, vector_t lanes) {
    u64v lane = lowest_lane(lanes), pattern = {0};
    UNROLLED for (int k = 0; k < bits; k++) pattern = add_where_shared(pattern, 1 << k, (u64v)broken[k], lane);
    vector_t entry = (vector_t)pattern, high[4] = {entry, entry, entry, entry};
    return (vector_t)((u64v)lookup_wide(table, bits, entry & 0x0f, high, 4, 1) & 0xff);
}

/* Compares the second bytes of each word's lowest open lane, which leaves an eighth of the ties to be settled
 * one by one. `first_index` is that of the further bits of the first word's lane 0. */
PRIMITIVE outcome_t decide_lowest(vector_t open, vector_t thresholds, uint64_t key, uint64_t first_index) {
    u64v lane = lowest_lane(open), bit = ((u64v) __builtin_convertvector(lane, f64v) >> 52) - 1023;
    u64v uniforms = top_random_byte(key, first_index + ((u64v){0, 1, 2, 3, 4, 5, 6, 7} << 32) + bit);
    return (outcome_t){(vector_t)(lane & (u64v)(uniforms < (u64v)thresholds)),
                       open ^ (vector_t)(lane & (u64v)(uniforms != (u64v)thresholds))};
}
#else
/* Narrower vectors have no 64-bit product, and too few ties to repay one. */
#define VECTOR_TIES 0
#define lookup_lowest(...) zeros()
#define decide_lowest(open, ...) ((outcome_t){zeros(), open})
#endif

/* Appends first + w to the list for each word w that is not zero, and returns how many those are. The list
 * needs room for WORDS. */
PRIMITIVE size_t list_set_words(const vector_t *v, size_t first, uint16_t *list) {
#if defined(PAMPI_AVX512) && !defined(PAMPI_EMULATED)
    __mmask8 set = _mm512_test_epi64_mask((__m512i)*v, (__m512i)*v);
    __m512i packed = _mm512_maskz_compress_epi64(set, (__m512i)(first + (u64v){0, 1, 2, 3, 4, 5, 6, 7}));
    _mm_storeu_si128((__m128i *)list, _mm512_cvtepi64_epi16(packed));
    return __builtin_popcount(set);
#else
    size_t count = 0;
    UNROLLED for (int word = 0; word < WORDS; word++) {
        list[count] = first + word;
        count += ((const uint64_t *)v)[word] != 0;
    }
    return count;
#endif
}
